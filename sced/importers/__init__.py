"""Other people's files: grids, ERCOT's reports and fuel prices; and the made-up study."""

"""ERCOT's published reports, as they are downloaded from ERCOT or through gridstatus."""

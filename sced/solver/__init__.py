"""One dispatch as a linear program. Knows no ERCOT rule."""

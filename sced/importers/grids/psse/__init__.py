"""PSS/E's RAW, RAWX and contingency files."""

"""Other tools' grid files as cases."""

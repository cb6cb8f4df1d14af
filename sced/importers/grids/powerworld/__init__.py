"""PowerWorld's auxiliary files."""

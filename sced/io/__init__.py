"""Files: the one table reader, case folders, rule files, result folders and importers."""

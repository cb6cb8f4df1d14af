"""This product's own files: cases, rules, results and samples."""

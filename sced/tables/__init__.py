"""Any file to typed columns and back. Knows nothing of markets."""

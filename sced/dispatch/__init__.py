"""The two steps, the competitiveness test, consecutive runs and regulation."""

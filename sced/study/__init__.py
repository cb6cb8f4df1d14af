"""Replay, regression checks, the monthly summary, the markets beside SCED, and looking at input."""

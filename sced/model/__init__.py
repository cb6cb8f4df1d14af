"""Immutable data: curves, networks, cases, rule sets, results and errors."""

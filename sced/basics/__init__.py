"""Errors and notices, input limits, names, money, the clock and array types."""

"""A local page on which to change a market and watch its prices move."""

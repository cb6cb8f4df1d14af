"""Figures as plain Plotly dictionaries, which the page and the Python functions share."""

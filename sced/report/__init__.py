"""Figures, and the HTML page that works offline."""

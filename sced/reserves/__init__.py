"""Reserves and storage in one run: what is wanted, what is offered, and the limits on awards (6.5.7.3, 4.4.12)."""

"""Figures as people read them."""

from math import copysign


def half_up(value: float, decimals: int = 2) -> float:
    """Round as a spreadsheet rounds the six decimals of a result file: halves go away from zero.

    Costs under sloped offers often end in exactly half a cent. Plain rounding would leave those to the solver's
    last bits, which differ between processors.
    """
    return round(round(float(value), 6) + copysign(1e-7, value), decimals) + 0.0


def number(value: float, decimals: int = 2) -> str:
    """With thousands separators and no negative zero."""
    return f"{half_up(value, decimals):,.{decimals}f}"


def dollars(value: float, decimals: int = 2) -> str:
    text = number(value, decimals)
    return f"-${text[1:]}" if text.startswith("-") else f"${text}"

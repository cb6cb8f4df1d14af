"""Figures as people read them."""

from typing import TypeVar

import numpy as np

from sced.basics.arrays import Floats

_Figures = TypeVar("_Figures", float, Floats)


def half_up(value: _Figures, decimals: int = 2) -> _Figures:
    """Round as a spreadsheet rounds the six decimals of a result file: halves go away from zero.

    Costs under sloped offers often end in exactly half a cent. Plain rounding would leave those to the solver's
    last bits, which differ between processors.
    """
    last_digits = np.rint(value * 1e6) / 10 ** (6 - decimals)
    return np.trunc(last_digits + np.copysign(0.5, value)) / 10**decimals + 0.0


def number(value: float, decimals: int = 2) -> str:
    """With thousands separators and no negative zero."""
    return f"{half_up(value, decimals):,.{decimals}f}"


def dollars(value: float, decimals: int = 2) -> str:
    text = number(value, decimals)
    return f"-${text[1:]}" if text.startswith("-") else f"${text}"

"""Figures in prose."""


def number(value: float, decimals: int = 2) -> str:
    """With thousands separators and no negative zero."""
    return f"{value:z,.{decimals}f}"


def dollars(value: float, decimals: int = 2) -> str:
    text = number(value, decimals)
    return f"-${text[1:]}" if text.startswith("-") else f"${text}"

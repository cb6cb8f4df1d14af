"""The largest input that is accepted. Each is well above real use; docs/files.md lists them."""

from sced.basics.errors import InputError, Problem

FILE_BYTES = 2_000_000_000
UNPACKED_BYTES = 2_000_000_000
TOML_BYTES = 1_000_000
TABLE_ROWS = 10_000_000
TABLE_COLUMNS = 2_000
TABLE_CELLS = 200_000_000
BUSES = 200_000
CURVE_POINTS = 1_000
RUNS = 250_000
SCENARIOS = 100_000
EXTENDS_DEPTH = 20
MAGNITUDE = 1e9
FORMAT = 1


def require_at_most(count: int, limit: int, what: str, file: str = "") -> None:
    """Refuse input that is past one of the limits."""
    if count > limit:
        raise InputError(Problem(f"more than the limit of {limit:,} {what}", "Use a smaller input.", file))


def require_known_format(version: object, file: str) -> None:
    """Refuse a file that a later release wrote."""
    if type(version) is not int or version < 1:
        raise InputError(Problem(f"format {version!r} is not a format number", "Write format = 1.", file))
    if version > FORMAT:
        message = f"format {version} is newer than this release reads (format {FORMAT})"
        raise InputError(Problem(message, "Upgrade sced.", file))

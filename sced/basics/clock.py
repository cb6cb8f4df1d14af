"""ERCOT's clock: Central Prevailing Time."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

CENTRAL = ZoneInfo("America/Chicago")


def central_instant(moment: datetime, repeated_hour: bool | None = None) -> datetime:
    """The instant, in UTC, of a time that is Central unless it has an offset.

    Raises ValueError for a time that daylight saving skips, or repeats without `repeated_hour` to say which.
    """
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=CENTRAL, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        raise ValueError("does not exist in Central time: the clocks go forward over it")
    if first < second and repeated_hour is None:
        raise ValueError("happens twice in Central time: add -05:00 for the first or -06:00 for the second")
    return second if repeated_hour else first

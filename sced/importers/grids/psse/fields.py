"""The fields that most of PSS/E's records share."""

from sced.importers.grids.record import Record

Sections = dict[str, list[Record]]


def bus_of(record: Record, name: str = "ibus") -> str:
    """A minus sign only marks the metered end."""
    return record.known_bus(str(abs(record.whole(name))))


def in_service(record: Record) -> bool:
    return record.code("stat", (0, 1), 1) == 1


def circuit_of(record: Record) -> str:
    return record.text("ckt", "1").upper() or "1"

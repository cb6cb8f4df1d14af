"""Times in ERCOT's reports, where a flag tells the two halves of the repeated hour apart."""

from datetime import UTC

import pandas as pd

from sced.basics.clock import CENTRAL, central_instant
from sced.basics.errors import Findings, quoted
from sced.tables import cells
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.schema import Column

REPEATED_HOUR = Column("repeated_hour_flag", "flag", aliases=("repeat_hour_flag", "dst_flag"))
SCED_TIMES = tuple(Column(f"sced_timestamp{zone}", "text") for zone in ("_utc", "", "_local"))
_FLAG_REMEDY = "Keep the report's DSTFlag or Repeated Hour Flag column: N for the first, and Y for the second."


def flagged_times(table: pd.DataFrame, column: str, findings: Findings) -> pd.Series:
    """A text column as instants, by `repeated_hour_flag`. Central time, unless the column's name ends in utc."""
    stamps = pd.DataFrame({"text": table[column].fillna(""), "repeated": table.repeated_hour_flag})
    codes = stamps.groupby(["text", "repeated"], sort=False, dropna=False).ngroup().to_numpy()
    instants = []
    for row, text, repeated in stamps.drop_duplicates().itertuples():
        try:
            moment = cells.parse_moment(text)
            moment = moment.replace(tzinfo=UTC) if column.endswith("utc") and not moment.tzinfo else moment
            instants.append(central_instant(moment, None if pd.isna(repeated) else bool(repeated)))
        except ValueError as error:
            instants.append(pd.NaT)
            cause, remedy = str(error), "Write it as 2012-07-31T17:05:00-05:00."
            if cause.startswith("happens twice"):
                cause, remedy = cause.partition(":")[0], _FLAG_REMEDY
            findings.problems.append(cell_problem(table, row, column, f"{quoted(text)} {cause}", remedy))
    return pd.Series(pd.to_datetime(instants, utc=True).tz_convert(CENTRAL).as_unit("us")[codes], table.index)


def hours_ending(table: pd.DataFrame, findings: Findings) -> pd.Series:
    """The column `hour_ending` as numbers from 1 to 24."""
    hours = table.hour_ending.str.extract(r"^(\d\d?)(?::00){0,2}$")[0].astype(float)
    message = "'{hour_ending}' is not an hour"
    report_rows(table, ~hours.between(1, 24), "hour_ending", message, "Give 01:00 to 24:00.", findings)
    findings.raise_problems()
    return hours

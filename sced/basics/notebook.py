"""What a notebook shows of a study."""

from collections.abc import Mapping
from html import escape

import pandas as pd

from sced.basics.money import number

_ROWS = 12


def tables_html(title: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """The start and end of each table that has rows, without its blank columns."""
    return f"<p><b>{escape(title)}</b></p>" + "".join(
        f"<p>{escape(heading)}</p>"
        + table.dropna(axis="columns", how="all").to_html(index=False, max_rows=_ROWS, float_format=number, na_rep="")
        for heading, table in tables.items()
        if len(table)
    )


def fields_html(title: str, study: object) -> str:
    """Each of a study's tables, under the name that it has in Python, and then its notices."""
    tables = {name: value for name, value in vars(study).items() if isinstance(value, pd.DataFrame)}
    notices = pd.DataFrame(getattr(study, "notices", []))
    return tables_html(title, tables | {"notices": notices})


class ShownInNotebook:
    """For a dataclass of figures, sentences and tables."""

    def _repr_html_(self) -> str:
        figures = [
            (name, number(value) if isinstance(value, float) else " ".join(map(str, _listed(value))))
            for name, value in vars(self).items()
            if name != "notices" and not isinstance(value, pd.DataFrame) and value not in (None, "", [], {})
        ]
        return pd.DataFrame(figures).to_html(index=False, header=False) + fields_html("", self)


def _listed(value: object) -> list:
    return value if isinstance(value, list) else [value]

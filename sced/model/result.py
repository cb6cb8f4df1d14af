"""The result of a case's runs: a set of tables."""

from collections.abc import Callable
from functools import cached_property
from html import escape

import pandas as pd
from pydantic import BaseModel, ConfigDict

from sced.model.case import Case
from sced.model.result_schemas import RESULT_SCHEMAS
from sced.model.rules import Rules
from sced.model.settings import Settings

TABLES = tuple(RESULT_SCHEMAS)


class Origin(BaseModel):
    """What a result was made from: the content of run.json."""

    model_config = ConfigDict(frozen=True)

    case: str
    input_hash: str
    engine: str
    settings: Settings
    rules: Rules


class Result:
    """Each table is a DataFrame with an `interval` column, laid out or read when it is first asked for."""

    base_points: pd.DataFrame
    lmps: pd.DataFrame
    constraints: pd.DataFrame
    curves: pd.DataFrame
    summary: pd.DataFrame
    flows: pd.DataFrame
    notices: pd.DataFrame
    settlement_prices: pd.DataFrame
    competitiveness: pd.DataFrame
    flags: pd.DataFrame
    overrides: pd.DataFrame

    def __init__(
        self, origin: Callable[[], Origin], table: Callable[[str], pd.DataFrame], case: Case | None = None
    ) -> None:
        self._origin = origin
        self.case = case
        """None for a result read from a folder."""
        self._table = table

    @cached_property
    def origin(self) -> Origin:
        return self._origin()

    @property
    def rules(self) -> Rules:
        return self.origin.rules

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"a Result has no table {name!r}; it has {', '.join(TABLES)}")
        table = vars(self)[name] = self._table(name)
        return table

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLES})

    def __reduce__(self) -> tuple:
        return Result, (
            self.origin.model_copy,
            {name: getattr(self, name) for name in TABLES}.__getitem__,
            self.case,
        )

    def __repr__(self) -> str:
        prices = f"LMPs {self.lmps.lmp.min():,.2f} to {self.lmps.lmp.max():,.2f} $/MWh"
        runs = "1 run" if len(self.summary) == 1 else f"{len(self.summary)} runs"
        return f"<Result of {self.origin.case!r} under {self.rules.name}: {runs}, {prices}>"

    def _repr_html_(self) -> str:
        """The summary that a notebook shows."""
        sections = {
            "Summary": self.summary.iloc[:, :9],
            "LMPs ($/MWh)": self.lmps[["interval", "bus", "reference_lmp", "lmp"]],
            "Binding constraints": self.constraints[self.constraints.step == 2],
            "Mitigated resources": self.base_points[self.base_points.mitigated],
            "Notices": self.notices,
        }
        return f"<p><b>{escape(repr(self)[1:-1])}</b></p>" + "".join(
            f"<p>{title}</p>"
            + table.dropna(axis="columns", how="all").to_html(
                index=False, max_rows=10, float_format="{:,.2f}".format
            )
            for title, table in sections.items()
            if len(table)
        )

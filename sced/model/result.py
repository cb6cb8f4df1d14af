"""The result of a case's runs: a set of tables."""

from collections.abc import Callable
from html import escape

import pandas as pd

from sced.model.rules import Rules

TABLES = (
    "base_points",
    "lmps",
    "constraints",
    "curves",
    "summary",
    "flows",
    "notices",
    "settlement_prices",
    "competitiveness",
    "flags",
    "overrides",
)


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

    def __init__(self, name: str, rules: Rules, table: Callable[[str], pd.DataFrame]) -> None:
        self.name = name
        self.rules = rules
        self._table = table

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"a Result has no table {name!r}; it has {', '.join(TABLES)}")
        table = vars(self)[name] = self._table(name)
        return table

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLES})

    def __reduce__(self) -> tuple:
        return Result, (self.name, self.rules, {name: getattr(self, name) for name in TABLES}.__getitem__)

    def __repr__(self) -> str:
        runs, low, high = len(self.summary), self.lmps.lmp.min(), self.lmps.lmp.max()
        return f"<Result of {self.name!r} under {self.rules.name}: {runs} run{'s' * (runs > 1)}, LMPs {low:,.2f} to {high:,.2f} $/MWh>"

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

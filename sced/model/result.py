"""The result of a case's runs: a set of tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, JsonValue

from sced.basics.money import number
from sced.basics.notebook import tables_html
from sced.model.case import Case
from sced.model.given_constraints import constraint_label
from sced.model.result_schemas import RESULT_SCHEMAS
from sced.model.rules import Rules
from sced.model.run_times import run_number
from sced.model.settings import Settings

TABLES = tuple(RESULT_SCHEMAS)
OMITTABLE = ("curves", "flows", "settlement_prices")


def constraint_labels(table: pd.DataFrame) -> pd.Series:
    """The name in prose of each row's constraint."""
    return pd.Series(list(map(constraint_label, table.constraint, table.contingency)), table.index, dtype=object)


class Origin(BaseModel):
    """What a result was made from: the content of run.json."""

    model_config = ConfigDict(frozen=True)

    case: str
    input_hash: str
    engine: str
    settings: Settings
    rules: Rules
    user_code: tuple[Literal["mitigation", "constraints"], ...] | None = None
    """Which functions of the user's took part. None in a result that does not record it."""
    case_path: str | None = None
    """Where the case was read from. Only `input_hash` says whether what lies there now is the same."""
    changes: tuple[tuple[str, JsonValue], ...] = ()
    """What `--set` changed in the case, as keys and values in order."""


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
    reserve_awards: pd.DataFrame
    reserve_prices: pd.DataFrame

    def __init__(
        self,
        origin: Callable[[], Origin],
        table: Callable[[str], pd.DataFrame],
        case: Case | None = None,
        one_run: Callable[[int], "Result"] | None = None,
        pieces: Callable[[str], Iterator[pd.DataFrame]] | None = None,
        omitted: tuple[str, ...] = (),
        states: Callable[[], Iterable[str]] = list,
    ) -> None:
        self._origin = origin
        self.case = case
        """None for a result read from a folder."""
        self._table, self._one_run, self._pieces, self._omitted = table, one_run, pieces, omitted
        self.states = states
        """Gives a line of JSON for each run: the state that it started from. Older results have no lines."""

    @cached_property
    def origin(self) -> Origin:
        return self._origin()

    @property
    def rules(self) -> Rules:
        return self.origin.rules

    def at(self, interval: object = None) -> "Result":
        """One run as a result of its own: the run at `interval`, or else the first."""
        times = self.summary.interval.dropna().tolist()
        number = 0 if interval is None else run_number(times, interval)
        if len(times) < 2:
            return self
        if self._one_run:
            return self._one_run(number)

        def own_rows(name: str) -> pd.DataFrame:
            table = getattr(self, name)
            return table[table.interval == times[number]].reset_index(drop=True)

        return Result(
            self._origin,
            own_rows,
            self.case,
            omitted=self._omitted,
            states=lambda: islice(self.states(), number, number + 1),
        )

    def only(self, numbers: Sequence[int]) -> "Result":
        """Some runs, by their positions in order. Of a table that is still in its file, only their rows are kept."""
        times, wanted = self.summary.interval.iloc[list(numbers)], set(numbers)

        def own_rows(name: str) -> pd.DataFrame:
            return pd.concat([piece[piece.interval.isin(times)] for piece in self.in_pieces(name)], ignore_index=True)

        return Result(
            self._origin,
            own_rows,
            self.case,
            omitted=tuple(name for name in self._omitted if not self.has_table(name)),
            states=lambda: (line for number, line in enumerate(self.states()) if number in wanted),
        )

    def single_runs(self, numbers: Sequence[int]) -> list["Result"]:
        """Each of these runs as a result of its own, with one reading of each table for them all."""
        if len(self.summary) == 1:
            return [self]
        some = self if self._one_run else self.only(numbers)
        return [some.at(time) for time in self.summary.interval.iloc[list(numbers)]]

    def has_table(self, name: str) -> bool:
        return name in vars(self) or name not in self._omitted

    def in_pieces(self, name: str) -> Iterator[pd.DataFrame]:
        """A table's rows in one or more pieces. A table that is still in its file is not kept in memory."""
        return iter([getattr(self, name)]) if name in vars(self) or not self._pieces else self._pieces(name)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"a Result has no table {name!r}; it has {', '.join(TABLES)}")
        table = vars(self)[name] = self._table(name)
        return table

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLES})

    def __reduce__(self) -> tuple:
        tables = {name: getattr(self, name) for name in TABLES}
        return Result, (self.origin.model_copy, tables.__getitem__, self.case), {"states": list(self.states()).copy}

    def __repr__(self) -> str:
        prices = f"LMPs {number(self.lmps.lmp.min())} to {number(self.lmps.lmp.max())} $/MWh"
        runs = "1 run" if len(self.summary) == 1 else f"{len(self.summary)} runs"
        return f"<Result of {self.origin.case!r} under {self.rules.name}: {runs}, {prices}>"

    def _repr_html_(self) -> str:
        """The summary that a notebook shows."""
        sections = {
            "Summary": self.summary.iloc[:, :9],
            "LMPs ($/MWh)": self.lmps[["interval", "bus", "reference_lmp", "lmp"]],
            "Reserves ($/MW)": self.reserve_prices,
            "Binding constraints": self.constraints[self.constraints.step == 2],
            "Mitigated resources": self.base_points[self.base_points.mitigated],
            "Notices": self.notices,
        }
        return tables_html(repr(self)[1:-1], sections)

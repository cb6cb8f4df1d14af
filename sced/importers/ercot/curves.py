"""The curves in ERCOT's reports: a point to a pair of columns, or listed in one cell as gridstatus writes them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sced.basics import input_limits
from sced.basics.arrays import Floats, Ints
from sced.basics.errors import Findings, Notice, quoted
from sced.basics.names import header_key
from sced.model.curve import Point
from sced.model.wide_offers import real_points
from sced.tables.cell_faults import cell_problem
from sced.tables.schema import Column

# Python's lists and tuples, PostgreSQL's arrays and numpy's printing all become lists without commas.
_SQUARE = str.maketrans("{}(),\n", "[][]  ")
_NO_BRACKETS = str.maketrans("[]", "  ")
_WRAPPED = re.compile(r"(?:np\.float\d+|decimal|array)\('?([^()']*?)'?(?:,\s*dtype=\w+)?\)")
_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan)"
_POINT_BYTES = 16
_LISTED = rf"^(?:nan|\[ *(?:\[ *{_NUMBER} +{_NUMBER} *\] *)*\])$"


@dataclass(frozen=True)
class CurveLayout:
    """A curve is in the columns `{prefix}-MW1`, `{prefix}-Price1` and so on, or in the one column `listed`."""

    prefix: str
    listed: str

    @property
    def marks(self) -> tuple[Column, Column]:
        """A table that has this curve has one of these columns."""
        return Column(f"{self.prefix}-MW1"), Column(self.listed, "text")

    def columns(self, headers: Iterable[str]) -> list[Column]:
        """This curve's columns in a table with these headers."""
        keys, point = list(map(header_key, headers)), re.compile(rf"{header_key(self.prefix)}(?:mw|price)(\d{{1,3}})")
        count = max((int(match[1]) for key in keys if (match := point.fullmatch(key))), default=0)
        if not count:
            return [self.marks[1]]
        return [Column(f"{self.prefix}-{part}{at}") for part in ("MW", "Price") for at in range(1, count + 1)]


@dataclass
class CurveStore:
    """Curves by number. Most repeat from run to run, so each distinct one is kept once, as bytes."""

    _packed: list[bytes] = field(default_factory=list)
    _numbers: dict[bytes, int] = field(default_factory=dict)

    def __getitem__(self, number: int) -> tuple[Point, ...]:
        return tuple(map(tuple, self.points(number).tolist()))

    def points(self, number: int) -> Floats:
        """A row of MW and price for each point."""
        return np.frombuffer(self._packed[number]).reshape(-1, 2)

    def number(self, points: Floats) -> int:
        """The number of this curve, which is added if it is new."""
        return self._number(points.tobytes())

    def end_prices(self) -> Floats:
        """A row for each curve: its first price and its last, or NaN if it has no points."""
        blank = np.full(2, np.nan).tobytes()
        ends = b"".join(packed[8:16] + packed[-8:] if packed else blank for packed in self._packed)
        return np.frombuffer(ends).reshape(-1, 2)

    def add(self, table: pd.DataFrame, columns: list[str], findings: Findings) -> Ints:
        """The number of each row's curve, from the typed columns that `CurveLayout.columns` named."""
        if len(columns) == 1:
            codes, points = _listed(table, columns[0], findings)
            mw, price = points[:, :, 0], points[:, :, 1]
        else:
            codes = pd.factorize(pd.util.hash_pandas_object(table[columns], index=False))[0]
            mw, price = np.hsplit(table[columns].iloc[np.unique(codes, return_index=True)[1]].to_numpy(float), 2)
        if (halves := (np.isnan(mw) != np.isnan(price)).any(axis=1)[codes]).any():
            message = f"from row {table.index[halves][0]}, points that lack their MW or their price are left out"
            findings.notices.append(Notice("import", table.attrs["source"], message))
        # ERCOT stores single precision, so a price of -249.99 comes as -249.990005.
        real = real_points(mw, price)
        packed = np.column_stack([mw[real].round(4), price[real].round(2)]).tobytes()
        ends = (real.sum(axis=1).cumsum() * _POINT_BYTES).tolist()
        return np.array([self._number(packed[start:end]) for start, end in pairwise([0, *ends])], np.intp)[codes]

    def _number(self, packed: bytes) -> int:
        if packed not in self._numbers:
            self._numbers[packed] = len(self._packed)
            self._packed.append(packed)
        return self._numbers[packed]


def _listed(table: pd.DataFrame, column: str, findings: Findings) -> tuple[Ints, Floats]:
    """A code for each row, and each code's points, padded with blanks."""
    codes, written = pd.factorize(table[column].fillna("[]"))
    texts = [_plain(text) for text in written.tolist()]
    counts = np.array([max(text.count("[") - 1, 0) for text in texts], int)
    valid = pc.match_substring_regex(pa.array(texts, pa.large_string()), _LISTED).to_numpy(zero_copy_only=False)
    valid = valid & (counts <= input_limits.CURVE_POINTS)
    counts[~valid] = 0
    bare = [text.translate(_NO_BRACKETS).strip() for text, count in zip(texts, counts, strict=True) if count]
    numbers = pc.ascii_split_whitespace(pa.array(bare, pa.large_string())).flatten().cast(pa.float64())
    points = np.full((len(texts), counts.max(initial=1), 2), np.nan)
    points[np.arange(points.shape[1]) < counts[:, None]] = numbers.to_numpy().reshape(-1, 2)
    for code in np.flatnonzero(~valid | (abs(points) > input_limits.MAGNITUDE).any(axis=(1, 2)))[:20]:
        message, remedy = f"{quoted(written[code])} is not a curve", "Write it as [[MW, price], ...]."
        findings.problems.append(cell_problem(table, table.index[codes == code][0], column, message, remedy))
    return codes, points


def _plain(text: str) -> str:
    text = text.lower().replace("null", "nan").replace("none", "nan")
    while "(" in text and (unwrapped := _WRAPPED.sub(r"\1", text)) != text:
        text = unwrapped
    return text.translate(_SQUARE)

"""The disclosure's reserve offers: six blocks to a row, each one quantity with a price for each product.

The sixth is ERCOT's proxy offer. It is listed even for off-line units, which get none, so the rules build it instead.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.published import SPELLINGS, run_report, run_rows
from sced.model.resource import OFF_LINE
from sced.model.services import PRODUCTS
from sced.tables.cell_faults import report_rows
from sced.tables.schema import Column, name_column

_BLOCKS = range(1, 7)
_QUANTITIES = [Column(f"quantity_mw{block}", default=0.0) for block in _BLOCKS]
_PRICES = [
    Column(f"price{block}_{spellings[0]}", aliases=tuple(f"price{block}_{other}" for other in spellings[1:]))
    for block in _BLOCKS
    for spellings in map(SPELLINGS.__getitem__, PRODUCTS)
]
RESERVE_OFFERS = run_report(
    "reserve offers",
    (name_column("resource"), Column("offer_type", "text", default=""), *_QUANTITIES, *_PRICES),
    "resource",
    "quantity_mw1",
)
_OFF_LINE_OFFER, _ON_LINE_OFFER, _REG_DOWN_OFFER = "OFFNS", "ONRES", "REGDN"
_SLOW_OFFER = "NSPIN"
"""The type of an offer of only Non-Spin and ECRS, in a file that does not say whether it is for an off-line unit."""


@dataclass
class OfferStore:
    """Offers by number. Most repeat from run to run, so each distinct one is kept once."""

    _numbers: dict[bytes, int] = field(default_factory=dict)

    def rows(self, text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        """Interval, resource, offer_type and the number of its `offer`, for each row that offers anything."""
        table = run_rows(text, RESERVE_OFFERS.schema, findings)
        table = table[(table[[column.name for column in _QUANTITIES]] > 0).any(axis=1)]
        cells = table[[column.name for column in (*_QUANTITIES, *_PRICES)]]
        codes = pd.factorize(pd.util.hash_pandas_object(cells, index=False))[0]
        distinct = cells.iloc[np.unique(codes, return_index=True)[1]].to_numpy(float, copy=True).round(4)
        prices = distinct[:, len(_BLOCKS) :]
        padded = ~np.isnan(prices).any(axis=1, keepdims=True) & (prices == 0)
        prices[padded] = np.nan
        if padded.any():
            message = "it writes 0 where there is no price, so offers at exactly $0 are lost and MCPCs may be too high"
            findings.notices.append(Notice("import", table.attrs["source"], message))
        stated, message = table.offer_type.str.upper(), "'{offer_type}' is not a type of offer"
        unknown = ~stated.isin(["", _OFF_LINE_OFFER, _ON_LINE_OFFER, _REG_DOWN_OFFER])
        report_rows(table, unknown, "offer_type", message, "Use ONRES, REGDN or OFFNS.", findings)
        offer_type = stated.where(stated != "", _types(prices)[codes])
        distinct[:, len(_BLOCKS) - 1], prices[:, -len(PRODUCTS) :] = 0.0, np.nan
        numbers = np.array([self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in distinct], int)
        return table[["interval", "resource"]].assign(offer_type=offer_type, offer=numbers[codes])

    def blocks(self) -> pd.DataFrame:
        """A row for each product that a block of an offer prices."""
        cells = np.frombuffer(b"".join(self._numbers)).reshape(-1, len(_QUANTITIES) + len(_PRICES))
        mw, price = cells[:, : len(_BLOCKS)], cells[:, len(_BLOCKS) :].reshape(-1, len(_BLOCKS), len(PRODUCTS))
        offer, block, product = np.nonzero((mw > 0)[:, :, None] & ~np.isnan(price))
        return pd.DataFrame(
            {
                "offer": offer,
                "block": pd.array(list(map(str, _BLOCKS)), "str").take(block),
                "service": pd.array(list(PRODUCTS), "str").take(product),
                "mw": mw[offer, block],
                "price": price[offer, block, product].round(2),
            }
        )


def _types(prices: np.ndarray) -> np.ndarray:
    """The type of each offer, by the products that it prices."""
    priced = ~np.isnan(prices.reshape(-1, len(_BLOCKS), len(PRODUCTS))).all(axis=1)
    slow, down = np.isin(PRODUCTS, ["non_spin", "ecrs"]), np.isin(PRODUCTS, ["reg_down"])
    kinds = [priced[:, ~slow & ~down].any(axis=1), priced[:, slow].any(axis=1)]
    return np.select(kinds, [_ON_LINE_OFFER, _SLOW_OFFER], _REG_DOWN_OFFER)


def offers_table(offers: pd.DataFrame, store: OfferStore, rows: pd.DataFrame, runs: pd.DatetimeIndex) -> pd.DataFrame:
    """The case's reserve offers, each from the run in which it appears to the first in which it does not.

    `rows` are the resources' rows. An off-line unit's offer counts only while it is off line, and the others only
    while it is on line. The products of one block share its MW, so they are linked.
    """
    state = rows[["interval", "resource"]].assign(off_line=rows.status.isin(OFF_LINE))
    offers = offers.drop_duplicates().merge(state)
    has_other = (offers.offer_type == _ON_LINE_OFFER).groupby([offers.interval, offers.resource]).transform("any")
    for_off_line = (offers.offer_type == _OFF_LINE_OFFER) | (offers.offer_type == _SLOW_OFFER) & (
        has_other | offers.off_line
    )
    key = ["resource", "offer_type", "offer"]
    offers = offers[for_off_line == offers.off_line]
    offers = offers.assign(run=runs.get_indexer(offers.interval)).sort_values([*key, "run"])
    spell = (offers.groupby(key).run.diff() != 1).cumsum()
    spells = offers.groupby(spell).agg(
        **{name: (name, "first") for name in key}, start=("interval", "first"), last=("run", "last")
    )
    spells["end"] = runs.insert(len(runs), pd.NaT)[spells.pop("last") + 1]
    table = spells.merge(store.blocks())
    return table.assign(link=table.offer_type + "_" + table.block).drop(columns=["offer_type", "offer", "block"])

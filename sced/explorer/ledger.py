"""The tables under the map: prices, money and constraints, each against the starting case."""

from typing import Any

import pandas as pd

from sced.basics.money import number
from sced.basics.plain import printable
from sced.explorer.market import Market, Solved
from sced.model.result import constraint_labels

Table = dict[str, Any]
_ROWS = 30


def ledger(market: Market) -> list[Table]:
    tables = [_prices(market), _load(market), _owners(market), _constraints(market)]
    return [table for table in tables if table["rows"]]


def _table(id: str, title: str, rows: pd.DataFrame, decimals: int = 2) -> Table:
    """`rows` has `label`, `now` and `change`, and `show` where a click leads somewhere."""

    def signed(change: float) -> str:
        text = number(change, decimals)
        return "" if text == number(0, decimals) else text if change < 0 else f"+{text}"

    listed = [
        {
            "label": printable(row["label"]),
            "show": row.get("show"),
            "now": number(row["now"], decimals),
            "change": signed(row["change"]),
        }
        for row in rows[:_ROWS].to_dict("records")
    ]
    return {"id": id, "title": title, "rows": listed, "more": len(rows) - len(listed)}


def _against(now: pd.Series, start: pd.Series) -> pd.DataFrame:
    """The largest changes first, and then the highest values. What one side lacks is zero there."""
    names = now.index.union(start.index, sort=False)
    now, start = (side.reindex(names, fill_value=0.0).to_numpy() for side in (now, start))
    rows = pd.DataFrame({"label": names.astype(object), "now": now, "change": now - start})
    return rows.assign(size=rows.change.abs().round(2)).sort_values(["size", "now"], ascending=False, kind="stable")


def _prices(market: Market) -> Table:
    rows = _against(*(solved.result.lmps.set_index("bus").lmp for solved in (market.now, market.start)))
    return _table("prices", "LMP, $/MWh", rows.assign(show="bus:" + rows.label))


def _load(market: Market) -> Table:
    """What load pays, the parts that add up to it, and then what each zone pays."""
    names = {
        "load_cost": "Load pays",
        "reserve_payment": "of which for reserves",
        "generator_profit": "Sellers' profit",
        "production_cost": "Production cost",
        "reserve_cost": "Reserve cost",
        "congestion_rent": "Congestion rent",
    }
    both = (market.now.accounts, market.start.accounts)
    if not any(own.totals["reserve_payment"] or own.totals["reserve_cost"] for own in both):
        del names["reserve_payment"], names["reserve_cost"]
    now, start = (pd.Series(own.totals)[list(names)] for own in both)
    rows = pd.DataFrame({"label": pd.Series(names), "now": now, "change": now - start})
    zones = _against(*(own.tables["zones"].set_index("zone").load_cost for own in both))
    if len(zones) > 1:
        rows = pd.concat([rows, zones.assign(label="Zone " + zones.label)])
    return _table("money", "Who pays, $/h", rows, decimals=0)


def _owners(market: Market) -> Table:
    """As in `sced compare`, an owner's change is that of the resources it has now, whoever had them before."""
    now, start = (solved.accounts.tables["resources"] for solved in (market.now, market.start))
    rows = _against(now.profit.groupby(now.owner).sum(), start.profit.groupby(now.owner).sum())
    table = _table("owners", "Profit by owner, $/h", rows, decimals=0)
    if count := (now.cost_basis == "offer").sum():
        table["note"] = f"For {count:,} of the resources, cost is taken to be the unedited offer."
    return table


def _constraints(market: Market) -> Table:
    def shadow_prices(solved: Solved) -> pd.Series:
        binding = solved.result.constraints[solved.result.constraints.step == 2]
        return binding.shadow_price.groupby(constraint_labels(binding)).sum()

    rows = _against(shadow_prices(market.now), shadow_prices(market.start))
    rows = rows.assign(show="constraint:" + rows.label)
    return _table("constraints", "Shadow price, $/MWh", rows)

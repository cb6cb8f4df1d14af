"""What has a price but no place on the map: reserves, and constraints given as shift factors."""

from typing import Any

from sced.basics.money import dollars, number
from sced.basics.plain import printable
from sced.explorer.controls import limit_mw_of
from sced.explorer.market import Market
from sced.report.figures.theme import values

Card = dict[str, Any]
_CONSTRAINT_CARDS = 4


def other_constraints(market: Market) -> list[str]:
    """Interfaces, and constraints given as shift factors."""
    case = market.now.case
    return list(dict.fromkeys([*case.interfaces.interface.tolist(), *case.constraint_limits.constraint.tolist()]))


def board(market: Market) -> list[Card]:
    """A pair holds step 1 and step 2."""
    return _services(market) + _constraints(market)


def _services(market: Market) -> list[Card]:
    before = market.start.result.reserve_prices.set_index("service").mcpc
    return [
        {
            "show": f"service:{row.service}",
            "label": row.service,
            "figure": [dollars(row.reference_mcpc), dollars(row.mcpc)],
            "detail": ["", f"{number(row.awarded_mw, 0)} MW held"],
            "change": values([row.mcpc - before.get(row.service, 0.0)])[0],
        }
        for row in market.now.result.reserve_prices.itertuples()
    ]


def _constraints(market: Market) -> list[Card]:
    """All of a few. Of many, the dearest that bind."""
    names, rows = market.now.case.constraint_limits.constraint.unique().tolist(), market.now.result.constraints
    if not names:
        return []
    rows = rows[rows.constraint.isin(names)].sort_values("shadow_price", ascending=False)
    if len(names) > _CONSTRAINT_CARDS:
        names = rows.constraint[rows.step == 2].unique()[:_CONSTRAINT_CARDS].tolist()
    cards = []
    for name in names:
        steps = [rows[(rows.constraint == name) & (rows.step == step)] for step in (1, 2)]
        unbound = f"limit {number(limit_mw_of(market.now, name) or 0, 0)} MW"
        cards.append(
            {
                "show": f"constraint:{name}",
                "label": printable(name),
                "figure": [dollars(own.shadow_price.sum()) for own in steps],
                "detail": [flow_against_limit(next(own.itertuples())) if len(own) else unbound for own in steps],
                "binding": [len(own) > 0 for own in steps],
            }
        )
    return cards


def flow_against_limit(row: Any) -> str:
    """For a row of the constraints table."""
    return f"{number(abs(row.flow_mw), 0)} of {number(row.limit_mw, 0)} MW"

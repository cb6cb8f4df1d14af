"""Who pays and who gains over a case's runs. Money is in $/h and power in MW, as means over time."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.lab.entries import Entry, by_service, solved_entries
from sced.lab.holdings import Holdings
from sced.lab.load_costs import LoadCosts
from sced.lab.ownership import Ownership
from sced.model.case_schemas import SERVICE
from sced.model.services import PRODUCTS, SERVICES
from sced.reserves.offers import SERVICE_OF_PRODUCT
from sced.simulation.measures import ROUNDING
from sced.simulation.timeline import Simulation

METRICS = {
    "load_payment": "load payment, $/h",
    "reserve_payment": "reserve payment, $/h",
    "load_cost": "load cost in all, $/h",
    "generator_revenue": "generator revenue, $/h",
    "congestion_rent": "congestion rent, $/h",
    "production_cost": "production cost, $/h",
    "reserve_cost": "reserve cost, $/h",
    "generator_profit": "generator profit, $/h",
    "over_mitigation": "over-mitigation, $/h",
    "under_mitigation": "under-mitigation, $/h",
    "net_under_mitigation": "net under-mitigation, $/h",
    "mitigated_mw": "mitigated, MW",
    "shortfall_mw": "shortfall, MW",
    "violation_mw": "violations, MW",
    "system_lambda": "system lambda, $/MWh",
    "highest_lmp": "highest LMP, $/MWh",
}
RESERVE_METRICS = ("reserve_payment", "load_cost", "reserve_cost")
"""They tell nothing new where no reserves are bought."""
LATER_METRICS = ("net_under_mitigation", *RESERVE_METRICS)
"""Their columns go after those of the first release."""
FIRST_METRICS = tuple(name for name in METRICS if name not in LATER_METRICS)


@dataclass(frozen=True)
class Accounts:
    totals: dict[str, float]
    tables: dict[str, pd.DataFrame]
    """`resources`, `buses`, `services`, `zones`, `hours` and `zone_hours`, as docs/compare.md has them.

    `resources` names each one's last owner. For money by owner, add up `holdings`.
    """
    shadow_prices: dict[str, float]
    """Of step 2, by limiting element, with its contingencies added up."""
    verdicts: Counter[bool]
    """How often the competitiveness test found a constraint competitive, and how often not."""
    hours: float
    notices: list[Notice]


def accounts(
    simulation: Simulation, entries: Iterable[Entry] | None = None, followed: Collection[str] = ()
) -> Accounts:
    """The accounts of these entries, or else of the simulation, which is then carried out.

    `holdings` is by run for the resources that change hands, and for those that are `followed`.
    """
    books = _Books(simulation, {*followed, *Ownership(simulation.case).moved})
    for entry in solved_entries(simulation) if entries is None else entries:
        books.add(entry)
    return books.closed()


class _Books:
    """Sums over the runs, weighted by how long each holds."""

    def __init__(self, simulation: Simulation, followed: set[str]) -> None:
        self._simulation, self._load_costs = simulation, LoadCosts(simulation.case)
        self._sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self._hours, self._highest_lmp = 0.0, -np.inf
        self._bases = np.full(len(simulation.case.resources), "off-line", object)
        self._holdings = Holdings(simulation.case.resources.resource, followed)
        self._verdicts: Counter[bool] = Counter()
        self._notices: dict[Notice, None] = {}

    def add(self, entry: Entry) -> None:
        summary, constraints, bases = entry.rows("summary"), entry.rows("constraints"), entry.costs.bases()
        hours, final = summary["minutes"][0] / 60, constraints["step"] == 2
        totals = {name: summary[name][0] for name in ("system_lambda", "shortfall_mw")}
        parts = {
            "totals": totals | {"violation_mw": constraints["violation_mw"][final].sum()},
            "resources": _by_resource(entry),
            "buses": _by_bus(entry),
            "services": _by_service(entry, self._simulation.rules.co_optimisation),
        }
        for part, values in parts.items():
            for name, value in values.items():
                self._sums[part][name] += value * hours
        for at in np.flatnonzero(final):
            self._sums["shadow_prices"][constraints["constraint"][at]] += constraints["shadow_price"][at] * hours
        self._load_costs.add(entry.time, hours, entry.trade)
        self._hours, self._highest_lmp = self._hours + hours, max(self._highest_lmp, entry.cleared.lmp.max())
        fleet = entry.costs.fleet.resources
        self._bases[(self._bases == "off-line") & [resource.category == "load" for resource in fleet]] = "none"
        self._bases = np.where(bases == "", self._bases, bases)
        self._holdings.add(entry.time, hours, [resource.controller for resource in fleet], parts["resources"])
        self._verdicts.update(entry.rows("competitiveness")["competitive"].tolist())
        self._notices |= dict.fromkeys(entry.notices)

    def _means(self, part: str) -> dict[str, Any]:
        return {name: value / self._hours for name, value in self._sums[part].items()}

    def closed(self) -> Accounts:
        names = {"resource": self._simulation.case.resources.resource.tolist(), "owner": self._holdings.last_owners}
        resources = pd.DataFrame(names | {"cost_basis": self._bases.tolist()} | self._means("resources"))
        tables = {
            "resources": _with_price_earned(resources),
            "holdings": self._holdings.table(resources, self._hours),
            "buses": _with_load_weighted_prices(
                pd.DataFrame({"bus": self._simulation.grid.network.buses} | self._means("buses"))
            ),
            "services": _services(pd.DataFrame({"service": SERVICES} | self._means("services"))),
        } | self._load_costs.tables()
        totals = self._means("totals") | _totals(tables) | {"highest_lmp": self._highest_lmp}
        return Accounts(
            totals={name: float(totals[name]) for name in (*FIRST_METRICS, *LATER_METRICS)},
            tables=tables,
            shadow_prices=self._means("shadow_prices"),
            verdicts=self._verdicts,
            hours=float(self._hours),
            notices=[*self._notices, *self._holdings.notices],
        )


def _totals(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    resources, zones = (tables[name].sum(numeric_only=True) for name in ("resources", "zones"))
    energy_revenue = resources.revenue - resources.reserve_revenue
    return {
        "load_payment": zones.load_payment,
        "reserve_payment": resources.reserve_revenue,
        "load_cost": zones.load_cost,
        "generator_revenue": energy_revenue,
        "congestion_rent": zones.load_payment - energy_revenue,
        "production_cost": resources.cost - resources.reserve_cost,
        "reserve_cost": resources.reserve_cost,
        "generator_profit": resources.profit,
        "over_mitigation": resources.over_mitigation,
        "mitigated_mw": resources.mitigated_mw,
    } | {
        name: tables["buses"][name].sum(skipna=False) + tables["services"][name].sum()
        for name in ("under_mitigation", "net_under_mitigation")
    }


def _by_resource(entry: Entry) -> dict[str, Floats]:
    trade, costs, points = entry.trade, entry.costs, entry.rows("base_points")
    output_mw, price, reserve_cost = trade.output_mw, trade.energy_price, costs.of_awards(trade.award_mw)
    cost = costs.of_output(output_mw) + reserve_cost
    # Reg-Down's price makes up to its mitigated offer for the MW that a resource runs in order to provide it.
    regulates_down = trade.award_mw[:, PRODUCTS.index("reg_down")] > ROUNDING
    covered = np.where(regulates_down, np.fmax(price, points["mitigated_price"]), price)
    return {
        "base_point_mw": output_mw,
        "price": price,
        "revenue": trade.revenue,
        "cost": cost,
        "profit": trade.revenue - cost,
        "mitigated_mw": abs(points["mitigated_mw"]),
        "over_mitigation": costs.losses(output_mw, covered) * (points["mitigated_mw"] > 0),
        "reserve_mw": trade.award_mw.sum(axis=1),
        "reserve_revenue": trade.reserve_revenue,
        "reserve_cost": reserve_cost,
        "generated_mw": output_mw.clip(0),
        "sales": price * output_mw.clip(0),
    }


def _excess(price: Floats, at_cost: Floats, mw: Floats) -> dict[str, Floats]:
    excess = np.where(abs(price - at_cost) <= ROUNDING, 0, price - at_cost) * mw
    return {"under_mitigation": excess.clip(0), "net_under_mitigation": excess}


def _by_bus(entry: Entry) -> dict[str, Floats]:
    lmp, at_cost_lmp, load_mw = entry.cleared.lmp, entry.at_cost.lmp, entry.trade.load_mw
    return (
        {"lmp": lmp, "at_cost_lmp": at_cost_lmp}
        | _excess(lmp, at_cost_lmp, load_mw)
        | {"load_mw": load_mw, "payment": lmp * load_mw, "payment_at_cost": at_cost_lmp * load_mw}
    )


def _by_service(entry: Entry, co_optimised: bool) -> dict[str, Floats]:
    """Without co-optimisation, what is held is the case's fixed responsibilities, which no run pays for."""
    awarded_mw = held_mw = np.bincount(SERVICE_OF_PRODUCT, entry.trade.award_mw.sum(axis=0)).astype(float)
    if not co_optimised:
        fleet = entry.costs.fleet.resources
        fixed_mw = [sum(getattr(resource, f"{service}_mw") for resource in fleet) for service in SERVICE.choices]
        held_mw = by_service(SERVICE.choices, np.array(fixed_mw))
    bought = entry.rows("reserve_prices")["service"]
    return {
        "held_mw": held_mw,
        "mcpc": entry.cleared.mcpc,
        "at_cost_mcpc": entry.at_cost.mcpc,
        "payment": entry.trade.paid.mcpc * awarded_mw,
        "bought": np.isin(SERVICES, bought).astype(float),
    } | _excess(entry.cleared.mcpc, entry.at_cost.mcpc, awarded_mw)


def _services(table: pd.DataFrame) -> pd.DataFrame:
    """Those that are held or bought. Prices are means over the time in which the service is bought."""
    share = table.bought.where(table.bought > 0)
    table = table.assign(mcpc=table.mcpc / share, at_cost_mcpc=table.at_cost_mcpc / share)
    return table[(table.bought > 0) | (table.held_mw > 0)].drop(columns="bought").reset_index(drop=True)


def _with_price_earned(resources: pd.DataFrame) -> pd.DataFrame:
    """`price` becomes what each MWh generated was paid. A resource that generated nothing keeps its mean price."""
    earned = resources.sales / resources.generated_mw.where(resources.generated_mw > ROUNDING)
    return resources.assign(price=earned.fillna(resources.price)).drop(columns=["sales", "generated_mw"])


def _with_load_weighted_prices(buses: pd.DataFrame) -> pd.DataFrame:
    """The two prices whose difference, times the load, is the net under-mitigation."""
    load_mw = buses.load_mw.where(buses.load_mw.abs() > ROUNDING)
    return buses.assign(
        load_weighted_lmp=(buses.payment / load_mw).fillna(buses.lmp),
        load_weighted_at_cost_lmp=(buses.payment_at_cost / load_mw).fillna(buses.at_cost_lmp),
    ).drop(columns=["payment", "payment_at_cost"])

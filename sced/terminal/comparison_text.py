"""A comparison as text."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.lab.accounts import METRICS, RESERVE_METRICS
from sced.lab.compare import Comparison
from sced.model.services import SERVICES
from sced.terminal.output import table_text

_TOP = 8
_HALF_A_CENT = 0.005
_REST = "--out DIR writes them all"
_RESERVES = "Load payment, generator revenue and production cost are for energy. Profit counts reserves too."
_NOT_STORED = "A stored result does not hold the dispatch at cost. For under-mitigation, compare its case instead."
_COST_BASES = {
    "heat rate": "heat rates",
    "offer": "offers",
    "O&M only": "O&M alone",
    "stored energy": "the value of stored energy",
}
_UNDER_MITIGATION = (
    "Under-mitigation is what load pays above the prices of a dispatch in which everyone offers cost.\n"
    "The net figure takes off what it pays below them, at other buses or times."
)
_UNDERPAID_HEADERS = {
    "scenario": "scenario",
    "resource": "resource",
    "cost_basis": "cost from",
    "price": "paid $/MWh",
    "over_mitigation": "loss $/h",
}
_BUS_HEADERS = {
    "scenario": "scenario",
    "bus": "bus",
    "load_weighted_lmp": "LMP",
    "load_weighted_at_cost_lmp": "LMP at cost",
    "under_mitigation": "load's excess $/h",
    "net_under_mitigation": "net $/h",
}


def side_by_side(table: pd.DataFrame, key: str, column: str, scenarios: pd.Series | None = None) -> pd.DataFrame:
    """A column for each scenario, with the rows that differ most between them first."""
    wide = table.pivot(index=key, columns="scenario", values=column)
    wide = wide.reindex(columns=table.scenario.unique() if scenarios is None else scenarios)
    spread = (wide.fillna(0).max(axis=1) - wide.fillna(0).min(axis=1)).round(4)
    return wide.loc[spread.sort_values(ascending=False, kind="stable").index].reset_index(names=f"{key} ")


def largest_changes(comparison: Comparison) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The LMPs, and the base points, that differ between scenarios. A resource that is absent gives no MW."""
    prices = side_by_side(comparison.buses, "bus", "lmp")
    points = side_by_side(comparison.resources, "resource", "base_point_mw")
    return _changed(prices, prices.iloc[:, 1:]), _changed(points, points.iloc[:, 1:].fillna(0))


def _changed(table: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    spread = (values.max(axis=1) - values.min(axis=1)).round(4).sort_values(ascending=False, kind="stable")
    return table.loc[spread.index[spread >= _HALF_A_CENT]]


def owners_side_by_side(comparison: Comparison, column: str) -> pd.DataFrame:
    """Each resource counts under its last owner in every scenario, so that a row is always the same resources."""
    return side_by_side(comparison.last_owners, "owner", column)


def buys_reserves(comparison: Comparison) -> pd.Series:
    """By row of the summary."""
    return comparison.summary.scenario.isin(comparison.services.dropna(subset="mcpc").scenario)


def totals_side_by_side(comparison: Comparison) -> pd.DataFrame:
    """Without the rows that no scenario has a figure for."""
    names = [name for name in METRICS if name not in RESERVE_METRICS or buys_reserves(comparison).any()]
    totals = comparison.summary.set_index("scenario")[names].dropna(axis="columns", how="all")
    return totals.rename(columns=METRICS).T.reset_index(names=" ")


def totals_note(comparison: Comparison) -> str:
    notes = [_RESERVES] if buys_reserves(comparison).any() else []
    unknown = comparison.summary.under_mitigation.isna()
    return "\n".join([*notes, *[_UNDER_MITIGATION] * (not unknown.all()), *[_NOT_STORED] * bool(unknown.any())])


def services_side_by_side(comparison: Comparison) -> pd.DataFrame:
    """The MW that each scenario holds of each service, and the prices of those that buy them."""
    services, columns = comparison.services.set_index("service"), {}
    for name, buys in zip(comparison.summary.scenario, buys_reserves(comparison), strict=True):
        own = services[services.scenario == name]
        columns[f"MW, {name}"] = own.held_mw
        if buys:
            columns[f"MCPC, {name}"] = own.mcpc
    order = [service for service in SERVICES if service in services.index]
    return pd.DataFrame(columns).reindex(order).reset_index(names="service")


def load_costs_side_by_side(comparison: Comparison, table: str, key: str) -> pd.DataFrame:
    """The first scenario's cost and the others' changes, with the largest changes first."""
    costs, (first, *others) = getattr(comparison, table), comparison.summary.scenario
    wide = side_by_side(costs.dropna(subset=key), key, "load_cost", comparison.summary.scenario)
    changes = {f"change, {name}": wide[name] - wide[first] for name in others}
    return wide.assign(**changes)


def _more_or_less(change: float) -> str:
    return "the same" if abs(change) < _HALF_A_CENT else f"{dollars(abs(change))}/h {'more' if change > 0 else 'less'}"


def comparison_findings(comparison: Comparison) -> list[str]:
    """Who pays and who gains, and what was taken as cost."""
    (_, first), *others = comparison.summary.assign(buys=buys_reserves(comparison)).iterrows()
    findings = []
    for _, other in others:
        owners = comparison.owners[comparison.owners.scenario == other.scenario]
        most = owners.loc[owners.profit_change.abs().idxmax()]
        finding = (
            f"With {other.scenario} in place of {first.scenario}, "
            f"load pays {_more_or_less(other.load_cost - first.load_cost)}"
        )
        moved = abs(most.profit_change) >= _HALF_A_CENT
        findings.append(finding + (f", and {most.owner} makes {_more_or_less(most.profit_change)}." if moved else "."))
        if first.buys or other.buys:
            energy, reserves, cost = (
                _more_or_less(other[name] - first[name])
                for name in ("load_payment", "reserve_payment", "production_cost")
            )
            findings.append(
                f"Load pays {energy} for energy and {reserves} for reserves. The energy costs {cost} to make."
            )
    return [*findings, *_design_findings(comparison), _cost_finding(comparison), *_fleet_findings(comparison)]


def _design_findings(comparison: Comparison) -> list[str]:
    """Where the scenarios' totals do not cover the same things."""
    summary, buys, findings = comparison.summary, buys_reserves(comparison), []
    if buys.any() and not buys.all():
        names = " and ".join(summary.scenario[~buys])
        findings.append(
            f"No reserves are bought in real time under {names}. What they would cost a day ahead is not counted."
        )
    if summary.hours.round(6).nunique() > 1:
        findings.append("The scenarios cover different lengths of time. Each figure is a mean over its own.")
    elif len({tuple(own.hour) for _, own in comparison.hours.dropna(subset="hour").groupby("scenario")}) > 1:
        findings.append("The scenarios cover different hours, so part of each change may come from that.")
    return findings


def _cost_finding(comparison: Comparison) -> str:
    bases = comparison.resources.drop_duplicates(["resource", "cost_basis"]).cost_basis.value_counts()
    used = [
        f"from {words} for {bases[basis]:,} resource{'s' * int(bases[basis] != 1)}"
        for basis, words in _COST_BASES.items()
        if basis in bases
    ]
    used[1:] = [*used[1:-1], f"and {used[-1]}"] if used[1:] else []
    return f"Costs are worked out {', '.join(used)}." if used else "No resource is on line."


def _fleet_findings(comparison: Comparison) -> list[str]:
    """Where the cases differ in their resources or in who owns them."""
    by_resource, findings = comparison.resources.groupby("resource"), []
    if moved := (by_resource.owner.nunique() > 1).sum():
        findings.append(f"The owner differs for {moved:,} of the resources. Changes follow the resource, not the name.")
    if partial := (by_resource.size() < len(comparison.summary)).sum():
        findings.append(f"Not every case has {partial:,} of the resources. An absent one earns nothing.")
    return findings


def comparison_sections(comparison: Comparison) -> list[str]:
    def first_rows(title: str, table: pd.DataFrame, headers: dict[str, str] | None = None) -> str:
        return table_text(title, table, headers, top=_TOP, rest=_REST)

    def worst(table: pd.DataFrame, column: str) -> pd.DataFrame:
        return table[table[column] > _HALF_A_CENT].sort_values(column, ascending=False)

    prices, base_points = largest_changes(comparison)
    underpaid = worst(comparison.resources, "over_mitigation")
    overpriced = worst(comparison.buses, "under_mitigation")
    return [
        "\n".join(map(printable, comparison_findings(comparison))),
        table_text("Totals (means over time)", totals_side_by_side(comparison)) + f"\n{totals_note(comparison)}",
        *_reserve_sections(comparison),
        *(
            first_rows(
                f"Load cost by {key}, largest changes first ($/h)", load_costs_side_by_side(comparison, table, key)
            )
            for table, key in (("zones", "zone"), ("hours", "hour"))
            if getattr(comparison, table)[key].nunique() > 1
        ),
        first_rows("Revenue by owner ($/h)", owners_side_by_side(comparison, "revenue")),
        first_rows("Profit by owner ($/h)", owners_side_by_side(comparison, "profit")),
        first_rows("Largest changes in LMP ($/MWh)", prices),
        first_rows("Largest changes in base point (MW)", base_points),
        first_rows("Over-mitigation: mitigated units paid below their cost", underpaid, _UNDERPAID_HEADERS),
        first_rows("Under-mitigation: load-weighted prices against the all-at-cost dispatch", overpriced, _BUS_HEADERS)
        * bool(comparison.summary.under_mitigation.notna().any()),
    ]


def _reserve_sections(comparison: Comparison) -> list[str]:
    if not buys_reserves(comparison).any():
        return []
    revenue = owners_side_by_side(comparison, "reserve_revenue")
    return [
        table_text("Reserves held, and their prices ($/MW)", services_side_by_side(comparison)),
        table_text(
            "Revenue from reserves by owner ($/h)", revenue[revenue.iloc[:, 1:].any(axis=1)], top=_TOP, rest=_REST
        ),
    ]

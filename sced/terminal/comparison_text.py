"""A comparison as text."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.lab.accounts import METRICS
from sced.lab.compare import Comparison
from sced.terminal.output import table_text

_TOP = 8
_HALF_A_CENT = 0.005
_REST = "--out DIR writes them all"
UNDER_MITIGATION = (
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


def side_by_side(table: pd.DataFrame, key: str, column: str) -> pd.DataFrame:
    """A column for each scenario, with the rows that differ most between them first."""
    wide = table.pivot(index=key, columns="scenario", values=column)[table.scenario.unique()]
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
    resources = comparison.resources
    held = resources.assign(owner=resources.groupby("resource").owner.transform("last"))
    return side_by_side(held.groupby(["scenario", "owner"], sort=False, as_index=False)[column].sum(), "owner", column)


def totals_side_by_side(comparison: Comparison) -> pd.DataFrame:
    return comparison.summary.set_index("scenario")[list(METRICS)].rename(columns=METRICS).T.reset_index(names=" ")


def _more_or_less(change: float) -> str:
    return "the same" if abs(change) < _HALF_A_CENT else f"{dollars(abs(change))}/h {'more' if change > 0 else 'less'}"


def comparison_findings(comparison: Comparison) -> list[str]:
    """Who pays and who gains, and what was taken as cost."""
    (_, first), *others = comparison.summary.iterrows()
    findings = []
    for _, other in others:
        owners = comparison.owners[comparison.owners.scenario == other.scenario]
        most = owners.loc[owners.profit_change.abs().idxmax()]
        finding = (
            f"With {other.scenario} in place of {first.scenario}, "
            f"load pays {_more_or_less(other.load_payment - first.load_payment)}"
        )
        moved = abs(most.profit_change) >= _HALF_A_CENT
        findings.append(finding + (f", and {most.owner} makes {_more_or_less(most.profit_change)}." if moved else "."))
    bases = comparison.resources.drop_duplicates(["resource", "cost_basis"]).cost_basis.value_counts()
    words = {"heat rate": "the heat-rate curve and O&M", "offer": "the offer", "O&M only": "O&M alone"}
    used = [f"{words[basis]} for {bases[basis]}" for basis in words if basis in bases]
    return [*findings, f"Cost is {', '.join(used)} of the resources.", *_fleet_findings(comparison)]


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
        table_text("Totals (means over time)", totals_side_by_side(comparison)) + f"\n{UNDER_MITIGATION}",
        first_rows("Revenue by owner ($/h)", owners_side_by_side(comparison, "revenue")),
        first_rows("Profit by owner ($/h)", owners_side_by_side(comparison, "profit")),
        first_rows("Largest changes in LMP ($/MWh)", prices),
        first_rows("Largest changes in base point (MW)", base_points),
        first_rows("Over-mitigation: mitigated units paid below their cost", underpaid, _UNDERPAID_HEADERS),
        first_rows("Under-mitigation: load-weighted prices against the all-at-cost dispatch", overpriced, _BUS_HEADERS),
    ]

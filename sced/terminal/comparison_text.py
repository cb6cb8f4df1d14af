"""A comparison as text."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.lab.accounts import METRICS
from sced.lab.compare import Comparison
from sced.terminal.output import table_text

_TOP = 8
_REST = "--out DIR writes them all"


def side_by_side(table: pd.DataFrame, key: str, column: str) -> pd.DataFrame:
    """A column for each scenario, with the rows that differ most between them first."""
    wide = table.pivot(index=key, columns="scenario", values=column)[table.scenario.unique()]
    spread = (wide.fillna(0).max(axis=1) - wide.fillna(0).min(axis=1)).round(4)
    return wide.loc[spread.sort_values(ascending=False, kind="stable").index].reset_index(names=f"{key} ")


def totals_side_by_side(comparison: Comparison) -> pd.DataFrame:
    return comparison.summary.set_index("scenario")[list(METRICS)].rename(columns=METRICS).T.reset_index(names=" ")


def _more_or_less(change: float) -> str:
    return "the same" if abs(change) < 0.005 else f"{dollars(abs(change))}/h {'more' if change > 0 else 'less'}"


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
        moved = abs(most.profit_change) >= 0.005
        findings.append(finding + (f", and {most.owner} makes {_more_or_less(most.profit_change)}." if moved else "."))
    bases = comparison.resources.drop_duplicates(["resource", "cost_basis"]).cost_basis.value_counts()
    words = {"heat rate": "the heat-rate curve and O&M", "offer": "the offer", "O&M only": "O&M alone"}
    used = [f"{words[basis]} for {bases[basis]}" for basis in words if basis in bases]
    return [*findings, f"Cost is {', '.join(used)} of the resources."]


def comparison_sections(comparison: Comparison) -> list[str]:
    def largest(title: str, table: pd.DataFrame, key: str, column: str) -> str:
        return table_text(title, side_by_side(table, key, column), top=_TOP, rest=_REST)

    underpaid = comparison.resources[comparison.resources.over_mitigation > 0.005].sort_values(
        "over_mitigation", ascending=False
    )
    overpriced = comparison.buses[comparison.buses.under_mitigation > 0.005].sort_values(
        "under_mitigation", ascending=False
    )
    units = {
        "scenario": "scenario",
        "resource": "resource",
        "cost_basis": "cost from",
        "price": "paid $/MWh",
        "over_mitigation": "loss $/h",
    }
    prices = {
        "scenario": "scenario",
        "bus": "bus",
        "lmp": "LMP",
        "at_cost_lmp": "LMP at cost",
        "under_mitigation": "load's excess $/h",
    }
    return [
        "\n".join(map(printable, comparison_findings(comparison))),
        table_text("Totals (means over time)", totals_side_by_side(comparison)),
        largest("Revenue by owner ($/h)", comparison.owners, "owner", "revenue"),
        largest("Profit by owner ($/h)", comparison.owners, "owner", "profit"),
        largest("Largest changes in LMP ($/MWh)", comparison.buses, "bus", "lmp"),
        largest("Largest changes in base point (MW)", comparison.resources, "resource", "base_point_mw"),
        table_text("Over-mitigation: mitigated units paid below their cost", underpaid, units, top=_TOP, rest=_REST),
        table_text("Under-mitigation: prices above the all-at-cost dispatch", overpriced, prices, top=_TOP, rest=_REST),
    ]

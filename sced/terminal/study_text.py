"""The studies as text: compare, stress, sweep, check, replay and monthly."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.lab.accounts import METRICS
from sced.lab.compare import Comparison
from sced.lab.stress import Stress
from sced.study.monthly import MonthlySummary
from sced.study.regression import Check
from sced.study.replay import Replay
from sced.terminal.output import table_text

_TOP = 8
_REST = "--out DIR writes them all"
STRESS_HEADERS = {
    "scenario": "rules",
    "profit_before": "profit as offered",
    "profit_after": "best profit",
    "gain": "gain",
    "cost_to_load": "cost to load",
    "penalty_sets_price": "penalty sets price",
    "trials": "trials",
}
STRATEGY_HEADERS = {
    "scenario": "rules",
    "resource": "resource",
    "markup": "mark-up $/MWh",
    "withheld_mw": "withheld MW",
}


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


def stress_findings(stress: Stress) -> list[str]:
    findings = [
        (
            f"Under {row.scenario}, {stress.owner} can gain {dollars(row.gain)}/h, "
            f"at a cost to load of {dollars(row.cost_to_load)}/h."
        )
        if row.gain
        else f"Under {row.scenario}, no strategy tried gains {stress.owner} anything."
        for row in stress.summary.itertuples()
    ]
    return [*findings, "These are the best strategies found, not proven optima."]


def stress_sections(stress: Stress) -> list[str]:
    moves = stress.strategies[(stress.strategies.markup > 0) | (stress.strategies.withheld_mw > 0)]
    return [
        "\n".join(map(printable, stress_findings(stress))),
        table_text("Outcome ($/h)", stress.summary, STRESS_HEADERS),
        table_text("Strategy", moves, STRATEGY_HEADERS),
    ]


def varied_keys(table: pd.DataFrame) -> list[str]:
    return list(table.columns[: table.columns.get_loc(next(iter(METRICS)))])


def scenario_name(row: dict[str, object], keys: list[str]) -> str:
    return ", ".join(f"{key}={row[key]}" for key in keys)


def sweep_text(table: pd.DataFrame, rest: str) -> str:
    keys = varied_keys(table)
    shown = ("load_payment", "generator_profit", "mitigated_mw", "system_lambda", "highest_lmp")
    headers = {key: key for key in keys} | {name: METRICS[name] for name in shown} | {"notices": "notices"}
    labelled = table.astype(dict.fromkeys(keys, str)).assign(notices=table.notices.mask(table.error != "", "FAILED"))
    return table_text(f"{len(table):,} scenarios", labelled, headers, top=60, rest=rest)


def check_text(check: Check, updated: bool) -> str:
    name, count = printable(check.case), len(check.differences)
    if updated:
        return f"{name}: baseline stored" + f"; {count:,} values changed" * bool(count)
    if check.passed:
        return f"{name}: passed (tolerances {check.tolerances})"
    size = check.differences.difference.abs().fillna(float("inf"))
    table = check.differences.loc[
        size.groupby(check.differences.quantity, sort=False).nlargest(5).index.get_level_values(-1)
    ]
    title = f"{name}: FAILED, {count:,} values differ (tolerances {check.tolerances}). The largest of each kind:"
    return table_text(
        title, table.drop(columns=[] if table.interval.any() else "interval"), decimals=dict.fromkeys(table, 3)
    )


def replay_sections(replay: Replay) -> list[str]:
    runs, resources = replay.runs, replay.resources
    price = runs.price.mean()
    headline = [
        printable(f"Replayed without a network, with proxy curves under {replay.rules.name}"),
        "No resource is free to move, so there is no price"
        if pd.isna(price)
        else f"{'Price' if len(runs) == 1 else 'Mean price'} {dollars(price)}/MWh",
        (
            f"Base points: {runs.within_1_mw.sum():,} of {runs.free_resources.sum():,} "
            "free resources are within 1 MW of ERCOT's"
        ),
        f"Proxy curves: {runs.proxy_curves_matched.sum():,} of {runs.proxy_curves.sum():,} match ERCOT's",
    ]
    far = resources[resources.difference_mw.abs() > 1].sort_values("difference_mw", key=abs, ascending=False)
    run = {"interval": "run"} if len(runs) > 1 else {}
    points = {
        "resource": "resource",
        "base_point_mw": "ours",
        "ercot_base_point_mw": "ERCOT's",
        "difference_mw": "difference",
    }
    unmatched = resources[resources.proxy_matches.eq(False).fillna(False)]
    return [
        "\n".join(headline),
        table_text("Runs", runs, top=_TOP, rest=_REST) if run else "",
        table_text(
            "Largest differences (MW); congestion, which the file does not show, causes some",
            far,
            run | points,
            top=_TOP,
            rest=_REST,
        ),
        table_text("Proxy curves that differ", unmatched[[*run, "resource", "status", "proxy"]], top=_TOP, rest=_REST)
        if len(unmatched)
        else "",
    ]


def monthly_sections(summary: MonthlySummary) -> list[str]:
    headers = {name: name for name in summary.constraints} | {
        "hours_binding": "hours binding",
        "hours_violated": "violated",
        "worst_violation_mw": "worst MW",
        "mean_shadow_price": "mean price",
        "highest_shadow_price": "highest",
        "congestion_rent": "rent $",
    }
    constraints = table_text("Constraints (shadow prices in $/MWh)", summary.constraints, headers)
    return [constraints, table_text("Manual overrides", summary.overrides)]

"""The reports on studies, in the same look as the report on a result."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from sced.basics.errors import InputError, Notice, Problem
from sced.basics.money import dollars
from sced.lab.accounts import METRICS, RESERVE_METRICS
from sced.lab.compare import Comparison
from sced.lab.screen import Screen
from sced.lab.stress import Stress
from sced.model.result import Result
from sced.pricing.scarcity import Scarcity
from sced.report.document import Section, render, table_content
from sced.report.figures import studies
from sced.report.figures.theme import bars
from sced.report.replay_page import replay_parts
from sced.report.result_page import result_page
from sced.report.screen_page import screen_page
from sced.report.sources import ResultLike
from sced.report.sweep_loads import load_cost_parts
from sced.study.replay import Replay
from sced.tables.writing import write_file
from sced.terminal import comparison_text, pricing_text, replay_text, stress_text, sweep_text

_RECORDED_SHOWN = 40


def write_report(
    outcome: ResultLike | Comparison | Screen | Stress | Scarcity | Replay | pd.DataFrame, path: str | Path
) -> None:
    """Write one offline HTML page on a result, or on what a study such as `compare`, `sweep` or `replay` returned."""
    if isinstance(outcome, Result | str | Path):
        page = result_page(outcome)
    elif isinstance(outcome, Comparison):
        page = _comparison_page(outcome)
    elif isinstance(outcome, Screen):
        page = screen_page(outcome)
    elif isinstance(outcome, Stress):
        page = _stress_page(outcome)
    elif isinstance(outcome, Scarcity):
        page = _scarcity_page(outcome)
    elif isinstance(outcome, Replay):
        findings = [f"{line}." for line in replay_text.replay_findings(outcome)]
        page = _page("Replay of ERCOT's runs", findings, replay_parts(outcome), outcome.notices)
    elif "error" in outcome:
        page = _sweep_page(outcome)
    else:
        raise InputError(Problem("this table does not come from a sweep", "Give what `sweep` returned, or a Result."))
    write_file(Path(path), page.encode())


def _page(title: str, findings: Sequence[str], parts: dict[Section, object], notices: Iterable[Notice]) -> str:
    if listed := list(notices):
        parts[Section("notices", "Notices")] = table_content(pd.DataFrame(listed))
    return render(title, findings, list(parts), {section.id: content for section, content in parts.items()})


def _changes(table: pd.DataFrame, x_title: str) -> object:
    if not table.iloc[:, 2:].sub(table.iloc[:, 1], axis="index").round(2).fillna(0).any(axis=None):
        return table_content(pd.DataFrame({x_title: ["The same in every scenario"]}))
    return studies.differences_figure(table, x_title)


def _load_parts(comparison: Comparison) -> dict[Section, object]:
    """What load pays by zone, by hour and for reserves, where there is more than one figure."""
    parts: dict[Section, object] = {}
    if comparison.zones.zone.nunique() > 1:
        zones = comparison_text.side_by_side(comparison.zones, "zone", "load_cost")
        parts[Section("zones", "Load cost by zone")] = _changes(zones, "Load cost ($/h)")
    if comparison.hours.hour.nunique() > 1:
        parts[Section("hours", "Load cost by hour")] = studies.hours_figure(comparison.hours.dropna(subset="hour"))
    if comparison_text.buys_reserves(comparison).any():
        services = comparison_text.services_side_by_side(comparison)
        parts[Section("reserves", "Reserves held, and their prices ($/MW)")] = table_content(services)
    return parts


def _comparison_page(comparison: Comparison) -> str:
    reserves = bool(comparison_text.buys_reserves(comparison).any())
    prices, base_points = comparison_text.largest_changes(comparison)
    totals = comparison_text.totals_side_by_side(comparison)
    owners = {"scenario": "Scenario", "owner": "Owner"} | {
        name: f"{name.replace('_', ' ').capitalize()} ($/h)"
        for name in ("revenue", *["reserve_revenue"] * reserves, "cost", "profit", "profit_change")
    }
    resources = {
        "scenario": "Scenario",
        "resource": "Resource",
        "base_point_mw": "Base point (MW)",
        "mitigated_mw": "Mitigated (MW)",
        "price": "Paid ($/MWh)",
        "profit": "Profit ($/h)",
        "over_mitigation": "Paid below cost ($/h)",
        "cost_basis": "Cost from",
    }
    buses = {
        "scenario": "Scenario",
        "bus": "Bus",
        "load_weighted_lmp": "Load-weighted LMP ($/MWh)",
        "load_weighted_at_cost_lmp": "At cost",
        "under_mitigation": "Load's excess ($/h)",
        "net_under_mitigation": "Net ($/h)",
    }
    paid = totals[totals.iloc[:, 0].str.endswith("$/h") & ~totals.iloc[:, 0].str.contains("mitigation")]
    profits = comparison_text.owners_side_by_side(comparison, "profit")
    parts: dict[Section, object] = {
        Section("money", "Who pays", "All figures are means over time."): _changes(
            paid.assign(**{" ": paid[" "].str.removesuffix(", $/h")}), "Amount ($/h)"
        ),
        Section("profit", "Who gains"): _changes(profits.fillna(0), "Profit ($/h)"),
        **_load_parts(comparison),
        Section("prices", "Largest changes in price"): _changes(prices, "LMP ($/MWh)"),
        Section("dispatch", "Largest changes in dispatch"): _changes(base_points.fillna(0), "Base point (MW)"),
        Section("totals", "Totals", comparison_text.totals_note(comparison)): table_content(totals),
        Section("owners", "Owners"): table_content(comparison.owners, owners),
        Section("resources", "Resources and over-mitigation"): table_content(comparison.resources, resources),
        Section("buses", "Buses and under-mitigation"): table_content(comparison.buses, buses),
    }
    return _page(
        " against ".join(comparison.summary.scenario),
        comparison_text.comparison_findings(comparison),
        parts,
        comparison.notices,
    )


def _stress_page(stress: Stress) -> str:
    summary = stress.summary
    parts: dict[Section, object] = {
        Section("gain", "Best strategy found"): bars(
            summary.scenario, {"owner's gain": summary.gain, "cost to load": summary.cost_to_load}, "Change ($/h)"
        ),
        Section("trials", "Every strategy tried"): studies.trials_figure(stress),
        Section("outcome", "Outcome ($/h)"): table_content(summary, stress_text.STRESS_HEADERS),
        Section("strategy", "Strategy"): table_content(stress.strategies, stress_text.strategy_headers(stress)),
    }
    return _page(f"Stress test of {stress.owner}", stress_text.stress_findings(stress), parts, stress.notices)


def _scarcity_page(scarcity: Scarcity) -> str:
    margin, caps = studies.scarcity_figures(scarcity)
    parts: dict[Section, object] = {
        Section("pnm", "Peaker Net Margin"): margin,
        Section("caps", "System-Wide Offer Cap"): caps,
        Section("days", "Days", "FIP is in $/MMBtu, PNM in $/MW, and the rest in $/MWh."): table_content(
            scarcity.days, pricing_text.DAY_HEADERS
        ),
    }
    return _page(
        f"Scarcity pricing under {scarcity.rules.name}",
        [" ".join(pricing_text.scarcity_findings(scarcity))],
        parts,
        scarcity.notices,
    )


def _sweep_page(table: pd.DataFrame) -> str:
    table = table.assign(**{name: float("nan") for name in METRICS if name not in table})
    table = table.assign(load_cost=table.load_cost.fillna(table.load_payment))
    keys, ran = sweep_text.varied_keys(table), table[table.error == ""]
    findings = [f"{len(ran):,} of {len(table):,} scenarios ran."]
    for word, row in zip(
        ("least", "most"),
        ran.sort_values("load_cost").iloc[[0, -1] if len(ran) else []].to_dict("records"),
        strict=False,
    ):
        findings.append(f"Load pays {word}, {dollars(row['load_cost'])}/h, with {sweep_text.scenario_name(row, keys)}.")
    metrics = {
        name: heading for name, heading in METRICS.items() if name not in RESERVE_METRICS or table.reserve_payment.any()
    }
    metrics |= dict(islice(sweep_text.recorded_columns(table).items(), _RECORDED_SHOWN))
    headers = {key: key for key in keys} | metrics | {"notices": "notices", "error": "error"}
    parts: dict[Section, object] = {
        Section(
            id="metric", title="Across the scenarios", caption="", control="Show", choices=tuple(metrics.values())
        ): [studies.sweep_figure(table, keys, *metric) for metric in metrics.items()],
        **load_cost_parts(table),
        Section("scenarios", "Scenarios"): table_content(table.astype(dict.fromkeys(keys, str)), headers),
    }
    return _page(f"Sweep over {', '.join(keys)}{sweep_text.under_rules(table)}", findings, parts, [])

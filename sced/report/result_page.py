"""The report on a case's result."""

import numpy as np
import pandas as pd

from sced.basics.plain import printable
from sced.model.result import Result, constraint_labels
from sced.model.run_times import run_number
from sced.report import findings
from sced.report.document import Content, RunPicker, Section, packed, render, table_content
from sced.report.figures import prices
from sced.report.figures.network import NetworkMap
from sced.report.figures.offers import RunCurves
from sced.report.plots import case_of
from sced.terminal.competitiveness_text import FLAGGED_HEADERS, TESTED_HEADERS, CompetitivenessOutline

# Each run in detail adds to the file in step with the size of the case. This keeps it near 10 MB.
_DETAIL_BUDGET = 450_000
_STEPS = ("1: Reference LMPs", "2: LMPs after mitigation")
_BASE_POINTS = {
    "resource": "Resource",
    "bus": "Bus",
    "base_point_mw": "Base point (MW)",
    "reference_mw": "Step 1 (MW)",
    "ldl_mw": "LDL (MW)",
    "hdl_mw": "HDL (MW)",
    "lmp": "LMP ($/MWh)",
    "proxy": "Curve",
    "mitigated_mw": "Mitigated (MW)",
}
_LMPS = {
    "bus": "Bus",
    "lmp": "LMP ($/MWh)",
    "reference_lmp": "Reference LMP",
    "energy": "Energy",
    "congestion": "Congestion",
    "load_mw": "Load (MW)",
}
_CONSTRAINTS = {
    "label": "Constraint",
    "step": "Step",
    "competitive": "Competitive",
    "flow_mw": "Flow (MW)",
    "limit_mw": "Limit (MW)",
    "violation_mw": "Violation (MW)",
    "shadow_price": "Shadow price ($/MWh)",
}


def result_page(result: Result, interval: object = None) -> str:
    """The page opens on the run at `interval`, or else the one with the highest LMP."""
    case, times = case_of(result), result.summary.interval
    peak = int(result.lmps.groupby("interval", dropna=False).lmp.max().round(4).argmax())
    opening = peak if interval is None else run_number(times.dropna().tolist(), interval)
    size = len(case.buses) + len(case.branches) + 12 * len(case.resources) + 100
    stride = -(-len(times) * size // _DETAIL_BUDGET)
    detailed = np.union1d(np.arange(0, len(times), stride), [peak, opening]).tolist()
    network = NetworkMap(case)
    first = result.at(times[opening] if len(times) > 1 else None)

    test = CompetitivenessOutline()
    test.add(result)
    sections: list[Section] = []
    content: Content = {}
    if len(times) > 1:
        verdicts = _test_tables(test)
        content |= {section.id: table for section, table in verdicts.items()}
        sections += [
            Section("prices", "Prices over time"),
            Section("dispatch", "Dispatch over time"),
            *verdicts,
            Section("run-findings", "This run"),
        ]
        content["prices"] = prices.prices_figure(result)
        content["dispatch"] = prices.dispatch_figure(result, case.resources.set_index("resource").category)
    sections += [*_run_sections(first), Section("notices", "Notices")]
    content["notices"] = table_content(
        result.notices.drop_duplicates(["subject", "message"]),
        {"kind": "Kind", "subject": "About", "message": "Notice"},
    )
    runs = RunPicker(
        before="run-findings",
        labels=["" if pd.isna(times[run]) else f"{times[run]:%Y-%m-%d %H:%M %Z}" for run in detailed],
        chosen=detailed.index(opening),
        packed=[
            packed(_run_content(first if run == opening else result.at(times[run]), network), network.shared)
            for run in detailed
        ],
        note=(
            f"To keep the file small, it holds {len(detailed)} of the "
            f"{len(times):,} runs in detail. --interval adds any other."
        )
        * (len(detailed) < len(times)),
    )
    opening_findings = findings.series_findings(result, test) if len(times) > 1 else findings.run_findings(result)
    return render(
        title=f"{case.name} under {result.rules.name}",
        findings=opening_findings,
        sections=sections,
        content=content,
        runs=runs,
        shared=network.shared,
    )


def _test_tables(test: CompetitivenessOutline) -> dict[Section, Content]:
    tested, flagged = test.constraints(), test.owners()
    if tested.empty:
        return {}
    caption = "Counts of runs. The screen command shows each owner's market power by hour."
    return {
        Section("tested", "Constraints tested", caption): table_content(tested, TESTED_HEADERS),
        Section("flagged", "Owners flagged"): table_content(flagged, FLAGGED_HEADERS),
    }


def _run_sections(run: Result) -> list[Section]:
    fleet = run.base_points
    marginal = (fleet.base_point_mw > fleet.ldl_mw + 0.01) & (fleet.base_point_mw < fleet.hdl_mw - 0.01)
    telling = int((fleet.mitigated_mw.abs() * 1e6 + marginal * (fleet.lmp.abs() + 1)).argmax())
    tails = "Prices at the floor and at SWCAP may run off the scale."
    return [
        Section(
            id="network",
            title="Network",
            caption="Buses are coloured by price. Point at a bus or the middle of a line for its figure.",
            control="Step",
            choices=_STEPS,
            chosen=1,
        ),
        Section(
            id="curves",
            title="A resource's curves",
            caption=f"The shaded band lies between its dispatch limits. {tails}",
            control="Resource",
            choices=fleet.resource.tolist(),
            chosen=telling,
            off_scale=True,
        ),
        Section("stack", "Supply stack", f"Congestion can put system lambda off the stack. {tails}", off_scale=True),
        Section(
            "components", "LMP components", "The dearest and the cheapest buses." * (len(run.lmps) > prices.BUSES_SHOWN)
        ),
        Section("constraints", "Binding constraints", "Click a heading to sort."),
        Section("base-points", "Base points"),
        Section("lmps", "LMPs"),
    ]


def _run_content(run: Result, network: NetworkMap) -> Content:
    curves = RunCurves(run)
    adjusted = {"adjusted_lmp": "Adjusted", "adjustment": "Reason"} if "adjustment" in run.lmps else {}
    return {
        "run-findings": {"text": printable(" ".join(findings.run_findings(run)))},
        "network": [network.figure(run, step) for step in (1, 2)],
        "curves": [curves.resource_figure(at) for at in range(len(run.base_points))],
        "stack": curves.stack_figure(),
        "components": prices.components_figure(run),
        "constraints": table_content(run.constraints.assign(label=constraint_labels(run.constraints)), _CONSTRAINTS),
        "base-points": table_content(run.base_points, _BASE_POINTS),
        "lmps": table_content(run.lmps, _LMPS | adjusted),
    }

"""The report's sections on one run."""

from typing import Any

import pandas as pd

from sced.basics.plain import printable
from sced.model.case import Case
from sced.model.result import Result, constraint_labels
from sced.model.services import SERVICES
from sced.report import findings
from sced.report.document import Content, Section, table_content
from sced.report.figures import prices, reserves
from sced.report.figures.network import NetworkMap
from sced.report.figures.offers import RunCurves
from sced.report.sources import demand_curves
from sced.reserves.plans import Plans

_STEPS = ("1: Reference LMPs", "2: LMPs after mitigation")
_NOTHING = {"text": "None in this run."}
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
    "shadow_price": "Shadow price ($/MWh)",
    "step": "Step",
    "competitive": "Competitive",
    "flow_mw": "Flow (MW)",
    "limit_mw": "Limit (MW)",
    "violation_mw": "Violation (MW)",
}
_VERDICTS = {
    "label": "Constraint",
    "competitive": "Competitive",
    "loading_percent": "Loading (%)",
    "eci": "ECI",
    "pivotal_owners": "Pivotal owners",
    "reason": "Reason",
}
_MCPCS = {
    "service": "Service",
    "mcpc": "MCPC ($/MW)",
    "reference_mcpc": "Step 1",
    "plan_mw": "Plan (MW)",
    "awarded_mw": "Awarded (MW)",
}
_AWARDS = {
    "resource": "Resource",
    "service": "Service",
    "award_mw": "Award (MW)",
    "offer_price": "Offered at ($/MW)",
    "proxy": "Proxy offer",
}


class RunSections:
    """A section is on the page if any of the result's runs has something for it."""

    def __init__(self, result: Result, case: Case) -> None:
        self._result, self._case, self._plans = result, case, Plans(case)
        self._services = [service for service in SERVICES if (result.reserve_prices.service == service).any()]
        self._storage = bool(result.base_points.soc_mwh.notna().any())
        self.network = NetworkMap(case)

    def sections(self, opening: Result) -> list[Section]:
        """Their controls start on what is most telling in the run that the page opens on."""
        return [
            *self._price_sections(),
            Section("constraints", "Binding constraints", "Click a heading to sort."),
            *[Section("verdicts", "Verdicts on constraints")] * bool(len(self._result.competitiveness)),
            *(self._curve_sections(opening) if self._result.has_table("curves") else []),
            *(self._reserve_sections(opening) if self._services else []),
            *[
                Section(
                    "charge",
                    "State of charge",
                    f"At the start of the run, for the fullest {reserves.RESOURCES_SHOWN} at most.",
                )
            ]
            * self._storage,
            Section("base-points", "Base points"),
            Section("lmps", "LMPs"),
        ]

    def _price_sections(self) -> list[Section]:
        buses = len(self._case.buses)
        caption = "The dearest and the cheapest buses." * (buses > prices.BUSES_SHOWN)
        if buses < 2:
            return [Section("components", "LMP components")] * bool(prices.adders_in(self._result))
        lines = (
            "The case has no lines to draw. Its constraints are in the table below."
            if self._case.branches.empty
            else "Point at a bus or the middle of a line for its figure."
            + " Flows are before any contingency, unless they name one." * bool(len(self._case.contingencies))
        )
        return [
            Section("network", "Network", f"Buses are coloured by price. {lines}", "Step", _STEPS, 1, width="wide"),
            Section("components", "LMP components", caption, width="narrow"),
        ]

    def _curve_sections(self, run: Result) -> list[Section]:
        fleet = run.base_points
        marginal = (fleet.base_point_mw > fleet.ldl_mw + 0.01) & (fleet.base_point_mw < fleet.hdl_mw - 0.01)
        tails = "Prices at the floor and at SWCAP may run off the scale."
        causes = "Congestion and reserves" if self._services else "Congestion"
        return [
            Section(
                id="curves",
                title="A resource's curves",
                caption=f"The shaded band lies between its dispatch limits. {tails}",
                control="Resource",
                choices=fleet.resource.tolist(),
                chosen=int((fleet.mitigated_mw.abs() * 1e6 + marginal * (fleet.lmp.abs() + 1)).argmax()),
                off_scale=True,
                width="half",
            ),
            Section(
                id="stack",
                title="Supply stack",
                caption=f"{causes} can put system lambda off the stack. {tails}",
                off_scale=True,
                width="half",
            ),
        ]

    def _reserve_sections(self, run: Result) -> list[Section]:
        mcpc = run.reserve_prices.set_index("service").mcpc.reindex(self._services, fill_value=0)
        many = self._result.reserve_awards.resource.nunique() > reserves.RESOURCES_SHOWN
        return [
            Section(
                id="demand",
                title="A reserve's demand curve",
                caption="The diamond marks the MW awarded and the MCPC.",
                control="Service",
                choices=self._services,
                chosen=int(mcpc.argmax()),
                width="half",
            ),
            Section("awards", "Who holds the reserves", "The resources that hold the most." * many, width="half"),
            Section("mcpcs", "Reserve prices", width="half"),
            Section("award-rows", "Reserve awards", width="half"),
        ]

    def content(self, run: Result) -> Content:
        charge = {"soc_mwh": "Charge (MWh)"} if self._storage else {}
        adjusted = {"adjusted_lmp": "Adjusted", "adjustment": "Reason"} if run.rules.administrative_prices else {}
        binding = run.constraints.astype({"step": int}).sort_values(["step", "shadow_price"], ascending=False)
        moved_first = run.base_points.sort_values("mitigated_mw", key=lambda mw: -mw.abs().round(2), kind="stable")
        content: Content = {
            "run-findings": {"text": printable(" ".join(findings.run_findings(run)))},
            "network": [self.network.figure(run, step) for step in (1, 2)],
            "components": prices.components_figure(run),
            "constraints": _labelled(binding, _CONSTRAINTS),
            "verdicts": _labelled(run.competitiveness, _VERDICTS),
            "base-points": table_content(moved_first, _BASE_POINTS | charge),
            "lmps": table_content(run.lmps, _LMPS | _uncapped(run.lmps, "lmp") | adjusted),
        }
        if run.has_table("curves"):
            curves = RunCurves(run)
            content["curves"] = [curves.resource_figure(at) for at in range(len(run.base_points))]
            content["stack"] = curves.stack_figure()
        if self._storage:
            known = run.base_points.soc_mwh.notna().any()
            content["charge"] = reserves.charge_figure(run, self._case) if known else _NOTHING
        return content | (self._reserve_content(run) if self._services else {})

    def _reserve_content(self, run: Result) -> Content:
        curves, cleared = demand_curves(run, self._plans), run.reserve_prices.set_index("service", drop=False)
        figures: list[Any] = [
            reserves.demand_figure(curves[service], cleared.loc[service]) if service in curves else _NOTHING
            for service in self._services
        ]
        adder = {"deployment_adder": "Adder ($/MW)"} if cleared.deployment_adder.any() else {}
        return {
            "demand": figures,
            "awards": reserves.awards_figure(run) if len(run.reserve_awards) else _NOTHING,
            "mcpcs": table_content(cleared, _MCPCS | _uncapped(cleared, "mcpc") | adder),
            "award-rows": table_content(run.reserve_awards, _AWARDS),
        }


def _labelled(constraints: pd.DataFrame, headers: dict[str, str]) -> Content:
    return table_content(constraints.assign(label=constraint_labels(constraints)), headers)


def _uncapped(table: pd.DataFrame, price: str) -> dict[str, str]:
    """A column for the price before its cap at VOLL, if that cut it."""
    column = f"uncapped_{price}"
    return {column: "Before the cap"} if column in table and (table[column] > table[price]).any() else {}

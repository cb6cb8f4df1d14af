"""A screen for market power as text."""

import pandas as pd

from sced.basics.money import dollars, number
from sced.basics.plain import printable
from sced.lab.screen import Screen
from sced.model.result import constraint_labels
from sced.terminal.competitiveness_text import listed, name_of_test
from sced.terminal.output import table_text

_TOP_ROWS = 12
_REST = "--out DIR writes them all"
_OWNER_HEADERS = {
    "owner": "owner",
    "gain": "gain $/h",
    "cost_to_load": "cost to load $/h",
    "capacity_mw": "MW on line",
    "pivotal_runs": "pivotal",
    "flagged_runs": "flagged",
    "share_percent": "top share %",
    "rdi_percent": "top RDI %",
    "name": "mostly on",
}
CONSTRAINT_HEADERS = {
    "name": "constraint",
    "tested_runs": "tested",
    "binding_runs": "binding",
    "verdict_percent": "% of verdicts",
    "competitive_percent": "% competitive",
    "highest_eci": "top ECI",
    "designated": "designated",
}
COLUMN_NOTE = (
    "Pivotal, flagged, tested and binding count runs. A share is of a constraint's import side. The residual demand "
    "index (RDI) is the share of demand that the other owners cannot serve."
)


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(name=constraint_labels(table))


def constraint_rows(screen: Screen) -> pd.DataFrame:
    table = labelled(screen.constraints).assign(designated="no")
    table.loc[table.could_be_designated, "designated"] = "could be"
    table.loc[table.marked_competitive, "designated"] = "already"
    return table


def owner_headers(screen: Screen) -> dict[str, str]:
    return {name: header for name, header in _OWNER_HEADERS.items() if name in {*screen.owners, "name"}}


def screen_findings(screen: Screen) -> list[str]:
    owners, constraints = screen.owners, labelled(screen.constraints)
    findings = [*_gain_findings(owners), *_local_findings(screen), _system_finding(owners)]
    if len(ready := constraints.name[constraints.could_be_designated]):
        findings.append(f"Passed whenever tested, and so could be designated competitive: {listed(ready)}.")
    if not screen.rules.tests_constraints:
        findings.append("These rules have no test of constraints, so the screen turned the competitiveness test on.")
    return findings


def _local_findings(screen: Screen) -> list[str]:
    constraints, test = screen.constraints, name_of_test(screen.rules)
    if constraints.empty:
        return [f"No constraint is loaded enough for the {test}, so it finds no local market power."]
    verdicts = constraints.tested_runs.sum()
    findings = [
        f"Non-competitive verdicts of the {test}: {verdicts - constraints.competitive_runs.sum():,} of {verdicts:,}."
    ]
    most = labelled(screen.owners).sort_values(["pivotal_runs", "flagged_runs"], ascending=False, kind="stable").iloc[0]
    if most.pivotal_runs or most.flagged_runs:
        word, runs = ("pivotal", most.pivotal_runs) if most.pivotal_runs else ("flagged", most.flagged_runs)
        how_often = f" most often, in {runs:,} of {most.runs:,} runs, mostly" * bool(most.runs > 1)
        findings.append(f"{most.owner} is {word}{how_often} on {most['name']}.")
    return findings


def _system_finding(owners: pd.DataFrame) -> str:
    needed = owners[owners.system_pivotal_runs > 0].sort_values("rdi_percent", ascending=False, kind="stable")
    if needed.empty:
        return "The system has enough capacity on line without any one owner."
    return (
        f"The system at times lacks capacity without {listed(needed.owner, 'or')}. "
        f"Up to {number(needed.rdi_percent.iloc[0], 1)}% of demand needs {needed.owner.iloc[0]}."
    )


def _gain_findings(owners: pd.DataFrame) -> list[str]:
    if "gain" not in owners:
        return []
    if not (best := owners.iloc[0]).gain:
        return ["No strategy tried gains any owner anything."]
    findings = [
        f"{best.owner} can gain most: {dollars(best.gain)}/h, at a cost to load of {dollars(best.cost_to_load)}/h. "
        "Gains are the best found, not proven optima."
    ]
    if len(penalised := owners.owner[owners.penalty_sets_price & (owners.gain > 0)]):
        findings.append(f"A penalty and not an offer sets a price in the best strategy of {listed(penalised)}.")
    return findings


def _hour_by_hour(screen: Screen) -> str:
    """A character for each hour of the day, over all the days."""
    hours, owners = screen.hours, screen.owners.owner[:_TOP_ROWS]
    if hours.hour.nunique() < 2:
        return ""
    counts = hours.groupby(["owner", hours.hour.dt.hour])[["pivotal_runs", "flagged_runs", "system_pivotal_runs"]].sum()
    marks = pd.Series(".", counts.index).mask(counts.system_pivotal_runs > 0, "s")
    marks = marks.mask(counts.flagged_runs > 0, "f").mask(counts.pivotal_runs > 0, "P")
    rows = marks.unstack(fill_value=" ").reindex(index=owners, columns=range(24), fill_value=" ").agg("".join, axis=1)
    return table_text(
        "By hour of the day (P: pivotal on a constraint, f: flagged, s: pivotal only for the system)",
        rows.rename("marks").reset_index(),
        {"owner": "owner", "marks": "0     6     12    18"},
    )


def screen_sections(screen: Screen) -> list[str]:
    return [
        "\n".join(map(printable, [screen.title, *screen_findings(screen)])),
        table_text("Owners (runs)", labelled(screen.owners), owner_headers(screen), top=_TOP_ROWS, rest=_REST),
        _hour_by_hour(screen),
        table_text("Constraints (runs)", constraint_rows(screen), CONSTRAINT_HEADERS, top=_TOP_ROWS, rest=_REST),
    ]

"""A stress test as text."""

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.lab.stress import Stress
from sced.terminal.output import table_text

STRESS_HEADERS = {
    "scenario": "rules",
    "profit_before": "profit as offered",
    "profit_after": "best profit",
    "gain": "gain",
    "cost_to_load": "cost to load",
    "penalty_sets_price": "penalty sets price",
    "trials": "trials",
}
_STRATEGY_HEADERS = {
    "scenario": "rules",
    "resource": "resource",
    "markup": "mark-up $/MWh",
    "withheld_mw": "withheld MW",
}


def strategy_headers(stress: Stress) -> dict[str, str]:
    on_reserves = {"reserve_markup": "reserve mark-up $/MW"} if stress.strategies.reserve_markup.any() else {}
    return _STRATEGY_HEADERS | on_reserves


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
    findings += [
        f"Under {name}, a penalty and not an offer then sets the price, so the profit depends on that penalty."
        for name in stress.summary.scenario[stress.summary.penalty_sets_price]
    ]
    findings += [
        f"Under {name}, a reserve then runs short, so the profit depends on its demand curve, which sets its price."
        for name in stress.summary.scenario[stress.summary.reserves_short]
    ]
    return [*findings, "These are the best strategies found, not proven optima."]


def stress_sections(stress: Stress) -> list[str]:
    moves = stress.strategies[stress.strategies[["markup", "withheld_mw", "reserve_markup"]].any(axis="columns")]
    return [
        "\n".join(map(printable, stress_findings(stress))),
        table_text("Outcome ($/h)", stress.summary, STRESS_HEADERS),
        table_text("Strategy", moves, strategy_headers(stress)),
    ]

"""Studies of past runs as text: replay and monthly."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.study.monthly import MonthlySummary
from sced.study.replay import Replay
from sced.terminal.output import table_text

_TOP = 8
_REST = "--out DIR writes them all"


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

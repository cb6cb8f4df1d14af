"""An imported day and its replay as text."""

import pandas as pd

from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.importers.ercot.fits import IN_A_MEAN, LEFT_OUT
from sced.study.replay import Replay
from sced.terminal.output import table_text

_TOP = 8
_REST = "--out DIR writes them all"
REPORT_HEADERS = {"report": "report", "number": "number", "found": "found", "without_it": "without it"}
FIT_HEADERS = {
    "constraint": "constraint",
    "contingency": "contingency",
    "source": "shift factors",
    "runs_binding": "runs binding",
    "runs_fitted": "fitted on",
    "price_error": "price error",
    "standard_error": "factor error",
    "reason": "why not estimated",
}
FIT_DECIMALS = {"price_error": 3, "standard_error": 4}
SCORE_HEADERS = {
    "quantity": "quantity",
    "runs": "runs",
    "compared": "compared",
    "within_0_05_percent": "% within 0.05",
    "within_1_percent": "% within 1",
    "median_error": "median error",
    "mean_difference": "mean difference",
    "largest_error": "largest error",
}
DIFFERENCE_HEADERS = {
    "resource": "resource",
    "base_point_mw": "ours",
    "ercot_base_point_mw": "ERCOT's",
    "difference_mw": "difference",
}


def import_sections(reports: pd.DataFrame, fits: pd.DataFrame, top: int | None = None) -> list[str]:
    """What was found, and where the constraints' shift factors come from."""
    title = "Constraints (price error in $/MWh)"
    headers = {name: header for name, header in FIT_HEADERS.items() if name != "reason" or fits.reason.any()}
    return [
        table_text("Reports", reports, REPORT_HEADERS),
        table_text(title, fits, headers, top=top, rest=_REST, decimals=FIT_DECIMALS) if len(fits) else "",
    ]


def replay_findings(replay: Replay) -> list[str]:
    runs, price, floors = replay.runs, replay.runs.price.mean(), replay.mitigation.floor_matches
    modelled = (replay.fits.source != LEFT_OUT).sum()
    network = f"with {modelled:,} of {len(replay.fits):,} constraints" if len(replay.fits) else "without a network"
    lines = [
        f"Replayed {network}, with proxy curves under {replay.rules.name}",
        "No resource is free to move, so there is no price"
        if pd.isna(price)
        else f"{'Price' if len(runs) == 1 else 'Mean price'} {dollars(price)}/MWh",
        *(
            f"Lambda: within $1 of ERCOT's in {row.within_1_percent:.1f}% of {row.compared:,} runs ({row.runs})"
            for row in replay.scores[replay.scores.quantity == "lambda"].itertuples()
        ),
        (
            f"Base points: {runs.within_1_mw.sum():,} of {runs.free_resources.sum():,} "
            "free resources are within 1 MW of ERCOT's"
        ),
        f"Proxy curves: {runs.proxy_curves_matched.sum():,} of {runs.proxy_curves.sum():,} match ERCOT's",
    ]
    if floors.count():
        lines.append(f"Floors: {floors.sum():,} of {floors.count():,} match ERCOT's")
    if tangled := (replay.fits.source == IN_A_MEAN).sum():
        lines.append(f"{tangled:,} constraints cannot be told apart, so their mean stands in for them in each run")
    if short := (runs.left_out > 0).sum():
        lines.append(f"In {short:,} of {len(runs):,} runs, a constraint that bound for ERCOT is left out")
    return lines


def capped_resources(replay: Replay) -> pd.DataFrame:
    table = replay.mitigation.dropna(subset="lowered_by").groupby("resource", as_index=False)
    table = table.agg(runs=("interval", "size"), cap=("cap", "min"), lowered_by=("lowered_by", "max"))
    headers = {"cap": "lowest cap", "lowered_by": "lowered by up to"}
    return table.sort_values("lowered_by", ascending=False, kind="stable").rename(columns=headers)


def floored_resources(replay: Replay) -> pd.DataFrame:
    """Those whose floor is not ours come first."""
    table = replay.mitigation.dropna(subset="floor_matches").groupby(["resource", "category"], as_index=False)
    table = table.agg(
        runs=("floor", "count"),
        floor=("floor", "max"),
        raised_by=("raised_by", "max"),
        our_floor=("our_floor", "max"),
        matches=("floor_matches", "all"),
    )
    table = table.astype({"matches": bool}).sort_values(["matches", "raised_by"], ascending=[True, False])
    return table.rename(columns={"raised_by": "raised by up to", "our_floor": "our floor"})


def largest_differences(replay: Replay) -> pd.DataFrame:
    resources = replay.resources
    return resources[resources.difference_mw.abs() > 1].sort_values("difference_mw", key=abs, ascending=False)


def replay_sections(replay: Replay) -> list[str]:
    runs, resources = replay.runs, replay.resources
    run = {"interval": "run"} if len(runs) > 1 else {}
    cause = "" if len(replay.fits) else "; congestion, which the file does not show, causes some"
    by_run = run | {"demand_mw": "demand", "price": "lambda", "ercot_price": "ERCOT's", "binding": "binding"}
    by_run |= {"left_out": "left out", "free_resources": "free", "within_1_mw": "within 1 MW"}
    scored = runs.ercot_price.count() > 0
    worst = runs.loc[(runs.price - runs.ercot_price).abs().sort_values(ascending=False, kind="stable").index]
    unmatched = resources[resources.proxy_matches.eq(False).fillna(False)]
    listed = {
        "Capped by ERCOT ($/MWh)": capped_resources(replay),
        "Floored by ERCOT ($/MWh)": floored_resources(replay),
        "Proxy curves that differ": unmatched[[*run, "resource", "status", "proxy"]],
    }
    return [
        "\n".join(map(printable, replay_findings(replay))),
        table_text("Against ERCOT (prices in $, the rest in MW)", replay.scores, SCORE_HEADERS)
        if len(replay.scores)
        else "",
        table_text("Runs, furthest from ERCOT first" if scored else "Runs", worst, by_run, top=_TOP, rest=_REST)
        if run
        else "",
        table_text(
            f"Largest differences (MW){cause}",
            largest_differences(replay),
            run | DIFFERENCE_HEADERS,
            top=_TOP,
            rest=_REST,
        ),
        *(table_text(title, table, top=_TOP, rest=_REST) for title, table in listed.items() if len(table)),
        *import_sections(replay.reports, replay.fits, _TOP),
    ]

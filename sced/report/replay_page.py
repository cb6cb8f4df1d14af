"""The report on a replay of ERCOT's runs."""

import pandas as pd

from sced.report.document import Section, table_content
from sced.report.figures.theme import BLUE, GREY, RED, Figure, figure, line, markers, values
from sced.study.replay import Replay
from sced.terminal import replay_text

_DIFFERENCES_LISTED = 500


def replay_parts(replay: Replay) -> dict[Section, object]:
    """The sections that have something to show."""
    runs, prices = replay.runs, replay.reserve_prices
    parts: dict[Section, object] = {Section("lambda", "System lambda"): _lambda_figure(runs)}
    if services := tuple(prices.service.unique()):
        parts[Section("mcpc", "MCPCs", control="Service", choices=services)] = [
            _against_ercot(own.interval, own.mcpc, own.ercot_mcpc, "MCPC ($/MW)")
            for _, own in prices.groupby("service", sort=False)
        ]
    differences = replay_text.largest_differences(replay).head(_DIFFERENCES_LISTED)
    units = "Prices are in $ and the rest in MW. A difference is ours less ERCOT's."
    fit = "Price error is what the shift factors leave unexplained of the nodal prices, in $/MWh."
    tables = {
        Section("scores", "Against ERCOT", units): (replay.scores, replay_text.SCORE_HEADERS),
        Section("capped", "Capped by ERCOT ($/MWh)"): (replay_text.capped_resources(replay), None),
        Section("floored", "Floored by ERCOT ($/MWh)"): (replay_text.floored_resources(replay), None),
        Section("fits", "Constraints", fit): (replay.fits, replay_text.FIT_HEADERS),
        Section("differences", "Largest differences (MW)"): (
            differences,
            {"interval": "run"} | replay_text.DIFFERENCE_HEADERS,
        ),
        Section("reports", "Reports"): (replay.reports, replay_text.REPORT_HEADERS),
    }
    return parts | {section: _table(*table) for section, table in tables.items() if len(table[0])}


def _table(table: pd.DataFrame, headers: dict[str, str] | None) -> object:
    content = table_content(table, headers)
    for at, name in enumerate(headers or table):
        if decimals := replay_text.FIT_DECIMALS.get(name):
            content["decimals"][at], content["columns"][at] = decimals, values(table[name], decimals)
    return content


def _lambda_figure(runs: pd.DataFrame) -> Figure:
    drawn = _against_ercot(runs.interval, runs.price, runs.ercot_price, "Lambda ($/MWh)")
    if len(short := runs[runs.left_out > 0]):
        marker = {"color": RED, "symbol": "x", "size": 7}
        drawn["data"].append(markers("a constraint is left out", _clock(short.interval), values(short.price), marker))
    return drawn


def _against_ercot(times: pd.Series, ours: pd.Series, ercots: pd.Series, title: str) -> Figure:
    traces = [line("ERCOT", _clock(times), ercots, GREY, width=5)] if ercots.count() else []
    traces.append(line("replay", _clock(times), ours, BLUE) | {"mode": "lines+markers", "marker": {"size": 4}})
    return figure(traces, "Time (Central)", title, 360, hovermode="x unified", showlegend=True)


def _clock(times: pd.Series) -> list[str]:
    return times.dt.strftime("%Y-%m-%d %H:%M:%S").tolist()

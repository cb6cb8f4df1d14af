"""A result as a short text: one run in full, or a series in outline."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from sced.basics.errors import Notice
from sced.basics.money import dollars, number
from sced.basics.plain import printable
from sced.model.result import Result, constraint_labels
from sced.terminal.adder_text import adder_sentences
from sced.terminal.competitiveness_text import CompetitivenessOutline, name_of_test
from sced.terminal.output import table_text
from sced.terminal.reserve_text import AWARD_HEADERS, ReserveOutline, reserve_prices_text

TOP_ROWS = 12


def result_notices(result: Result) -> Iterable[Notice]:
    table = result.notices.drop_duplicates(list(Notice._fields))
    return map(Notice, table.kind, table.subject, table.message)


def _largest_first(table: pd.DataFrame, size: pd.Series) -> pd.DataFrame:
    """In the case's order if all the rows fit."""
    return table if len(table) <= TOP_ROWS else table.loc[size.abs().sort_values(ascending=False, kind="stable").index]


def where_all_are(table: str, pattern: str | None) -> str:
    """`pattern` is the path of the result's files with TABLE for a table's name, if they are being written."""
    return f"all are in {table.join(pattern.rsplit('TABLE', 1))}" if pattern else "--out DIR writes them all"


def _one_run(result: Result, pattern: str | None) -> list[str]:
    """Base points, LMPs before and after mitigation, binding constraints, and who was mitigated."""
    summary, fleet, lmps = result.summary.iloc[0], result.base_points, result.lmps
    headline = [
        printable(f"{result.origin.case} under {result.rules.name}"),
        f"Demand {number(summary.demand_mw)} MW, system lambda {dollars(summary.system_lambda)}/MWh, "
        f"offer cost {dollars(summary.offer_cost)}/h",
        *(
            f"{name.title()} {number(summary[f'{name}_mw'])} MW"
            for name in ("shortfall", "surplus")
            if summary[f"{name}_mw"]
        ),
    ]
    if summary.uncapped_lambda > summary.system_lambda:
        headline.append(f"Prices are capped at VOLL. Uncapped, lambda is {dollars(summary.uncapped_lambda)}/MWh")
    if len(result.reserve_prices):
        headline.append(f"Reserve payment {dollars(summary.reserve_payment)}/h")
    headline += adder_sentences(result.summary)
    charge = {"soc_mwh": "charge, MWh"} if fleet.soc_mwh.notna().any() else {}
    binding = result.constraints[result.constraints.step == 2]
    binding = binding.assign(name=constraint_labels(binding))
    mitigated, awards = fleet[fleet.mitigated], result.reserve_awards
    adjusted = {"adjusted_lmp": "adjusted", "adjustment": "reason"} if "adjustment" in lmps else {}
    tested = result.competitiveness.assign(name=constraint_labels(result.competitiveness))

    def section(title: str, name: str, table: pd.DataFrame, size: pd.Series, headers: dict[str, str]) -> str:
        return table_text(title, _largest_first(table, size), headers, top=TOP_ROWS, rest=where_all_are(name, pattern))

    return [
        "\n".join(headline),
        section(
            "Base points (MW)",
            "base_points",
            fleet,
            fleet.base_point_mw,
            {"resource": "resource", "bus": "bus", "reference_mw": "step 1", "base_point_mw": "base point"}
            | {"ldl_mw": "LDL", "hdl_mw": "HDL", "proxy": "curve"}
            | charge,
        ),
        section(
            "LMPs ($/MWh)",
            "lmps",
            lmps,
            lmps.congestion,
            {"bus": "bus", "reference_lmp": "Reference LMP", "lmp": "LMP", "congestion": "congestion"} | adjusted,
        ),
        reserve_prices_text(result),
        section("Reserve awards (MW, $/MW)", "reserve_awards", awards, awards.award_mw, AWARD_HEADERS)
        if len(awards)
        else "",
        section(
            "Binding constraints (MW, $/MWh)",
            "constraints",
            binding,
            binding.shadow_price,
            {"name": "constraint", "competitive": "competitive", "flow_mw": "flow", "limit_mw": "limit"}
            | {"violation_mw": "violation", "shadow_price": "shadow price"},
        ),
        section(
            name_of_test(result.rules).capitalize(),
            "competitiveness",
            tested,
            tested.loading_percent,
            {
                "name": "constraint",
                "eci": "ECI",
                "competitive": "competitive",
                "pivotal_owners": "pivotal",
                "reason": "reason",
            },
        )
        if len(tested)
        else "",
        section(
            "Mitigated ($/MWh at the base point)",
            "base_points",
            mitigated,
            mitigated.mitigated_mw,
            {
                "resource": "resource",
                "offer_price": "offered",
                "mitigated_price": "mitigated to",
                "mitigated_mw": "MW moved",
            },
        ),
    ]


@dataclass
class _SeriesOutline:
    """Gathers what is printed for a series, a batch of runs at a time."""

    runs: list[pd.DataFrame] = field(default_factory=list)
    constraints: list[pd.DataFrame] = field(default_factory=list)
    mitigated: list[pd.DataFrame] = field(default_factory=list)
    reserves: ReserveOutline = field(default_factory=ReserveOutline)
    test: CompetitivenessOutline = field(default_factory=CompetitivenessOutline)

    def add(self, result: Result) -> None:
        self.reserves.add(result)
        self.test.add(result)
        prices = result.lmps.groupby("interval").lmp.agg(lowest="min", highest="max")
        if "adjusted_lmp" in result.lmps:
            prices["adjusted"] = result.lmps.groupby("interval").adjusted_lmp.max()
        self.runs.append(result.summary.join(prices, on="interval"))
        binding, mitigated = result.constraints.query("step == 2"), result.base_points.query("mitigated")
        binding = binding.assign(
            name=constraint_labels(binding), runs=1, violated=(binding.violation_mw > 0).astype(int)
        )
        mitigated = mitigated.assign(runs=1, mw=mitigated.mitigated_mw.abs())
        self.constraints = [
            _merged([*self.constraints, binding], "name", runs="sum", violated="sum", shadow_price="max")
        ]
        self.mitigated = [_merged([*self.mitigated, mitigated], "resource", runs="sum", mw="max")]

    def sections(self, result: Result, pattern: str | None) -> list[str]:
        runs = pd.concat(self.runs, ignore_index=True)
        hours = runs.minutes / 60
        shown = runs.iloc[:: -(-len(runs) // TOP_ROWS)]
        peak = runs.loc[runs.highest.round(4).idxmax()]
        headline = [
            printable(f"{result.origin.case} under {result.rules.name}: {len(runs):,} runs"),
            f"Energy {number(hours @ runs.demand_mw, 0)} MWh, load payment {dollars(hours @ runs.load_payment, 0)}, "
            f"congestion rent {dollars(hours @ runs.congestion_rent, 0)}",
            f"Highest LMP {dollars(peak.highest)}/MWh, at {peak.interval:%Y-%m-%d %H:%M %Z}",
        ]
        if self.reserves.prices:
            headline.insert(2, f"Reserve payment {dollars(hours @ runs.reserve_payment, 0)}")
        headline += [*adder_sentences(runs), *map(printable, self.test.sentences(result.rules))]
        if short := (runs.shortfall_mw > 0).sum():
            headline.append(f"Shortfall in {short} runs, of up to {number(runs.shortfall_mw.max())} MW")
        if runs.pnm.notna().any():
            caps = runs[runs.swcap != runs.swcap.shift()]
            headline.append(f"Peaker Net Margin ends at {dollars(runs.pnm.iloc[-1])}/MW")
            headline += [f"SWCAP {dollars(cap.swcap)} from {cap.interval:%Y-%m-%d}" for cap in caps.itertuples()]
        prices = {
            "interval": "run",
            "demand_mw": "demand",
            "system_lambda": "lambda",
            "lowest": "lowest LMP",
            "highest": "highest LMP",
        }
        if "adjusted" in runs:
            prices["adjusted"] = "highest adjusted"
        if (stored_mwh := self.reserves.stored_mwh(shown.interval)) is not None:
            shown, prices["stored_mwh"] = shown.assign(stored_mwh=stored_mwh), "charge, MWh"
        binding = {"name": "constraint", "runs": "runs", "violated": "violated", "shadow_price": "highest shadow price"}
        mitigated = {"resource": "resource", "runs": "runs", "mw": "most MW moved"}
        some = f"{len(shown)} of the runs" if len(shown) < len(runs) else "Runs"
        return [
            "\n".join(headline),
            table_text(f"{some} (MW, $/MWh)", shown, prices)
            + f"\n  {printable(where_all_are('summary', pattern))}" * (len(shown) < len(runs)),
            self.reserves.text(),
            table_text(
                "Binding constraints",
                self.constraints[0],
                binding,
                top=TOP_ROWS,
                rest=where_all_are("constraints", pattern),
            ),
            *self.test.sections(result.rules, TOP_ROWS, lambda table: where_all_are(table, pattern)),
            table_text(
                "Mitigated", self.mitigated[0], mitigated, top=TOP_ROWS, rest=where_all_are("base_points", pattern)
            ),
        ]


def _merged(tables: list[pd.DataFrame], key: str, **ways: str) -> pd.DataFrame:
    merged = pd.concat([table[[key, *ways]] for table in tables]).groupby(key, as_index=False).agg(ways)
    return merged.sort_values("runs", ascending=False, kind="stable")


class Printout:
    """What `sced run` prints, gathered a batch of runs at a time. Only the `kept` tables are held whole."""

    def __init__(self, kept: Iterable[str]) -> None:
        self.notices: dict[Notice, None] = {}
        self._kept: dict[str, list[pd.DataFrame]] = {table: [] for table in kept}
        self._outline = _SeriesOutline()
        self._runs = 0

    def add(self, result: Result) -> None:
        self._last, self._runs = result, self._runs + len(result.summary)
        self.notices |= dict.fromkeys(result_notices(result))
        for table, parts in self._kept.items():
            parts.append(getattr(result, table))
        if self._runs > 1:
            self._outline.add(result)
        else:
            # A resumed run's tables are read from files that are about to be moved.
            _ = result.base_points, result.lmps, result.constraints, result.competitiveness
            _ = result.reserve_prices, result.reserve_awards

    def whole_tables(self) -> dict[str, pd.DataFrame]:
        return {table: pd.concat(parts) for table, parts in self._kept.items()}

    def sections(self, pattern: str | None) -> list[str]:
        return (_one_run if self._runs == 1 else self._outline.sections)(self._last, pattern)

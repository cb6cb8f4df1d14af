"""Clear ERCOT's published runs again, and compare prices, base points, awards and curves with ERCOT's."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from sced.basics.errors import Notice
from sced.basics.notebook import fields_html
from sced.importers.ercot.congestion import congested_runs
from sced.importers.ercot.day import Day, Paths, read_day
from sced.importers.ercot.day_case import imported, rule_set_of
from sced.model.rules import Rules
from sced.model.settings import Settings
from sced.running import RulesLike, prepare, rules_for
from sced.study.replay.clearing import Replayer
from sced.study.replay.curves import mitigation_table
from sced.study.replay.scores import CLOSE_MW, scores

_OTHER_RULES = Notice(
    "replay",
    "rules",
    "a replay clears ERCOT's own mitigated curves, so other rules for mitigation or proxy curves change no price in "
    "it. To see their effect, use `sced import ercot` and `sced compare`",
)


@dataclass(frozen=True)
class Replay:
    """`runs` has a row for each run, and `resources` one for each resource in each run. docs/ercot.md has the rest."""

    runs: pd.DataFrame
    resources: pd.DataFrame
    rules: Rules
    notices: list[Notice]
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    reserve_prices: pd.DataFrame = field(default_factory=pd.DataFrame)
    reserve_awards: pd.DataFrame = field(default_factory=pd.DataFrame)
    mitigation: pd.DataFrame = field(default_factory=pd.DataFrame)
    fits: pd.DataFrame = field(default_factory=pd.DataFrame)
    reports: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _repr_html_(self) -> str:
        return fields_html(f"Replay under {self.rules.name}", self)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)}


def replay(path: Paths, rules: RulesLike = None, *, fip: float | None = None, day: date | str | None = None) -> Replay:
    """Replay ERCOT's reports, by default under the rule set of their date. `import_ercot` describes the arguments."""
    return replay_day(read_day(path, day), rules, fip, lambda _: None)


def replay_day(day: Day, rules: RulesLike, fip: float | None, advance: Callable[[int], None]) -> Replay:
    co_optimises = rules_for(Settings(rules=rule_set_of(day)), rules, None).co_optimisation
    made = imported(day, fip, hold_awards=not co_optimises)
    case, rule_set = prepare(made.case(), rules)
    notices = [*([] if rule_set == rules_for(case.settings, None, None) else [_OTHER_RULES]), *case.notices]
    replayer, cleared = Replayer(day, case, rule_set), []
    for number, (_, rows) in enumerate(day.rows.groupby("interval")):
        cleared.append(replayer.clear(number, rows))
        advance(1)
    resources = pd.concat([run.resources for run in cleared], ignore_index=True)
    runs = _by_run(resources, day, made.left_out)
    prices = pd.concat([run.reserve_prices for run in cleared])
    prices = prices.merge(day.mcpcs.rename(columns={"mcpc": "ercot_mcpc"}), "left")
    awards = pd.concat([run.reserve_awards for run in cleared], ignore_index=True)
    return Replay(
        runs=runs,
        resources=resources,
        rules=rule_set,
        notices=list(dict.fromkeys([*notices, *(notice for run in cleared for notice in run.notices)])),
        scores=scores(runs, resources, prices, awards),
        reserve_prices=prices,
        reserve_awards=awards,
        mitigation=mitigation_table(day, rule_set),
        fits=made.fits,
        reports=made.reports,
    )


def _by_run(resources: pd.DataFrame, day: Day, left_out: pd.DataFrame) -> pd.DataFrame:
    marked = resources.assign(close=resources.free & (resources.difference_mw.abs() <= CLOSE_MW))
    runs = marked.groupby("interval").agg(
        demand_mw=("ercot_base_point_mw", "sum"),
        price=("price", "first"),
        free_resources=("free", "sum"),
        within_1_mw=("close", "sum"),
        proxy_curves=("proxy_matches", "count"),
        proxy_curves_matched=("proxy_matches", "sum"),
    )
    counts = {"binding": day.constraints[day.constraints.shadow_price > 0], "left_out": left_out}
    return runs.assign(
        ercot_price=day.lambdas.set_index("interval").system_lambda,
        congested=congested_runs(day),
        **{name: rows.interval.value_counts().reindex(runs.index, fill_value=0) for name, rows in counts.items()},
    ).reset_index()

"""Take each run through the rules, and hand on what the next needs."""

from dataclasses import replace
from math import isnan

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.adders import check_ordc_adder, needs_pricing_run
from sced.checker.administrative import Administrative
from sced.checker.base_points import check_limits_and_proxies
from sced.checker.caps import Prices
from sced.checker.clock import Moment, moments
from sced.checker.demand import Demand
from sced.checker.faults import Faults
from sced.checker.fleet import last_known
from sced.checker.grid import Grid
from sced.checker.limits import is_deployed
from sced.checker.notices import Notices
from sced.checker.reserve_demand import ReserveDemand
from sced.checker.reserve_offers import ReserveBook
from sced.checker.reserves import check_reserve_rows, check_reserve_totals
from sced.checker.run import Run
from sced.checker.scarcity import FuelPrices, Scarcity
from sced.checker.settlement import Settlement
from sced.checker.steps import TwoSteps
from sced.checker.storage import charge_after
from sced.checker.stream import Rows, Stream
from sced.checker.supply import Suppliers
from sced.checker.totals import check_branches, check_prices, check_summary, uncapped_lmp
from sced.model.case import Case
from sced.model.result import OMITTABLE, TABLES, Result


class Timeline:
    """Each run starts from the result's base points and prices for the last, which have been checked by then."""

    def __init__(self, case: Case, result: Result, faults: Faults) -> None:
        self._case, self._rules, self._faults = case, result.rules, faults
        omitted = [name for name in OMITTABLE if not result.has_table(name)]
        self._streams = {name: Stream(name, result.in_pieces(name), faults) for name in TABLES if name not in omitted}
        for name in omitted:
            faults.cannot_check(f"the {name} table, which was left out")
        self._grid = Grid(case, self._rules)
        self._fip, self._fop = FuelPrices(case, "fip"), FuelPrices(case, "fop")
        self._scarcity = Scarcity(case, self._rules, self._fip)
        self._suppliers = Suppliers(case, self._rules)
        self._demand = Demand(case, self._rules, self._grid.circuit)
        self._reserve_demand, self._reserve_book = ReserveDemand(case, self._rules), ReserveBook(case, self._rules)
        self._steps = TwoSteps(result.origin, faults)
        self._administrative = Administrative()
        self._settlement = Settlement(case, self._rules, self._grid.circuit.buses)
        self._notices = Notices()
        self._last_mw, self._soc_mwh = last_known(case, "telemetered_mw"), last_known(case, "soc_mwh")

    def check(self) -> None:
        for moment in moments(self._case, self._rules):
            self._faults.time = moment.time
            prices = self._prices(moment)
            run = self._run(moment, prices)
            tables = self._tables(run)
            if tables is None or not self._can_be_run(run):
                self._faults.cannot_check("the rest, from a run that does not fit the case")
                return
            self._check_run(run, self._pricing_run(run, prices) if needs_pricing_run(run) else None, tables)
        self._faults.time = pd.NaT
        for stream in self._streams.values():
            stream.finish()

    def _prices(self, moment: Moment) -> Prices:
        swcap = self._scarcity.swcap(moment.day)
        voll = self._scarcity.voll(moment.day)
        fip, fop = (None if isnan(price) else price for price in (self._fip.of_run(moment), self._fop.of_run(moment)))
        return Prices(swcap=swcap, voll=voll, fip=fip, fop=fop, month=moment.day and moment.day.replace(day=1))

    def _run(self, moment: Moment, prices: Prices) -> Run:
        supply = self._suppliers.supply(moment, prices, self._last_mw, self._soc_mwh)
        wanted = self._reserve_demand.at(moment.time, prices.voll)
        return Run(
            rules=self._rules,
            grid=self._grid.at(moment.time),
            moment=moment,
            swcap=prices.swcap,
            voll=prices.voll,
            supply=supply,
            load_mw=self._demand.load_mw(moment, supply),
            wanted=wanted,
            blocks=self._reserve_book.blocks(moment, dict(enumerate(supply.units)), wanted, prices.swcap),
        )

    def _pricing_run(self, run: Run, prices: Prices) -> Run:
        """The run as if ERCOT had deployed nothing for reliability (6.5.7.3.1)."""
        supply = self._suppliers.supply(run.moment, prices, self._last_mw, self._soc_mwh, pricing_run=True)
        deployed = [is_deployed(unit) for unit in supply.units]
        sellers = {at: unit for at, unit in enumerate(supply.units) if not deployed[at]}
        return replace(
            run,
            supply=supply.offering_at(run.shortfall_steps[-1][1], deployed) if run.rules.co_optimisation else supply,
            load_mw=run.load_mw + np.nan_to_num(run.moment.given.deployed_load_mw) * run.lambda_weights,
            blocks=self._reserve_book.blocks(run.moment, sellers, run.wanted, run.swcap),
        )

    def _can_be_run(self, run: Run) -> bool:
        unknown = np.isnan(run.supply.ldl_mw + run.supply.hdl_mw)
        self._faults.where("input", unknown, run.grid.resources, "the case gives no output to hold it at")
        return not unknown.any()

    def _tables(self, run: Run) -> dict[str, Rows] | None:
        """One run's rows, in the case's order. None unless each of its subjects has one row of numbers."""
        time = run.moment.time
        tables = {name: stream.at(time) for name, stream in self._streams.items() if name != "settlement_prices"}
        faults_before = self._faults.counts.total()
        if len(tables["summary"]) != 1:
            self._faults.add("rows", "summary", "it should have one row for each run of the case")
        for name, column, subjects in (
            ("base_points", "resource", self._grid.resources),
            ("lmps", "bus", self._grid.circuit.buses),
            ("flows", "branch", self._grid.branches),
        ):
            if name not in tables:
                continue
            if (ordered := tables[name].one_for_each(column, subjects)) is None:
                self._faults.add("rows", name, f"it should have one row for each {column} in each run of the case")
            else:
                tables[name] = ordered
        for name, rows in tables.items():
            for column in rows.blank_columns(name):
                self._faults.add("rows", name, f"{column} should be a number in every row")
        if np.isnan(uncapped_lmp(run, tables["lmps"])).any() and run.rules.co_optimisation:
            self._faults.add("rows", "lmps", "uncapped_lmp should be a number in every row")
        check_reserve_rows(run, tables, self._faults)
        return tables if self._faults.counts.total() == faults_before else None

    def _check_run(self, run: Run, pricing_run: Run | None, tables: dict[str, Rows]) -> None:
        faults, base_points, lmps, constraints = (
            self._faults,
            tables["base_points"],
            tables["lmps"],
            tables["constraints"],
        )
        output_mw = self._last_mw = base_points["base_point_mw"]
        faults.compare("loads", run.grid.circuit.buses, "load_mw", lmps["load_mw"], run.load_mw)
        self._soc_mwh = charge_after(
            run.supply.units, run.supply.soc_mwh, output_mw, run.moment.minutes / 60, run.rules
        )
        check_limits_and_proxies(run, base_points, faults)
        self._steps.check(run, pricing_run, tables)
        check_prices(run, tables, faults)
        if "flows" in tables:
            check_branches(run, tables["flows"], faults)
        self._notices.check(run, tables["notices"], output_mw, constraints, faults)

        check_reserve_totals(run, tables, faults)
        check_ordc_adder(run, tables, faults)
        (summary,) = tables["summary"]
        price = self._administrative.check(run, lmps, bool((constraints["step"] == 2).any()), faults)
        if adders := np.nansum([summary.ordc_adder, summary.deployment_adder]):
            price = np.maximum(price, lmps["lmp"] + adders)
        check_summary(run, tables["summary"], output_mw, price, faults)
        self._demand.deploy(run.moment, output_mw.sum(), run.shortfall_mw(output_mw))
        regulation = {
            "regulation_mw": self._demand.regulation_mw,
            "cumulative_regulation_mwh": self._demand.cumulative_mwh,
        }
        faults.compare_row("regulation", "summary", summary, **regulation)
        self._settle(run, price)
        faults.compare_row("scarcity", "summary", summary, swcap=run.swcap, pnm=self._scarcity.pnm)

    def _settle(self, run: Run, price: Floats) -> None:
        moment = run.moment
        self._settlement.add(run, price)
        for settled in self._settlement.close(None if moment.is_last else moment.next_time):
            self._faults.time = settled.start
            if "settlement_prices" in self._streams:
                self._settlement.check(settled, self._streams["settlement_prices"].at(settled.start), self._faults)
            if moment.day:
                self._scarcity.earn(settled.start.date(), hub_average=settled.prices[-1], minutes=settled.minutes)
        self._faults.time = moment.time

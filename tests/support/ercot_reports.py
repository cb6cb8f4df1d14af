"""A case's outcome, written as ERCOT would publish it: its layouts, rounding and time stamps, and no network.

It shares no code with the importer.
"""

import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import sced
from sced.grid.loaded_grid import LoadedGrid
from sced.simulation.timeline import Simulation

FIRST_DAY = pd.Timestamp("2026-07-07")
CODES = {"reg_up": "REGUP", "reg_down": "REGDN", "rrs": "RRSPFR", "rrs_ufr": "RRSUFR", "rrs_ffr": "RRSFFR"}
CODES |= {"non_spin": "NSPIN", "ecrs": "ECRS"}
SERVICE_CODES = CODES | {"rrs": "RRS"}
MINUTES = {"reg_up": 5, "reg_down": 5, "ecrs": 10, "non_spin": 30}
TYPES = {"nuclear": "NUC", "hydro": "HYDRO", "coal": "CLLIG", "combined_cycle": "CCGT90", "gas_steam": "GSREH"}
TYPES |= {"combustion_turbine": "SCGT90", "wind": "WIND", "solar": "PVGR", "storage": "ESR"}


def with_ercot_blocks(case):
    """ERCOT's layout gives linked offers one quantity, so each takes the largest MW of its link."""
    offers = case.reserve_offers
    largest_mw = offers.groupby(["resource", "link"]).mw.transform("max")
    return case.replace(reserve_offers=offers.assign(mw=largest_mw.fillna(offers.mw)))


def csv_bytes(table, header=True):
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=header, quoting_style="none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), sink, options)
    return sink.getvalue().to_pybytes()


def write_zip(path, **tables):
    """Each table is a DataFrame, or yields its parts."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, parts in tables.items():
            with archive.open(f"{name}.csv", "w") as member:
                for number, part in enumerate([parts] if isinstance(parts, pd.DataFrame) else parts):
                    member.write(csv_bytes(part, header=not number))


def wide_curves(points, names, prefix, count, decimals=None):
    """ERCOT's columns for curves in single precision, or for those whose MW are rounded to `decimals`."""
    cells = np.full((len(names), count, 2), np.nan, np.float32)
    points = points[points.resource.isin(names)]
    at = names.get_indexer(points.resource), points.groupby("resource").cumcount()
    cells[at] = np.column_stack([points.mw if decimals is None else points.mw.round(decimals), points.price.round(2)])
    headers = [f"{prefix}-{part}{number}" for number in range(1, count + 1) for part in ("MW", "Price")]
    return pd.DataFrame(cells.reshape(len(names), -1), names, headers)


class Publisher:
    """The runs move to 2026, and start some seconds late. The last day is disclosed, and all have their prices."""

    def __init__(self, case, result):
        self.case, self.result, times = case, result, pd.DatetimeIndex(case.times)
        self.disclosed = times[times.date == times[-1].date()]
        clock = times.tz_localize(None)
        late = pd.to_timedelta(np.random.default_rng(0).integers(12, 28, len(times)), "s")
        self.clock = pd.Series(clock - clock[0].normalize() + FIRST_DAY + late, times)
        self.stamp = self.clock.dt.strftime("%m/%d/%Y %H:%M:%S")
        self.resources = case.resources.set_index("resource")
        self.resources = self.resources.assign(
            name="SUB_" + self.resources.index,
            node="RN_" + self.resources.bus,
            is_load=lambda own: own.category == "load",
        )
        self.binding = result.constraints.fillna({"contingency": ""})
        self.factors = self._true_factors()

    def write(self, folder):
        """The true shift factors go beside the folder, since ERCOT does not publish them."""
        folder.mkdir(parents=True)
        self.write_disclosure(folder / "60_Day_SCED_Disclosure.zip")
        for name, table in (("lambda", self.lambdas()), ("lmp", self.lmps()), ("mcpc", self.mcpcs())):
            for number, (_, rows) in enumerate(table.groupby("interval")):
                write_zip(folder / f"{name}_{number:03}.zip", **{name: self._stamped(rows)})
        constraints = self.constraints()
        for number, (_, rows) in enumerate(constraints.groupby(constraints.interval.dt.floor("h"))):
            write_zip(folder / f"constraints_{number:02}.zip", constraints=self._stamped(rows))
        for name, table in self.hourly().items():
            write_zip(folder / f"{name}.zip", **{name: table})
        units = self.resources[~self.resources.is_load]
        nodes = pd.DataFrame({"RESOURCE_NODE": units.node, "UNIT_SUBSTATION": "SUB", "UNIT_NAME": units.index})
        write_zip(folder / "map.zip", Resource_Node_to_Unit=nodes)
        factors = (
            self.factors.stack(future_stack=True).rename("shift_factor").reset_index().rename(columns={"bus": "node"})
        )
        factors.assign(node="RN_" + factors.node).round(6).to_csv(folder.parent / "shift_factors.csv", index=False)

    def _stamped(self, rows):
        stamps = {"SCEDTimeStamp": rows.interval.map(self.stamp), "RepeatedHourFlag": "N"}
        return rows.assign(**stamps)[[*stamps, *rows.columns.drop("interval")]]

    def _true_factors(self):
        """By constraint and bus, in the direction that binds. The study's loads keep their proportions."""
        simulation = Simulation(self.case, sced.load_rules("textbook"))
        grid, load_mw = simulation.grid, simulation.dispatcher.timetable.conditions(0).load_mw
        loaded, rows = LoadedGrid(grid, load_mw, np.ones(len(self.resources), bool)), {}
        for name, outage, sign in self.binding[["constraint", "contingency", "direction"]].drop_duplicates().to_numpy():
            assert (name, outage) not in rows, "a constraint binds in both directions"
            key = list(grid.network.elements).index(name)
            key = grid.branches_after(grid.contingencies.names.index(outage))[key] if outage else key
            rows[name, outage] = sign * loaded.bus_shift_factors(np.array([key]), np.ones(1))
        names = pd.MultiIndex.from_tuples(rows, names=["constraint", "contingency"])
        table = pd.DataFrame(rows.values(), names, pd.Index(grid.network.buses, name="bus"))
        return table[self.resources.bus.unique()].rename_axis(columns="bus")

    def lambdas(self):
        table = self.result.summary.round(dict.fromkeys(["system_lambda", "uncapped_lambda"], 5))
        return table[["interval"]].assign(
            CappedSystemLambda=table.system_lambda, UncappedSystemLambda=table.uncapped_lambda
        )

    def lmps(self):
        table = self.result.lmps[self.result.lmps.bus.isin(self.resources.bus)]
        return table[["interval"]].assign(SettlementPoint="RN_" + table.bus, LMP=table.lmp.round(2))

    def mcpcs(self):
        table = self.result.reserve_prices[self.result.reserve_prices.interval.isin(self.disclosed)]
        return table[["interval"]].assign(
            ASType=table.service.map(SERVICE_CODES),
            CappedMCPC=table.mcpc.round(2),
            UncappedMCPC=table.uncapped_mcpc.round(2),
        )

    def constraints(self):
        """Those that bind in either step, with their flows and shadow prices in the second."""
        table = self.binding.drop_duplicates(["interval", "constraint", "contingency"], keep="last")
        points = self.result.base_points
        moved_mw = (points.base_point_mw - points.reference_mw).groupby([points.interval, points.bus]).sum().unstack()
        change = (moved_mw[self.factors.columns] @ self.factors.T).stack([0, 1], future_stack=True)
        change_mw = change[list(zip(table.interval, table.constraint, table.contingency, strict=True))].to_numpy()
        flow_mw = table.flow_mw * table.direction + change_mw * (table.step == 1)
        branches, kv = self.case.branches.set_index("branch"), self.case.buses.set_index("bus").kv
        ends = {end: table.constraint.map(branches[f"{end}_bus"]) for end in ("from", "to")}
        voltage = np.maximum(ends["from"].map(kv), ends["to"].map(kv))
        cases = [table.contingency == "", voltage > 200, ~(voltage < 100)]
        return table[["interval"]].assign(
            ConstraintID=table.groupby("interval").cumcount() + 1,
            ConstraintName=table.constraint,
            ContingencyName=table.contingency.replace("", "BASE CASE"),
            ShadowPrice=(table.shadow_price * (table.step == 2)).round(5),
            MaxShadowPrice=np.select(cases, [5251, 4500, 3500], 2800),
            Limit=table.limit_mw.round(1),
            Value=flow_mw.round(1),
            ViolatedMW=(flow_mw - table.limit_mw).round(1),
            FromStation=ends["from"],
            ToStation=ends["to"],
            FromStationkV=ends["from"].map(kv),
            ToStationkV=ends["to"].map(kv),
            CCTStatus=np.where(table.competitive, "COMP", "NONCOMP"),
        )

    def hourly(self):
        plans, curves, given = [], [], self.case.reserve_demand
        for _, runs in self.clock[self.disclosed].groupby(self.clock.dt.floor("h")):
            hour = {"DeliveryDate": runs.iloc[0].strftime("%m/%d/%Y"), "HourEnding": f"{runs.iloc[0].hour + 1:02}:00"}
            plan = self.result.reserve_prices[self.result.reserve_prices.interval == runs.index[0]]
            own = {"AncillaryType": plan.service.map(SERVICE_CODES), "Quantity": plan.plan_mw, "DSTFlag": "N"}
            plans.append(pd.DataFrame(hour | own))
            curve = given if len(given) else sced.reserve_demand(dict(zip(plan.service, plan.plan_mw, strict=True)))
            own = {
                "ASType": curve.service.map(SERVICE_CODES),
                "DemandCurvePoint": curve.groupby("service").cumcount() + 1,
            }
            own |= {"Quantity": curve.mw, "Price": curve.price.round(2), "RepeatedHourFlag": "N"}
            curves.append(pd.DataFrame(hour | own))
        return {"plan": pd.concat(plans), "demand_curves": pd.concat(curves)}

    def write_disclosure(self, path):
        rows = pd.concat(self._resource_rows())
        storage, loads = rows["Resource Type"] == "ESR", rows["Resource Type"] == "LOAD"
        consumption = {"HSL": "Max Power Consumption", "LSL": "Low Power Consumption"}
        consumption |= {"Telemetered Net Output": "Real Power Consumption"}
        offers = self._reserve_offers()
        tables = {
            "60d_SCED_Gen_Resource_Data": rows[~storage & ~loads].filter(regex="^(?!.*(SOC|Charge|ity RRSUFR))"),
            "60d_ESR_Data_in_SCED": rows[storage].filter(regex="^(?!.*ity RRSUFR)"),
            "60d_Load_Resource_Data_in_SCED": rows[loads]
            .filter(regex="^(?!.*(SOC|Charge|Curve|TPO|Type|Schedule))")
            .rename(columns=consumption),
            "60d_SCED_Resource_AS_OFFERS": (
                offers.assign(**{"SCED Timestamp": self.stamp[run]}) for run in self.disclosed
            ),
        }
        write_zip(path, **tables)

    def _resource_rows(self):
        own, result = self.resources, self.result
        tables = (result.base_points, result.reserve_awards, result.curves)
        by_run = [table.groupby("interval").indices for table in tables]
        output_mw = result.base_points.pivot_table("base_point_mw", "interval", "resource")[own.index]
        before_mw = output_mw.shift().fillna(output_mw)
        for run in self.disclosed:
            points, awards, curves = (table.iloc[rows.get(run, [])] for table, rows in zip(tables, by_run, strict=True))
            points, awards = points.set_index("resource"), awards.pivot_table("award_mw", "resource", "service")
            # ERCOT's dispatch limits for storage take no account of its charge.
            storage, telemetry_mw = own.category == "storage", before_mw.loc[run].mask(own.is_load, own.telemetered_mw)
            lowest_mw = np.fmax(own.lsl_mw, telemetry_mw - 5 * own.ramp_down_mw_per_min)
            highest_mw = np.fmin(own.hsl_mw, telemetry_mw + 5 * own.ramp_up_mw_per_min)
            numbers = {
                "Output Schedule": own.output_schedule_mw,
                "HSL": own.hsl_mw,
                "HDL": points.hdl_mw.mask(storage, highest_mw),
                "LSL": own.lsl_mw,
                "LDL": points.ldl_mw.mask(storage, lowest_mw),
                "Base Point": points.base_point_mw,
                "Telemetered Net Output": telemetry_mw.round(5),
                "State of Charge": points.soc_mwh.round(3),
                "Minimum SOC": own.min_soc_mwh.round(3),
                "Maximum SOC": own.max_soc_mwh.round(3),
            }
            for product, code in CODES.items():
                capability = own[f"{product}_capability_mw"] / MINUTES.get(product, 1)
                numbers[f"AS Capability {code}"] = capability.round(3)
                numbers[f"AS Awards {code}"] = awards.reindex(index=own.index, columns=list(CODES))[product].round(3)
            labels = {"SCED Time Stamp": self.stamp[run], "Repeated Hour Flag": "N", "QSE": "Q", "DME": own.owner}
            labels |= {"Resource Name": own.name, "Telemetered Resource Status": own.status.mask(own.is_load, "ONL")}
            labels |= {"Resource Type": own.category.map(TYPES | {"load": "LOAD"}).fillna("RENEW")}
            parts = [
                pd.DataFrame(labels),
                wide_curves(curves[curves.stage == "proxy"], own.index, "SCED1 Curve", 35),
                wide_curves(curves[curves.stage == "mitigated"], own.index, "SCED2 Curve", 35),
                pd.DataFrame(numbers, own.index, dtype=np.float32),
                wide_curves(curves[curves.stage == "submitted"], own.index, "Submitted TPO", 10, decimals=1),
            ]
            yield pd.concat(parts, axis=1)

    def _reserve_offers(self):
        """Three rows for each resource, with a block for each link."""
        rows = {(name, kind): [] for name in self.resources.index for kind in ("OFFNS", "ONRES", "REGDN")}
        offers = self.case.reserve_offers
        offers = offers.assign(link=offers.link.fillna(offers.index.to_series().astype(str)))
        for (name, _), link in offers.groupby(["resource", "link"]):
            off_line = self.resources.status[name].startswith("OFF")
            kind = "REGDN" if link.service.iloc[0] == "reg_down" else "OFFNS" if off_line else "ONRES"
            assert link.mw.nunique() == 1, "pass the case through with_ercot_blocks before it is run"
            rows[name, kind].append((link.mw.iloc[0], link.set_index("service").price.to_dict()))
        table = []
        for (name, kind), blocks in rows.items():
            assert len(blocks) <= 6, f"{name} has more than six blocks"
            row = {"SCED Timestamp": "", "Repeated Hour Flag": "N", "Resource Name": self.resources.name[name]}
            for number, (mw, prices) in enumerate([*blocks, *[(0, {})] * 6][:6], 1):
                row |= {f"PRICE{number}_{code}": prices.get(product, np.nan) for product, code in CODES.items()}
                row[f"QUANTITY_MW{number}"] = mw
            table.append(row | {"Offer Type": kind})
        return pd.DataFrame(table)

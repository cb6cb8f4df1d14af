"""The first snapshot of a PyPSA network, as `export_to_csv_folder` writes it, as a grid."""

import csv
import math
from io import StringIO
from pathlib import Path

from sced.importers.grids.costs import Cost
from sced.importers.grids.grid import Branch, Bus, DcLine, Generator, Grid, Load
from sced.importers.grids.record import Record
from sced.importers.grids.unread import naming_unread
from sced.tables.text import decode, read_bytes

_READ = ("buses", "lines", "transformers", "generators", "loads", "shunt_impedances", "links")
_NAMES_AND_SETTINGS = ("carriers", "sub_networks", "shapes", "line_types", "transformer_types", "investment_periods")


class _Folder:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.unread = {path.stem: path for path in sorted(grid.path.glob("*.csv")) if not path.name.startswith(".")}

    def rows(self, path: Path, most: int | None = None) -> list[Record]:
        text = decode(read_bytes(path), str(path), self.grid.findings)
        reader, rows = csv.reader(StringIO(text, newline="")), []
        try:
            header = next(reader, [])
            for cells in filter(any, reader):
                row = Record(self.grid, f"{path.name}, line {reader.line_num}", dict(zip(header, cells, strict=False)))
                if len(cells) != len(header):
                    raise row.refusal(f"it has {len(cells)} cells under {len(header)} headings")
                rows.append(row)
                if len(rows) == most:
                    break
        except csv.Error as error:
            raise self.grid.refusal(f"{path.name} cannot be read: {error}", "Export it again.") from None
        return rows

    def take(self, table: str) -> list[Record]:
        """A table's rows, with the first value of each time series in place of the fixed one."""
        rows = self.rows(self.unread.pop(table)) if table in self.unread else []
        for stem in [stem for stem in self.unread if stem.startswith(f"{table}-")]:
            for first in self.rows(self.unread.pop(stem), most=1):
                for row in rows:
                    if first.has(row.text("name")):
                        row.fields = {**row.fields, stem.partition("-")[2]: first.fields[row.text("name")]}
        return rows


def read_case(grid: Grid) -> None:
    folder = _Folder(grid)
    if not {"buses", "generators"} <= folder.unread.keys():
        remedy = "Write one with PyPSA's export_to_csv_folder, or give a grid file."
        raise grid.refusal("this folder has no buses.csv and generators.csv, so it is not a PyPSA network", remedy)
    if (snapshots := len(folder.take("snapshots"))) > 1:
        grid.notice(f"only the first of its {snapshots:,} snapshots is read")
    before_1 = any(network.text("pypsa_version", "").startswith("0.") for network in folder.take("network"))
    tables = {name: folder.take(name) for name in _READ}
    with naming_unread("pypsa", tables):
        _add_components(grid, tables, before_1)
    for stem, path in folder.unread.items():
        if "-" not in stem and stem not in _NAMES_AND_SETTINGS:
            grid.left_out[stem] += len(folder.rows(path))


def _add_components(grid: Grid, tables: dict[str, list[Record]], before_1: bool) -> None:
    for bus in tables["buses"]:
        bus.add_bus(bus.text("name"), Bus(bus.positive("v_nom", 1.0)))
    direct_current = {bus.text("name") for bus in tables["buses"] if bus.text("carrier", "AC") == "DC"}
    grid.branches += [_line(line, line.bus("bus0") in direct_current) for line in tables["lines"]]
    grid.branches += map(_transformer, tables["transformers"])
    _add_generators(grid, tables["generators"], before_1)
    for load in filter(_is_active, tables["loads"]):
        grid.loads.append(Load(load.bus("bus"), -load.number("sign", -1.0) * load.number("p_set", 0.0)))
    for shunt in filter(_is_active, tables["shunt_impedances"]):
        mw = shunt.number("g", 0.0) * grid.buses[shunt.bus("bus")].kv ** 2
        grid.loads.append(Load(shunt.bus("bus"), -shunt.number("sign", -1.0) * mw))
    grid.dc_lines += map(_link, filter(_is_active, tables["links"]))


def _is_active(record: Record) -> bool:
    return record.flag("active")


def _size(record: Record, nominal: str) -> float:
    if not record.flag(f"{nominal}_extendable", False):
        return record.number(nominal, 0.0)
    record.grid.notice(f"nothing is built here: what is extendable has its {nominal}_opt, or else its {nominal}")
    return record.number(f"{nominal}_opt", record.number(nominal, 0.0))


def _share(size: float, per_unit: float) -> float:
    """None of an infinite size is zero."""
    return size * per_unit if size and per_unit else 0.0


def _branch(record: Record, per_unit: float) -> Branch:
    if record.has("type") and not record.number("x_pu", 0.0):
        remedy = "Call calculate_dependent_values() on the network, and export it again."
        raise record.refusal("its impedance comes from a standard type, and is not in the file", remedy)
    rating_mw = _share(_size(record, "s_nom"), record.number("s_max_pu", 1.0))
    if not rating_mw:
        record.grid.notice("branches whose s_nom is 0 have no limit here, though PyPSA's optimiser holds them at 0 MW")
    return Branch(
        from_bus=record.bus("bus0"),
        to_bus=record.bus("bus1"),
        x=record.number("x", 0.0) * per_unit,
        r=record.number("r", 0.0) * per_unit,
        rating_mw=rating_mw,
        in_service=_is_active(record),
        name=record.text("name"),
        place=record.place,
    )


def _line(record: Record, direct_current: bool) -> Branch:
    """Impedances are in ohms. Between DC buses flows divide by resistance."""
    line = _branch(record, record.grid.base_mva / record.grid.buses[record.bus("bus0")].kv ** 2)
    return line._replace(x=line.r, r=0.0) if direct_current else line


def _transformer(record: Record) -> Branch:
    """Impedances are per unit of its own rating."""
    branch = _branch(record, record.grid.base_mva / record.positive("s_nom", 0.0))
    return branch._replace(tap=record.positive("tap_ratio", 1.0), shift_deg=record.number("phase_shift", 0.0))


def _add_generators(grid: Grid, records: list[Record], before_1: bool) -> None:
    """From PyPSA 1.0 a p_set fixes the output. `sign` turns a generator's own units into MW fed to the grid."""
    has_costs = any(record.has("marginal_cost") or record.has("marginal_cost_quadratic") for record in records)
    for record in records:
        sign, size = record.number("sign", 1.0), _size(record, "p_nom")
        limits = [sign * limit for limit in _limits(record, size)]
        output_mw = sign * record.number("p_set", record.number("p", 0.0))
        lsl_mw, hsl_mw = limits if sign > 0 else reversed(limits)
        if record.has("p_set") and not before_1:
            lsl_mw = hsl_mw = output_mw
        if record.flag("committable", False):
            grid.notice("committable generators are all on, as nothing is committed here")
        grid.left_out["energy limits"] += record.has("e_sum_max") and record.number("e_sum_max") < math.inf
        terms = [record.number("marginal_cost_quadratic", 0.0) / sign**2, record.number("marginal_cost", 0.0) / sign, 0]
        unit = Generator(
            bus=record.bus("bus"),
            lsl_mw=lsl_mw,
            hsl_mw=hsl_mw,
            output_mw=output_mw,
            in_service=_is_active(record),
            cost=Cost(terms) if has_costs else None,
            fuel=record.text("carrier", ""),
            name=record.text("name"),
            place=record.place,
        )
        grid.generators.append(unit)


def _limits(record: Record, size: float) -> tuple[float, float]:
    """In the first snapshot. A generator that was up ramps to it from p_init."""
    least, most = _share(size, record.number("p_min_pu", 0.0)), _share(size, record.number("p_max_pu", 1.0))
    ramps = [name for name in ("ramp_limit_up", "ramp_limit_down") if record.has(name)]
    if not (ramps and record.has("p_init") and record.number("up_time_before", 1.0) > 0):
        for name in ramps:
            record.grid.unread_fields["generators"][name] += 1
        return least, most
    record.grid.notice("ramp limits narrow a generator's limits round its p_init. The case has no ramp rates")
    down, up = (_share(size, record.number(name, math.inf)) for name in ("ramp_limit_down", "ramp_limit_up"))
    return max(least, record.number("p_init") - down), min(most, record.number("p_init") + up)


def _link(record: Record) -> DcLine:
    """At its p_set, or else at the flow of the last solution."""
    record.grid.left_out["further ports of links"] += record.has("bus2")
    mw = record.number("p_set", record.number("p0", 0.0))
    return DcLine(record.bus("bus0"), record.bus("bus1"), sent_mw=mw, received_mw=mw * record.number("efficiency", 1.0))

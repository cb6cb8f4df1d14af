"""pandapower's generators, external grids, loads and storage, with their costs."""

import math

import networkx as nx

from sced.importers.grids.costs import FREE, Cost
from sced.importers.grids.grid import Generator, Grid, Load
from sced.importers.grids.record import Record

Tables = dict[str, dict[str, Record]]
# Whether each table's MW are fed to the grid or drawn from it.
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}


def add_units(grid: Grid, tables: Tables) -> None:
    """Once any unit has a cost, pandapower takes those without one as free."""
    costs, slacks = _costs(tables), []
    default = FREE if costs else None
    for table, sign in _SIGNS.items():
        for index, record in tables.pop(table, {}).items():
            bus, in_service = record.bus("bus"), record.flag("in_service")
            mw = sign * record.number("p_mw", 0.0 if table == "ext_grid" else None) * record.number("scaling", 1.0)
            cost = costs.pop((table, index), default)
            is_slack = table == "ext_grid" or record.flag("slack", False)
            if in_service and is_slack:
                slacks.append(len(grid.generators))
            unit = Generator(bus, mw, mw, mw, in_service=in_service, cost=cost, place=record.place)
            # Without costs the file is a power flow, in which a slack takes the balance.
            if table == "ext_grid" or _is_controllable(table, record) or (is_slack and not default):
                limits = sign * record.number("min_p_mw", -math.inf), sign * record.number("max_p_mw", math.inf)
                lsl_mw, hsl_mw = limits[::sign]
                grid.generators.append(unit._replace(lsl_mw=lsl_mw, hsl_mw=hsl_mw))
            elif sign > 0:
                grid.generators.append(unit._replace(cost=(cost or FREE) if table == "gen" else FREE))
                if table == "gen" and default and mw != record.number("p_mw"):
                    grid.notice(
                        "a fixed gen is held at p_mw times scaling, as in rundcpp. rundcopp ignores its scaling"
                    )
            elif in_service:
                grid.loads.append(Load(bus, -mw))
    grid.left_out["costs of other elements"] += len(costs)
    _balance(grid, slacks)


def _is_controllable(table: str, record: Record) -> bool:
    """A gen is, if its table has no such column. A file saves None and NaN alike, and only NaN counts as true."""
    is_blank = table == "gen" and "controllable" in record.fields and not record.has("controllable")
    if is_blank:
        record.grid.notice("a gen whose controllable is blank is fixed. Set it to True to have it dispatched")
    return record.flag("controllable", table == "gen" and not is_blank)


def _costs(tables: Tables) -> dict[tuple[str, str], Cost]:
    """As functions of the MW fed to the grid."""
    costs = {}
    for table, read in (("poly_cost", _polynomial), ("pwl_cost", _piecewise)):
        for record in tables.pop(table, {}).values():
            if record.text("power_type", "p") != "p":
                continue
            if (unit := (record.text("et"), record.text("element"))) in costs:
                raise record.refusal(f"{' '.join(unit)} has two costs", "Keep one.")
            costs[unit] = read(record, _SIGNS.get(unit[0], 1))
    return costs


def _polynomial(record: Record, sign: int) -> Cost:
    square, linear, constant = (record.number(term, 0.0) for term in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"))
    return Cost([square, sign * linear, constant])


def _piecewise(record: Record, sign: int) -> Cost:
    """Each point is a stretch: from MW, to MW and its price. The first stretch's line passes through zero."""
    corners: list[tuple[float, float]] = []
    for point in record.items("points"):
        start_mw, end_mw, price = record.numbers("points", point, 3)
        corners = corners or [(start_mw, start_mw * price)]
        if start_mw != corners[-1][0]:
            raise record.refusal("its stretches do not join")
        corners.append((end_mw, corners[-1][1] + (end_mw - start_mw) * price))
    return Cost([number for mw, cost in corners[::sign] for number in (sign * mw, cost)], piecewise=True)


def _balance(grid: Grid, slacks: list[int]) -> None:
    """The file gives no output for a slack, so those of each island share what the island lacks."""
    graph = nx.Graph()
    graph.add_nodes_from(grid.buses)
    graph.add_edges_from((branch.from_bus, branch.to_bus) for branch in grid.branches if branch.in_service)
    graph.remove_nodes_from([name for name, bus in grid.buses.items() if not bus.in_service])
    draws = [*grid.loads, *(Load(unit.bus, -unit.output_mw) for unit in grid.generators if unit.in_service)]
    for line in grid.dc_lines:
        draws += [Load(line.from_bus, line.sent_mw), Load(line.to_bus, -line.received_mw)]
    for island in nx.connected_components(graph):
        if own := [place for place in slacks if grid.generators[place].bus in island]:
            share_mw = sum(draw.mw for draw in draws if draw.bus in island) / len(own)
            for place in own:
                unit = grid.generators[place]
                grid.generators[place] = unit._replace(output_mw=unit.output_mw + share_mw)

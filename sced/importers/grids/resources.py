"""A grid's generators and DC lines as a case's resources and offers."""

import re
from typing import Any

from sced.basics.errors import Findings, Notice, Problem
from sced.basics.input_limits import MAGNITUDE
from sced.basics.names import numbered
from sced.importers.grids.costs import offer_from_cost
from sced.importers.grids.grid import Generator, Grid
from sced.model.curve import Point

_ROUNDING_MW = 1e-3
_CATEGORIES = {
    "nuclear": "nuclear",
    "hydro": "hydro",
    "coal": "coal",
    "wind": "wind",
    "solar": "solar",
    "ess": "storage",
    "lignite": "coal",
    "onwind": "wind",
    "ccgt": "combined_cycle",
}
_GAS_CATEGORIES = {"ST": "gas_steam", "CA": "combined_cycle", "CT": "combined_cycle", "CS": "combined_cycle"}


def generator_rows(grid: Grid, dead: set[str], findings: Findings) -> tuple[list[dict[str, Any]], list[tuple]]:
    resources, offers, moved_mw = [], [], {}
    names = numbered(generator.name or f"G{generator.bus}" for generator in grid.generators)
    for row, (name, generator) in enumerate(zip(names, grid.generators, strict=True), 1):
        on_line = generator.in_service and generator.bus not in dead
        lsl_mw, hsl_mw, output_mw = generator.lsl_mw, generator.hsl_mw, generator.output_mw
        if max(-lsl_mw, hsl_mw) >= MAGNITUDE:
            findings.notices.append(Notice("import", name, "an infinite limit is taken as 1,000,000 MW"))
            lsl_mw, hsl_mw = max(lsl_mw, -1e6), min(hsl_mw, 1e6)
        resource = {"resource": name, "bus": generator.bus, "lsl_mw": lsl_mw, "hsl_mw": hsl_mw}
        resource |= {
            "category": _category(generator),
            "status": "ON" if on_line else "OFF",
            "telemetered_mw": output_mw,
        }
        if not on_line:
            resource["lsl_mw"] = min(lsl_mw, hsl_mw)
        points: list[Point] = []
        if generator.cost and lsl_mw <= hsl_mw:
            try:
                points, resource["base_cost"] = offer_from_cost(generator.cost, lsl_mw, hsl_mw)
            except ValueError as error:
                if on_line:
                    remedy = "Give it a convex quadratic or piecewise-linear cost."
                    findings.problems.append(
                        Problem(f"the cost of {name} {error}", remedy, f"{grid.path}, generators", row)
                    )
        if points and hsl_mw > lsl_mw:
            offers += [(name, *point) for point in points]
        else:
            resource["output_schedule_mw"] = schedule_mw = min(max(output_mw, lsl_mw), hsl_mw)
            if on_line and not generator.cost and abs(schedule_mw - output_mw) > _ROUNDING_MW:
                moved_mw[name] = abs(schedule_mw - output_mw)
        resources.append(resource)
    if costless := sum(not generator.cost for generator in grid.generators):
        message = (
            f"the file has no costs for {costless} generators, so they are scheduled at their present output. "
            "Prices mean nothing until you give them offers"
        )
        grid.notice(message)
    if moved_mw:
        grid.notice(
            f"{len(moved_mw)} generators, such as {max(moved_mw, key=moved_mw.__getitem__)}, have a present output "
            f"outside their limits and are scheduled at the limit. That moves {sum(moved_mw.values()):,.6g} MW, "
            "so flows differ from those of the file's power flow"
        )
    return resources, offers


def _category(generator: Generator) -> str:
    fuel = generator.fuel.lower()
    if re.fullmatch("ng|gas|oil|dfo|rfo|ocgt", fuel):
        return _GAS_CATEGORIES.get(generator.unit_type, "combustion_turbine")
    return _CATEGORIES.get(fuel, "other")


def dc_line_rows(grid: Grid, dead: set[str], findings: Findings) -> list[dict[str, Any]]:
    """Each DC line as a fixed withdrawal at one end and a fixed injection, less losses, at the other."""
    ends = []
    lines = [line for line in grid.dc_lines if not dead & {line.from_bus, line.to_bus}]
    for name, line in zip(numbered(f"DC{line.from_bus}-{line.to_bus}" for line in lines), lines, strict=True):
        findings.notices.append(Notice("import", name, f"this DC line is held at its scheduled {line.sent_mw:g} MW"))
        for end, bus, mw in (("from", line.from_bus, 0.0 - line.sent_mw), ("to", line.to_bus, line.received_mw)):
            ends.append(
                {"resource": f"{name}_{end}", "bus": bus}
                | dict.fromkeys(["lsl_mw", "hsl_mw", "output_schedule_mw"], mw)
            )
    return ends

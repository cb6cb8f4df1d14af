"""Where each resource is: ERCOT's maps from resource to node, and a user's shift factors."""

from collections.abc import Collection

import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.flagged_times import REPEATED_HOUR, SCED_TIMES, flagged_times
from sced.importers.ercot.run_reports import contingency_names
from sced.tables.conform import conform
from sced.tables.reports import Report
from sced.tables.schema import Column, Schema, name_column

REFERENCE_BUS = "ERCOT"
"""All the load is here, with shift factors of zero, so its LMP is system lambda."""
_NODE_HEADERS = ("resource_node", "settlement_point", "settlement_point_name", "bus")
_COMBINED_CYCLE_UNIT = r"(?i)(?:GT|CT|ST|CC)"
_NAMES_LISTED = 5
_TIMES = (*SCED_TIMES, Column("interval", "text"))
NODE_MAP = Report(
    Schema(
        "node map",
        (
            # ERCOT's list of combined-cycle plants misspells its header.
            Column("node", "text", aliases=(*_NODE_HEADERS, "logical_resource_node_name", "LOGICALREOURCENODENAME")),
            name_column("resource", required=False),
            *(Column(name, "text") for name in ("unit_substation", "unit_name", "ccp_name")),
        ),
        other_columns=True,
    ),
    marks=(("node",), ("resource", "unit_name", "ccp_name")),
    remedy="Give ERCOT's Resource_Node_to_Unit file, or a table headed resource and node.",
)
SHIFT_FACTORS = Report(
    Schema(
        "shift factors",
        (
            name_column("constraint"),
            name_column("contingency", required=False),
            Column("node", "text", aliases=_NODE_HEADERS),
            name_column("resource", required=False),
            Column("shift_factor", required=True, minimum=-2, maximum=2),
            *_TIMES,
            REPEATED_HOUR,
        ),
        other_columns=True,
    ),
    marks=(("constraint",), ("shift_factor",), ("node", "resource")),
    remedy="Give a table headed constraint, contingency, node and shift_factor.",
)


def node_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """`name` is a resource's or a combined-cycle plant's. A unit's resource is named SUBSTATION_UNIT."""
    table = conform(text, NODE_MAP.schema, findings)
    name = table.resource.fillna(table.unit_substation + "_" + table.unit_name).fillna(table.ccp_name)
    rows = table[["node", "unit_substation", "unit_name"]].assign(name=name, users_own=table.resource.notna())
    return rows.dropna(subset=["name", "node"]).drop_duplicates()


def factor_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """`place` is a node or a resource. `interval` is blank for a factor that holds in every run."""
    table = conform(text, SHIFT_FACTORS.schema, findings)
    findings.raise_problems()
    time = max((column.name for column in _TIMES), key=lambda name: table[name].count())
    return table[["constraint", "shift_factor"]].assign(
        contingency=contingency_names(table.contingency),
        place=table.resource.fillna(table.node).fillna(REFERENCE_BUS),
        interval=flagged_times(table.dropna(subset=time), time, findings).reindex(table.index),
    )


def resource_buses(
    resources: pd.DataFrame, nodes: pd.DataFrame, known: Collection[str]
) -> tuple[pd.Series, list[Notice]]:
    """Each resource's bus, by name, and a notice if some are guesses. `known` places have prices or shift factors.

    A combined-cycle configuration, such as PLANT_CC1_2, is at its plant's node, or else at one of its substation,
    where a turbine's comes first. The user's own map beats ERCOT's, and otherwise the one read last does.
    """
    nodes = nodes[nodes.users_own | ~nodes.name.isin(nodes.name[nodes.users_own])]
    nodes_of = nodes[::-1].groupby("name").node.unique().to_dict()
    turbines_first = nodes.assign(other=~nodes.unit_name.str.match(_COMBINED_CYCLE_UNIT, na=False))
    at_substation = turbines_first.sort_values(["other", "node"]).groupby("unit_substation").node.unique().to_dict()
    buses, guesses = {}, []
    for name, category in zip(resources.resource, resources.category, strict=True):
        choices = [nodes_of.get(name, []), [name]]
        if category == "combined_cycle":
            plant = name.rpartition("_")[0]
            choices += [nodes_of.get(plant, []), [plant], at_substation.get(plant.rpartition("_")[0], [])]
        usable = ([place for place in places if place in known] for places in choices)
        buses[name], *others = next(filter(None, usable), [REFERENCE_BUS])
        if others:
            guesses.append(f"{name} is put at {buses[name]} and not {' or '.join(others)}")
    message = f"it gives some resources several nodes: {some_of(guesses)}. Choose in a table headed resource and node"
    return pd.Series(buses, dtype=resources.resource.dtype), [Notice("import", "node map", message)] if guesses else []


def some_of(names: Collection[str]) -> str:
    """The first few, and how many more there are."""
    rest = len(names) - _NAMES_LISTED
    return ", ".join(list(names)[:_NAMES_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")

"""Where each resource is: ERCOT's maps from resource to node, and a user's shift factors."""

from collections.abc import Collection

import pandas as pd

from sced.basics.errors import Findings
from sced.importers.ercot.flagged_times import REPEATED_HOUR, SCED_TIMES, flagged_times
from sced.importers.ercot.run_reports import contingency_names
from sced.tables.conform import conform
from sced.tables.reports import Report
from sced.tables.schema import Column, Schema, name_column

REFERENCE_BUS = "ERCOT"
"""All the load is here, with shift factors of zero, so its LMP is system lambda."""
_NODE_HEADERS = ("resource_node", "settlement_point", "settlement_point_name", "bus")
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
    return table[["node", "unit_substation"]].assign(name=name).dropna(subset=["name", "node"]).drop_duplicates()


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


def resource_buses(resources: pd.DataFrame, nodes: pd.DataFrame, known: Collection[str]) -> pd.Series:
    """Each resource's bus, by name. `known` are the places that have prices or shift factors.

    A combined-cycle configuration, such as PLANT_CC1_2, is at its plant's node, or else at one of its substation.
    """
    node_of = dict(zip(nodes.name, nodes.node, strict=True))
    at_substation = nodes.sort_values("node").groupby("unit_substation").node.unique().to_dict()
    buses = {}
    for name, category in zip(resources.resource, resources.category, strict=True):
        places = [node_of.get(name), name]
        if category == "combined_cycle":
            plant = name.rpartition("_")[0]
            places += [node_of.get(plant), plant, *at_substation.get(plant.rpartition("_")[0], [])]
        buses[name] = next((place for place in places if place in known), REFERENCE_BUS)
    return pd.Series(buses, dtype=resources.resource.dtype)

"""What ERCOT posts after each SCED run: its constraints, lambda, nodal prices and MCPCs."""

import pandas as pd

from sced.basics.errors import Findings
from sced.importers.ercot.published import run_report, run_rows, services
from sced.tables.schema import Column, name_column

CONSTRAINT_KEY = ["constraint", "contingency"]
CONSTRAINTS = run_report(
    "binding constraints",
    (
        name_column("constraint"),
        name_column("contingency", required=False),
        Column("shadow_price", required=True, minimum=0),
        Column("max_shadow_price", minimum=0),
        Column("limit_mw", required=True),
        Column("flow_mw", required=True, aliases=("value",)),
        *(Column(f"{end}_station", "text", default="") for end in ("from", "to")),
        Column("cct_status", "text", default=""),
    ),
    "constraint",
    "shadow_price",
)
LAMBDA = run_report(
    "system lambda",
    (Column("system_lambda", required=True, aliases=("capped_system_lambda",)), Column("uncapped_system_lambda")),
    "system_lambda",
)
LMPS = run_report(
    "nodal prices",
    (
        Column("node", "text", required=True, aliases=("settlement_point", "settlement_point_name", "location")),
        Column("lmp"),
    ),
    "node",
    "lmp",
)
MCPCS = run_report(
    "MCPCs",
    (Column("as_type", "text", required=True), Column("mcpc", required=True, aliases=("capped_mcpc",))),
    "as_type",
    "mcpc",
)


def constraint_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """`competitive` is blank where the report has no verdict."""
    table = run_rows(text, CONSTRAINTS.schema, findings)
    return table.drop(columns=["from_station", "to_station", "cct_status"]).assign(
        contingency=contingency_names(table.contingency),
        max_shadow_price=table.max_shadow_price.where(table.max_shadow_price > 0),
        direction=table.from_station + " to " + table.to_station,
        competitive=table.cct_status.str.upper().map({"COMP": True, "NONCOMP": False}).astype("boolean"),
    )


def contingency_names(names: pd.Series) -> pd.Series:
    """The base case has an empty name."""
    return names.fillna("").str.replace(r"(?i)^base\W?_?case$", "", regex=True)


def lambda_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    return run_rows(text, LAMBDA.schema, findings)


def lmp_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    return run_rows(text, LMPS.schema, findings).dropna(subset="lmp")


def mcpc_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    table = run_rows(text, MCPCS.schema, findings)
    return table[["interval", "mcpc"]].assign(service=services(table, "as_type", findings))


def by_direction(constraints: pd.DataFrame) -> pd.DataFrame:
    """A row for each constraint in each run. One that is listed in both directions is two, named by their stations.

    `element` keeps ERCOT's own name. Rows that still share a name act as one, with their shadow prices added.
    """
    table = constraints.drop_duplicates()
    two_way = table.groupby(CONSTRAINT_KEY).direction.transform("nunique") > 1
    named = table.constraint.mask(two_way, table.constraint + " (" + table.direction + ")")
    table = table.assign(element=table.constraint, constraint=named, room_mw=table.limit_mw - table.flow_mw)
    key = ["interval", *CONSTRAINT_KEY]
    table = table.assign(shadow_price=table.groupby(key).shadow_price.transform("sum"))
    return table.sort_values([*key, "room_mw"]).drop_duplicates(key).drop(columns=["direction", "room_mw"])

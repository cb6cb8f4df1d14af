"""Ancillary service offers and requirements, and day-ahead energy-only offers. docs/ancillary.md describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict

from sced.basics.errors import Findings, InputError, Notice
from sced.basics.fields import validated
from sced.model.case_schemas import RESPONSIBILITIES, SERVICE
from sced.model.settings import Positive
from sced.tables import cells
from sced.tables.cell_faults import report_off_the_clock, report_rows, report_unknown
from sced.tables.conform import conform
from sced.tables.schema import Column, Schema, name_column

WARMTHS = ("hot", "intermediate", "cold")
# What an offer must state is a market rule: a blank gets the offer rejected, and does not stop the rest.
_TERMS = (
    Column("qse", "text"),
    *(Column(name, "time") for name in ("first_hour", "last_hour", "expires", "submitted")),
)
_SIZE_AND_PRICE = (Column("mw", required=True), Column("price", required=True, unit="$/MWh", aliases=("price_mw",)))

SERVICE_SCHEMAS = {
    schema.name: schema
    for schema in (
        Schema(
            "service_offers",
            (
                *(name_column("offer"), name_column("resource"), SERVICE, *_SIZE_AND_PRICE, *_TERMS),
                Column("block", "text", default="variable", choices=("variable", "fixed_quantity", "fixed_time")),
                Column("market", "text", choices=("day_ahead", "supplemental")),
                Column("link", "text"),
                Column("linked_to_supply_offer", "flag", default=False),
                Column("load_type", "text", choices=("controllable", "relay")),
            ),
            key=("offer",),
        ),
        Schema(
            "energy_only_offers",
            (
                *(name_column("offer"), Column("settlement_point", "text"), *_SIZE_AND_PRICE, *_TERMS),
                Column("block", "text", default="curve", choices=("fixed", "variable", "curve")),
            ),
        ),
        Schema(
            "resources",
            (
                name_column("resource"),
                Column("kind", "text", default="generation", choices=("generation", "load")),
                Column("on_line", "flag", default=True),
                Column("lsl_mw", default=0.0),
                Column("hsl_mw", required=True),
                *RESPONSIBILITIES,
                Column("warmth", "text", default="cold", choices=WARMTHS),
                *(Column(f"{warmth}_start_minutes", minimum=0, maximum=1e6) for warmth in WARMTHS),
                Column("supply_offer_struck", "flag", default=False),
                Column("breaker", "text"),
            ),
            key=("resource",),
        ),
        Schema(
            "requirements",
            (
                Column("hour", "time", required=True),
                SERVICE,
                replace(_SIZE_AND_PRICE[0], minimum=0),
                *(Column(name, minimum=0, default=0.0) for name in ("self_arranged_mw", "held_mw")),
                Column("day_ahead_price", minimum=0, unit="$/MW"),
            ),
            key=("hour", "service"),
        ),
    )
}

Instant = Annotated[datetime, BeforeValidator(lambda value: cells.parse_time(str(value)))]


class ServiceSettings(BaseModel):
    """What sasm.toml holds."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    rules: str = "ercot-2012"
    swcap: Positive | None = None
    deadline: Instant | None = None
    award_time: Instant | None = None


@dataclass(frozen=True)
class ServiceMarket:
    service_offers: pd.DataFrame
    energy_only_offers: pd.DataFrame
    resources: pd.DataFrame
    requirements: pd.DataFrame
    settings: ServiceSettings
    notices: list[Notice]


def service_market(parts: Mapping[str, Any], source: str, findings: Findings) -> ServiceMarket:
    """The market made of these tables and settings, or an InputError with every problem."""
    tables = {name: conform(parts.get(name), schema, findings) for name, schema in SERVICE_SCHEMAS.items()}
    settings = ServiceSettings()
    try:
        settings = validated(ServiceSettings, {key: parts[key] for key in parts if key not in tables}, source)
    except InputError as error:
        findings.problems += error.problems
    resources = tables["resources"]
    if len(resources):
        report_unknown(tables["service_offers"], "resource", resources.resource, "resource", findings)
    message = "LSL {lsl_mw:g} is above HSL {hsl_mw:g}"
    report_rows(resources, resources.lsl_mw > resources.hsl_mw, "lsl_mw", message, "Lower LSL or raise HSL.", findings)
    for table in tables.values():
        for column in table.columns.intersection(["hour", "first_hour", "last_hour"]):
            report_off_the_clock(table, column, 60, findings)
    findings.raise_problems()
    return ServiceMarket(**tables, settings=settings, notices=findings.notices)

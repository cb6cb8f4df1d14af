"""The tables of a case. docs/cases.md describes each column."""

from dataclasses import replace

from sced.model.resource import CATEGORIES
from sced.model.services import CAPABILITIES, PRODUCTS, SERVICES
from sced.tables.schema import Column, Schema, name_column

_INTERVAL = Column("interval", "time", required=True)
_COMPETITIVE = Column("competitive", "flag")
_MAX_SHADOW_PRICE = Column("max_shadow_price", unit="$/MWh", minimum=0.01)
_MW = Column("mw", required=True)
_FUEL_SHARES = tuple(Column(name, minimum=0, maximum=100) for name in ("fip_percent", "fop_percent"))
SERVICE = Column("service", "text", required=True, choices=("reg_up", "reg_down", "rrs", "non_spin"))
RESPONSIBILITIES = tuple(Column(f"{service}_mw", minimum=0, default=0.0) for service in SERVICE.choices)

BUSES = Schema(
    "buses",
    (
        name_column("bus"),
        Column("kv", minimum=0, aliases=("base_kv",)),
        Column("zone", "text"),
        Column("hub", "text"),
        Column("latitude", minimum=-90, maximum=90),
        Column("longitude", minimum=-180, maximum=180),
    ),
    key=("bus",),
)
BRANCHES = Schema(
    "branches",
    (
        name_column("branch"),
        name_column("from_bus"),
        name_column("to_bus"),
        Column("x_pu", required=True),
        Column("limit_mw", minimum=0),
        Column("emergency_limit_mw", minimum=0),
        Column("tap", minimum=0, default=1.0),
        Column("shift_deg", minimum=-360, maximum=360, default=0.0),
        Column("in_service", "flag", default=True),
        _COMPETITIVE,
        _MAX_SHADOW_PRICE,
    ),
    key=("branch",),
)
CONTINGENCIES = Schema(
    "contingencies", (name_column("contingency"), name_column("branch")), key=("contingency", "branch")
)
INTERFACES = Schema(
    "interfaces",
    (
        name_column("interface"),
        name_column("branch"),
        Column("limit_mw", minimum=0),
        Column("weight", default=1.0),
        _COMPETITIVE,
        _MAX_SHADOW_PRICE,
        Column("comment", "text"),
    ),
    key=("interface", "branch"),
)
CONSTRAINT_LIMITS = Schema(
    "constraint_limits",
    (
        name_column("constraint"),
        Column("limit_mw", required=True),
        Column("base_flow_mw"),
        name_column("contingency", required=False),
        _COMPETITIVE,
        _MAX_SHADOW_PRICE,
        replace(_INTERVAL, required=False),
    ),
    key=("constraint", "contingency", "interval"),
)
SHIFT_FACTORS = Schema(
    "shift_factors",
    (
        name_column("constraint"),
        name_column("bus"),
        Column("shift_factor", required=True, minimum=-100, maximum=100),
        name_column("contingency", required=False),
        replace(_INTERVAL, required=False),
    ),
    key=("constraint", "contingency", "bus", "interval"),
)
RESOURCES = Schema(
    "resources",
    (
        name_column("resource"),
        name_column("bus"),
        Column("lsl_mw", required=True),
        Column("hsl_mw", required=True),
        Column("category", "text", default="other", choices=CATEGORIES),
        Column("status", "text", default="ON"),
        Column("qse", "text"),
        Column("owner", "text"),
        Column("output_schedule_mw"),
        Column("telemetered_mw"),
        Column("dsr", "flag", default=False),
        Column("rmr", "text", choices=("capacity", "transmission")),
        Column("ramp_up_mw_per_min", minimum=0),
        Column("ramp_down_mw_per_min", minimum=0),
        Column("ldl_mw"),
        Column("hdl_mw"),
        *RESPONSIBILITIES,
        Column("commercial_date", "date"),
        Column("vom", unit="$/MWh", default=0.0),
        Column("capacity_factor_percent", minimum=0, maximum=100),
        *_FUEL_SHARES,
        Column("quick_start_cost", minimum=0),
        Column("quick_start_hours", minimum=0.01),
        Column("mitigated_offer_cap", unit="$/MWh"),
        Column("mitigated_offer_floor", unit="$/MWh"),
        Column("offer_cap", unit="$/MWh"),
        Column("offer_floor", unit="$/MWh"),
        Column("base_cost", unit="$/h", default=0.0),
        *(Column(name, minimum=0) for name in CAPABILITIES),
        Column("soc_mwh", minimum=0, aliases=("state_of_charge",)),
        Column("min_soc_mwh", minimum=0, default=0.0, aliases=("minimum_soc",)),
        Column("max_soc_mwh", minimum=0, aliases=("maximum_soc",)),
        Column("efficiency_percent", minimum=1, maximum=100),
    ),
    key=("resource",),
)
OFFERS = Schema(
    "offers",
    (
        name_column("resource"),
        _MW,
        Column("price", required=True, unit="$/MWh"),
        Column("curve", "text", default="energy", choices=("energy", "inc", "dec")),
        Column("start", "time"),
        Column("end", "time"),
        Column("expires", "time"),
        Column("qse", "text"),
        *_FUEL_SHARES,
        Column("point", minimum=0),
    ),
)
HEAT_RATES = Schema(
    "heat_rates",
    (name_column("resource"), _MW, Column("heat_rate", required=True, unit="MMBtu/MWh", minimum=0, maximum=100)),
    key=("resource", "mw"),
)
MONTHLY_OUTPUT = Schema(
    "monthly_output",
    (name_column("resource"), Column("month", "date", required=True), Column("mwh", required=True, minimum=0)),
    key=("resource", "month"),
)
LOADS = Schema(
    "loads",
    (
        name_column("bus", required=False),
        name_column("zone", required=False),
        replace(_MW, aliases=("load_mw",)),
        replace(_INTERVAL, required=False),
    ),
    key=("bus", "zone", "interval"),
)
TELEMETRY = Schema(
    "telemetry",
    (
        _INTERVAL,
        name_column("resource"),
        *(replace(column, required=False, default=None) for column in RESOURCES.columns[2:]),
    ),
    key=("resource", "interval"),
)
OVERRIDES = Schema(
    "overrides",
    (
        name_column("resource"),
        replace(_INTERVAL, required=False),
        Column("ldl_mw"),
        Column("hdl_mw"),
        Column("comment", "text"),
    ),
    key=("resource", "interval"),
)
AWARDS = Schema(
    "awards",
    (
        Column("hour", "time", required=True),
        name_column("resource"),
        SERVICE,
        replace(_MW, minimum=0),
        Column("kind", "text", default="generation", choices=("generation", "load")),
    ),
    other_columns=True,
)
INTERVALS = Schema(
    "intervals",
    (
        _INTERVAL,
        Column("fip", unit="$/MMBtu"),
        Column("fop", unit="$/MMBtu"),
        Column("regulation_mw"),
        Column("eecp_step", minimum=0, maximum=4, default=0.0),
        Column("oomc", "flag", default=False),
        Column("non_spin_deployed", "flag", default=False),
        Column("on_line_reserve_mw"),
        Column("off_line_reserve_mw", minimum=0),
        Column("deployed_load_mw", minimum=0, default=0.0),
    ),
    key=("interval",),
)
_RESERVE_SERVICE = replace(SERVICE, choices=SERVICES)
_RESERVE_PRICE = Column("price", required=True, unit="$/MW")
RESERVE_PLAN = Schema(
    "reserve_plan",
    (_RESERVE_SERVICE, replace(_MW, minimum=0), replace(_INTERVAL, required=False)),
    key=("service", "interval"),
)
RESERVE_DEMAND = Schema(
    "reserve_demand",
    (_RESERVE_SERVICE, replace(_MW, minimum=0), replace(_RESERVE_PRICE, minimum=0), replace(_INTERVAL, required=False)),
)
RESERVE_OFFERS = Schema(
    "reserve_offers",
    (
        name_column("resource"),
        replace(SERVICE, choices=PRODUCTS),
        replace(_MW, minimum=0),
        _RESERVE_PRICE,
        Column("link", "text"),
        Column("start", "time"),
        Column("end", "time"),
    ),
)

NETWORK_SCHEMAS = (BUSES, BRANCHES, CONTINGENCIES, INTERFACES)
CASE_SCHEMAS = {
    schema.name: schema
    for schema in (
        *NETWORK_SCHEMAS,
        *(RESOURCES, OFFERS, HEAT_RATES, MONTHLY_OUTPUT, LOADS, TELEMETRY, OVERRIDES, AWARDS, INTERVALS),
        *(CONSTRAINT_LIMITS, SHIFT_FACTORS, RESERVE_PLAN, RESERVE_DEMAND, RESERVE_OFFERS),
    )
}

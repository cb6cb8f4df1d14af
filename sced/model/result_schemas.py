"""The tables of a result. docs/results.md describes each column."""

from sced.tables.schema import Column, Kind, Schema

_LARGEST = 1e18
_NAMES = {"resource", "bus", "branch", "from_bus", "to_bus", "constraint", "settlement_point", "owner", "proxy"}
_NAMES |= {"service"}
_WORDS = {"stage", "curve", "kind", "subject", "message", "contingency", "comment", "reason", "pivotal_owners"}
_FLAGS = {"mitigated", "competitive", "cut_off"}
_MAY_BE_BLANK = {"offer_price", "mitigated_price", "limit_mw", "pnm", "eci", "adjusted_lmp"}
_MAY_BE_BLANK |= {"soc_mwh", "uncapped_lmp", "uncapped_lambda"}
_ZERO_IN_OLDER_RESULTS = {"reserve_payment", "ordc_adder", "deployment_adder"}
_COLUMNS = {
    "base_points": "resource bus base_point_mw reference_mw lmp ldl_mw hdl_mw proxy mitigated "
    "mitigated_mw offer_price mitigated_price soc_mwh",
    "lmps": "bus lmp reference_lmp energy congestion load_mw cut_off adjusted_lmp adjustment uncapped_lmp",
    "constraints": "constraint contingency step competitive direction flow_mw limit_mw violation_mw "
    "shadow_price comment",
    "curves": "resource stage mw price curve",
    "summary": "demand_mw system_lambda shortfall_mw surplus_mw offer_cost load_payment generator_revenue "
    "congestion_rent minutes regulation_mw cumulative_regulation_mwh swcap pnm reserve_payment uncapped_lambda "
    "ordc_adder deployment_adder",
    "flows": "branch from_bus to_bus flow_mw reference_flow_mw limit_mw",
    "notices": "kind subject message",
    "settlement_prices": "settlement_point kind price minutes",
    "competitiveness": "constraint contingency loading_percent eci pivotal_owners competitive reason",
    "flags": "resource owner constraint contingency shift_factor reason",
    "overrides": "resource ldl_mw hdl_mw base_point_mw impact_mw comment",
    "reserve_awards": "resource service award_mw offer_price proxy",
    "reserve_prices": "service plan_mw awarded_mw mcpc uncapped_mcpc reference_mcpc deployment_adder",
}
RESERVE_TABLES = ("reserve_awards", "reserve_prices")


def _column(table: str, name: str) -> Column:
    if (table, name) == ("reserve_awards", "proxy"):
        return Column(name, "flag", required=True)
    if name in _ZERO_IN_OLDER_RESULTS:
        return Column(name, default=0.0, minimum=-_LARGEST, maximum=_LARGEST)
    if name in _WORDS or name == "adjustment":
        return Column(name, "text", default="")
    kind: Kind = "text" if name in _NAMES else "flag" if name in _FLAGS else "number"
    return Column(name, kind, required=name not in _MAY_BE_BLANK, minimum=-_LARGEST, maximum=_LARGEST)


RESULT_SCHEMAS = {
    table: Schema(
        table, (Column("interval", "time"), *(_column(table, name) for name in names.split())), other_columns=True
    )
    for table, names in _COLUMNS.items()
}

"""The report's sections on a series of runs as a whole."""

from typing import Any

from sced.model.case import Case
from sced.model.result import Result
from sced.model.services import SERVICES
from sced.report.document import Section, table_content
from sced.report.figures import prices, reserves
from sced.terminal.competitiveness_text import FLAGGED_HEADERS, TESTED_HEADERS, CompetitivenessOutline


def series_sections(result: Result, case: Case, test: CompetitivenessOutline) -> dict[Section, Any]:
    """Each section that the result has something for, with its content."""
    parts: dict[Section, Any] = {
        Section("prices", "Prices over time", width="half"): prices.prices_figure(result),
        Section("dispatch", "Dispatch over time", width="half"): prices.dispatch_figure(result, case),
    }
    if services := tuple(service for service in SERVICES if (result.reserve_prices.service == service).any()):
        parts[Section("reserve-prices", "Reserve prices over time", width="half")] = reserves.mcpcs_figure(result)
        holdings = Section("holdings", "Reserve awards over time", control="Service", choices=services, width="half")
        parts[holdings] = [reserves.holdings_figure(result, case, service) for service in services]
    if result.base_points.soc_mwh.notna().any():
        section = Section("charges", "State of charge over time", "At the start of each run.", width="half")
        parts[section] = reserves.charges_figure(result)
    if prices.adders_in(result):
        section = Section("adders", "Price adders", "They raise the settled price at every bus alike.", width="half")
        parts[section] = prices.adders_figure(result)
    if len(tested := test.constraints()):
        caption = "Counts of runs. The screen command shows each owner's market power by hour."
        parts[Section("tested", "Constraints tested", caption, width="wide")] = table_content(tested, TESTED_HEADERS)
        parts[Section("flagged", "Owners flagged", width="narrow")] = table_content(test.owners(), FLAGGED_HEADERS)
    return parts

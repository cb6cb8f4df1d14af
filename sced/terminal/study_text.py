"""The monthly summary as text."""

from sced.study.monthly import MonthlySummary
from sced.terminal.output import table_text


def monthly_sections(summary: MonthlySummary) -> list[str]:
    headers = {name: name for name in summary.constraints} | {
        "hours_binding": "hours binding",
        "hours_violated": "violated",
        "worst_violation_mw": "worst MW",
        "mean_shadow_price": "mean price",
        "highest_shadow_price": "highest",
        "congestion_rent": "rent $",
    }
    constraints = table_text("Constraints (shadow prices in $/MWh)", summary.constraints, headers)
    return [constraints, table_text("Manual overrides", summary.overrides)]

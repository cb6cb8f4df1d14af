"""The System-Wide Offer Cap that a date alone decides (Protocols 4.4.11)."""

from datetime import date

from sced.model.rules import Rules


def hcap(day: date, rules: Rules) -> float:
    """The high cap, which was lower in the market's first two months."""
    return rules.early_hcap if day < rules.early_hcap_before else rules.swcap


def rules_on(day: date | None, rules: Rules) -> Rules:
    """The rules with that day's high cap as SWCAP. Without a date they stay as they are."""
    return rules if day is None else with_swcap(rules, hcap(day, rules))


def with_swcap(rules: Rules, swcap: float) -> Rules:
    return rules if swcap == rules.swcap else rules.model_copy(update={"swcap": swcap})

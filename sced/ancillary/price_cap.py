"""What a SASM pays at most: VOLL, or the caps of NPRR872, a proposal that was tabled and not adopted."""

from sced.model.rules import Rules

HIGH, MIDDLE, LOW = range(3)


def band_caps(day_ahead_price: float | None, rules: Rules) -> tuple[float, float, float]:
    """A service's cap when a high, a middling and a low share of the requirement is met."""
    if not rules.sasm_cap:
        return rules.voll, rules.voll, rules.voll
    multiple = rules.sasm_cap_multiple * (day_ahead_price or 0.0)
    return (min(multiple, rules.voll), min(max(rules.sasm_cap_middle_minimum, multiple), rules.voll), rules.voll)


def band_widths(rules: Rules) -> tuple[float, float]:
    """The shares of the total requirement that may go short at the first cap and at the second."""
    return 1 - rules.sasm_high_share, rules.sasm_high_share - rules.sasm_low_share


def band_reached(share_met: float, rules: Rules) -> int:
    share_met = round(share_met, 9)
    return HIGH if share_met >= rules.sasm_high_share else MIDDLE if share_met > rules.sasm_low_share else LOW

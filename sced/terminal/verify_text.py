"""What `verify` found, and what it could not check."""

from sced.basics.plain import printable
from sced.checker import Verification
from sced.model.rules import Rules
from sced.terminal.output import table_text

_NEVER_CHECKED = "the choice among equal dispatches or prices, and the wording of notices"


def verification_text(verification: Verification, rules: Rules) -> str:
    unchecked = f"Not checked: {'; '.join([*verification.unchecked, _NEVER_CHECKED])}."
    if verification.fault_count:
        title = "Failed: 1 fault" if verification.fault_count == 1 else f"Failed: {verification.fault_count:,} faults"
        return table_text(title, verification.faults.dropna(axis="columns", how="all"), top=30) + f"\n{unchecked}"
    runs = "1 run" if verification.run_count == 1 else f"{verification.run_count:,} runs"
    partly = " in part" if verification.unchecked else ""
    return f"Verified {runs}{partly} under {printable(rules.name)}: {_checked(rules)}. {unchecked}"


def _checked(rules: Rules) -> str:
    reserves = "reserves, " if rules.co_optimisation else ""
    adders = "price adders, " if rules.ordc or rules.deployment_adder else ""
    return (
        f"input, offers, limits, curves, mitigation, dispatch, {reserves}flows, prices, {adders}settlement and totals"
    )

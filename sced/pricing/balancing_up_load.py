"""PRR739's capacity payment to a Balancing Up Load, a proposal that was tabled and not adopted."""

import numpy as np
import pandas as pd

from sced.basics.errors import Findings
from sced.basics.names import lookalikes
from sced.model.rules import Rules
from sced.pricing.settlement import INTERVAL_SECONDS
from sced.tables.cell_faults import cell_problem, report_off_the_clock
from sced.tables.schema import Column, Schema, name_column

DEPLOYMENTS = Schema(
    "deployments",
    (
        name_column("resource"),
        Column("interval", "time", required=True),
        Column("mw", required=True, minimum=0),
        Column("non_spin_price", required=True, minimum=0, unit="$/MW"),
    ),
    key=("resource", "interval"),
)


def capacity_payments(deployments: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """The hour's Non-Spin price for a deployment's first interval, and a share of it for each beyond an hour."""
    findings = Findings()
    report_off_the_clock(deployments, "interval", INTERVAL_SECONDS // 60, findings)
    for one, other in lookalikes(deployments.resource.unique().tolist()):
        row, message = deployments.index[deployments.resource == other][0], f"'{other}' is nearly the same as '{one}'"
        findings.problems.append(cell_problem(deployments, row, "resource", message, "Spell each load's name one way."))
    findings.raise_problems()
    rows = deployments[deployments.mw > 0].sort_values(["resource", "interval"], ignore_index=True)
    first = rows.groupby("resource").interval.diff() != pd.Timedelta(seconds=INTERVAL_SECONDS)
    minutes = (rows.groupby(first.cumsum()).cumcount() + 1) * INTERVAL_SECONDS // 60
    share = np.select([first, minutes > rules.bul_continuous_minutes], [1.0, rules.bul_extension_share], 0.0)
    return rows.assign(minutes_deployed=minutes, payment=rows.mw * rows.non_spin_price * share)

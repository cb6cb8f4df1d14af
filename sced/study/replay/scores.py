"""How near a replay comes to ERCOT, apart for congested and uncongested runs."""

import pandas as pd

from sced.model.services import SERVICES

CLOSE_MW = 1.0
_BANDS = {"within_0_05_percent": 0.05, "within_1_percent": 1.0}
_COLUMNS = ["quantity", "runs", "compared", *_BANDS, "median_error", "mean_difference", "largest_error"]
_KINDS = {False: "uncongested", True: "congested"}
_UNKNOWN = "congestion unknown"


def scores(runs: pd.DataFrame, resources: pd.DataFrame, prices: pd.DataFrame, awards: pd.DataFrame) -> pd.DataFrame:
    """A row for each quantity and kind of run. A difference is ours less ERCOT's, and an error is its size."""
    runs, free = runs.set_index("interval"), resources[resources.free].set_index("interval")
    prices, awards = prices.set_index("interval"), awards.set_index("interval")
    differences = {
        "lambda": runs.price - runs.ercot_price,
        **{f"{service} MCPC": (prices.mcpc - prices.ercot_mcpc)[prices.service == service] for service in SERVICES},
        "base points": free.difference_mw,
        "awards": awards.award_mw - awards.ercot_award_mw,
    }
    kind_of_run = runs.congested.astype(object).map(_KINDS).fillna(_UNKNOWN)
    rows = []
    for quantity, difference in differences.items():
        for kind in (*_KINDS.values(), _UNKNOWN):
            own = difference[difference.index.isin(runs.index[kind_of_run == kind])].dropna()
            if len(own):
                error = own.abs()
                shares = [100 * (error <= band + 1e-9).mean() for band in _BANDS.values()]
                rows.append((quantity, kind, len(own), *shares, error.median(), own.mean(), error.max()))
    return pd.DataFrame(rows, columns=_COLUMNS)

"""A result's price adders in words."""

import pandas as pd

from sced.basics.money import dollars

ADDERS = {"ordc_adder": "ORDC adder", "deployment_adder": "reliability deployment adder"}


def adder_sentences(summary: pd.DataFrame) -> list[str]:
    """One for each adder that is above zero in any of the runs."""
    sentences = []
    for column, name in ADDERS.items():
        adder = summary[column]
        if not adder.any():
            continue
        mean = dollars(adder @ summary.minutes / summary.minutes.sum())
        spread = f" on average, and by up to {dollars(adder.max())}" if len(summary) > 1 else ""
        sentences.append(f"The {name} raises settled prices by {mean}/MWh{spread}.")
    return sentences

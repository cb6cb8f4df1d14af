"""Small cases written inline, and runs that are always verified."""

import os
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import sced

ROOT = Path(__file__).parents[2]
SAMPLES = sorted(path.name for path in (ROOT / "cases").iterdir())
_OUTSIDE = ROOT.parent / "shared"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, links or limits that Windows lacks")


def outside(relative):
    """A reference file that is not part of the repository. The test is skipped without it."""
    if not (_OUTSIDE / relative).exists():
        pytest.skip(f"needs the reference file {relative}, which is not in the repository")
    return _OUTSIDE / relative


def table(text):
    """CSV with `|` or a new line between rows."""
    rows = [row.strip() for row in text.replace("|", "\n").splitlines()]
    return pd.read_csv(StringIO("\n".join(rows)), dtype=str, keep_default_na=False)


def case_of(units=None, **parts):
    """`units` maps a name to (bus, HSL, price or (first, last price), other columns), with an LSL of zero."""
    parts = {key: table(value) if isinstance(value, str) and "|" in value else value for key, value in parts.items()}
    if units:
        resources, offers = [], []
        for name, (bus, hsl, price, *more) in units.items():
            resources.append({"resource": name, "bus": bus, "lsl_mw": 0, "hsl_mw": hsl} | dict(*more))
            first, last = price if isinstance(price, tuple) else (price, price)
            offers += [(name, resources[-1]["lsl_mw"], first), (name, hsl, last)]
        parts = {
            "resources": pd.DataFrame(resources),
            "offers": pd.DataFrame(offers, columns=["resource", "mw", "price"]),
        } | parts
    if isinstance(parts.get("loads"), dict):
        parts["loads"] = pd.DataFrame(parts["loads"].items(), columns=["bus", "mw"])
    if "branches" in parts and "buses" not in parts:
        parts["buses"] = pd.DataFrame({"bus": sorted({*parts["branches"].from_bus, *parts["branches"].to_bus})})
    return sced.Case(**{"fip": 4.0} | parts)


def solved(case, rules=None, **options):
    result = sced.run(case, rules, **options)
    faults = sced.verify(case, result)
    assert faults.empty, faults.to_string()
    return result


def lmps(result, column="lmp"):
    return result.lmps.set_index("bus")[column].to_dict()


def mws(result, column="base_point_mw"):
    return result.base_points.set_index("resource")[column].to_dict()


def flows(result):
    return result.flows.set_index("branch").flow_mw.to_dict()


def shadow_prices(result, step=2):
    rows = result.constraints[result.constraints.step == step]
    return {f"{row.constraint} {row.contingency}".strip(): row.shadow_price for row in rows.itertuples()}


def notices(result):
    return "\n".join(result.notices.subject + ": " + result.notices.message)


def near(expected, tolerance=1e-6):
    return pytest.approx(expected, abs=tolerance, rel=0)


def times(start, count, step="5min"):
    return pd.date_range(start, periods=count, freq=step, tz="America/Chicago")


def problems(action, *arguments, **options):
    """The text of the InputError that the call must raise."""
    with pytest.raises(sced.InputError) as raised:
        action(*arguments, **options)
    return str(raised.value)

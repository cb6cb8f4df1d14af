import pandas as pd
import pytest

from tests.support.build import case_of, lmps, near, solved, times

ON = {"competitiveness_test": True}


def pocket(sizes, need=20, grid_load=None, mark="", **parts):
    """A 100 MW line into B. With equal loads at both ends, every unit at B has a shift factor of -0.5."""
    units = {"GRID": ("A", 1e5, 10)}
    for at, size in enumerate(sizes):
        mw, more = size if isinstance(size, tuple) else (size, {})
        units[f"U{at}"] = ("B", mw, 500 + at, {"owner": f"O{at}"} | more)
    loads = {"A": 100 + need if grid_load is None else grid_load, "B": 100 + need}
    return case_of(
        units,
        branches=f"branch,from_bus,to_bus,x_pu,limit_mw,competitive|L,A,B,0.1,100,{mark}",
        **{"loads": loads} | parts,
    )


def verdict(case, **overrides):
    result = solved(case, overrides=ON | overrides)
    return result.competitiveness.iloc[0], set(result.flags.resource), lmps(result)["B"]


def test_five_equal_owners_are_competitive_and_nobody_is_capped():
    row, flagged, price = verdict(pocket([50] * 5))
    assert (row.eci, row.pivotal_owners, row.competitive, flagged, price) == (near(2000), "", True, set(), near(500))


@pytest.mark.parametrize(("last", "eci", "competitive"), [(30, 2300, False), (30.1, 2299.4, True)])
def test_eci_at_its_threshold(last, eci, competitive):
    """Shares of 35, 20, 15, 15 and 15 percent give exactly 2,300."""
    row, flagged, price = verdict(pocket([70, 40, 30, 30, last]))
    assert (row.eci, row.competitive) == (near(eci, 0.7), competitive)
    assert (len(flagged), price) == ((0, near(500)) if competitive else (5, near(42)))


def test_weights_take_the_square_of_the_shift_factor():
    """On the loop the line carries 2/3 of a MW from B and 1/3 from C, so equal units weigh 4 to 1."""
    units = {"GRID": ("A", 1e4, 10), "NEAR": ("B", 500, 30), "FAR": ("C", 500, 35)}
    branches = "branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100|M,A,C,0.1,|N,C,B,0.1,"
    case = case_of(units | {"PUMP": ("B", -200, 0, {"lsl_mw": -200})}, branches=branches, loads={"A": 1000})
    result = solved(case, overrides=ON)
    assert result.competitiveness.eci.tolist() == near([80**2 + 20**2])
    assert result.flags.set_index("resource").shift_factor[["NEAR", "FAR"]].tolist() == near([-2 / 3, -1 / 3])


@pytest.mark.parametrize(("need", "pivotal"), [(200, ""), (200.1, "O0")])
def test_an_owner_is_pivotal_when_the_others_fall_short(need, pivotal):
    row, _, _ = verdict(pocket([60] + [40] * 5, need))
    assert (row.pivotal_owners, row.competitive) == (pivotal, not pivotal)


@pytest.mark.parametrize(
    ("kind", "need", "pivotal"),
    [
        ({"category": "nuclear"}, 215, ""),
        ({"category": "coal", "lsl_mw": 15}, 215, ""),
        ({"category": "coal", "lsl_mw": 14}, 215, "O0"),
        ({"lsl_mw": 15}, 215, "O0"),
    ],
)
def test_nuclear_output_and_coal_minimums_cannot_be_withheld(kind, need, pivotal):
    assert verdict(pocket([(60, kind)] + [40] * 5, need))[0].pivotal_owners == pivotal


@pytest.mark.parametrize(("small", "flagged"), [(20, False), (20.1, True)])
def test_an_owner_is_flagged_above_ten_percent_of_the_weight(small, flagged):
    assert ("U2" in verdict(pocket([90, 90, small]))[1]) == flagged


@pytest.mark.parametrize(
    ("share", "reaches", "flagged"), [(0.0199, False, False), (0.02, True, False), (0.0201, True, True)]
)
def test_shift_factors_at_two_percent(share, reaches, flagged):
    """The shift factor at B is minus the share of load that is at A."""
    grid_load = 120 * share / (1 - share)
    assert verdict(pocket([50] * 5, grid_load=grid_load))[0].competitive == reaches
    assert bool(verdict(pocket([50], grid_load=grid_load))[1]) == flagged


@pytest.mark.parametrize(("x_pu", "owners"), [(0.05, 1), (0.0501, 2)])
def test_the_import_side_starts_above_a_third_of_the_largest_shift_factor(x_pu, owners):
    """With the reference at A, the weak line carries 0.15/3.15 of a MW from B, and a third of that from C."""
    units = {
        "GRID": ("A", 1e4, 10),
        "NEAR": ("B", 500, 30),
        "FAR": ("C", 500, 35),
        "PUMP": ("B", -400, 0, {"lsl_mw": -400}),
    }
    branches = f"branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,3,10|M,A,C,{x_pu},|N,C,B,0.1,"
    eci = solved(case_of(units, branches=branches, loads={"A": 100}), overrides=ON).competitiveness.eci[0]
    assert eci == (near(10_000) if owners == 1 else near(90**2 + 10**2, 10))


@pytest.mark.parametrize(("need", "tested"), [(-5, 1), (-5.01, 0)])
def test_constraints_are_tested_from_95_percent_loading(need, tested):
    assert len(solved(pocket([50], need), overrides=ON).competitiveness) == tested


@pytest.mark.parametrize(("sizes", "mark", "price"), [([50], "true", 500), ([50] * 5, "false", 42)])
def test_a_mark_overrides_the_verdict(sizes, mark, price):
    row, _, paid = verdict(pocket(sizes, mark=mark))
    assert (row.competitive, paid) == (mark == "true", near(price))
    assert "marked" in row.reason


def test_failure_and_flags_last_to_the_end_of_the_hour():
    runs = times("2012-07-31 10:45", 5)
    telemetry = pd.DataFrame({"interval": runs[1], "resource": ["U3", "U4"], "status": "OUT"})
    result = solved(pocket([50] * 5, telemetry=telemetry, intervals=runs.to_frame(name="interval")), overrides=ON)
    assert result.competitiveness.competitive.tolist() == [True, False, False, True, True]
    assert result.competitiveness.reason[2] == "it failed earlier in the hour"
    assert result.lmps.query("bus == 'B'").lmp.tolist() == near([500, 42, 42, 500, 500])


def test_a_flag_outlasts_the_constraint_that_raised_it():
    runs = times("2012-07-31 10:50", 3)
    loads = pd.DataFrame({"interval": runs.repeat(2), "bus": ["A", "B"] * 3, "mw": [120, 120, 50, 50, 50, 50]})
    assert solved(pocket([50], loads=loads), overrides=ON).flags.interval.tolist() == list(runs[:2])


def test_2025_caps_only_the_flagged_and_adds_a_margin_to_the_reference_lmp():
    case = pocket([90, 90, 10], need=185)
    result = solved(case.replace(offers=case.offers.replace({"price": {10: 60}})), "ercot-2025")
    tops = result.curves.query("stage == 'mitigated'").groupby("resource").price.max()
    assert set(result.flags.resource) == {"U0", "U1", "U2"}
    assert tops["U0"] == near(60 + 0.01 * 42)
    unflagged = solved(pocket([90, 90, 10], need=20), "ercot-2025")
    assert unflagged.curves.query("stage == 'mitigated' and resource == 'U2'").price.tolist() == [502, 502]

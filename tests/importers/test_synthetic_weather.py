import numpy as np
import pandas as pd
import pytest

import sced
from sced.importers.synthetic import build_study
from sced.importers.synthetic_reserves import with_reserves
from sced.importers.synthetic_trial import trial_notices
from sced.importers.synthetic_weather import weather_telemetry, with_gas_kinds
from tests.support.build import ROOT, table, times

LOOP = ROOT / "examples" / "grid_file" / "loop.m"


def test_the_sun_sets_and_the_wind_blows_at_night_and_no_two_days_are_alike():
    units = table("resource,bus,lsl_mw,hsl_mw,category\nW,A,0,100,wind\nS,A,0,100,solar\nG,A,0,100,coal")
    runs = pd.DatetimeIndex(times("2012-07-31", 288 * 20))
    telemetry = weather_telemetry(sced.Case(resources=units), runs, np.random.default_rng(0))
    mw = telemetry.pivot(index="interval", columns="resource", values="hsl_mw")
    assert list(mw) == ["S", "W"]
    assert (mw.S.between_time("21:00", "06:00") == 0).all() and (mw.S.at_time("13:30") > 20).all()
    assert mw.W.between(10, 90).all() and mw.W.at_time("01:00").mean() > 1.3 * mw.W.at_time("13:00").mean()
    assert mw.W.resample("D").mean().nunique() == mw.S.resample("D").mean().nunique() == 20


def test_most_gas_capacity_becomes_combined_cycle_unless_the_grid_names_some():
    units = pd.DataFrame({"hsl_mw": np.arange(1.0, 201), "category": "combustion_turbine"})
    kinds = with_gas_kinds(units, np.random.default_rng(0))
    shares = kinds.groupby("category").hsl_mw.sum() / units.hsl_mw.sum()
    assert shares.to_dict() == pytest.approx(
        {"combined_cycle": 0.62, "gas_steam": 0.2, "combustion_turbine": 0.18}, 0.1
    )
    assert with_gas_kinds(kinds, np.random.default_rng(1)) is kinds


def test_a_realistic_study_of_a_grid_with_no_wind_takes_reserves():
    assert sced.validate(with_reserves(build_study(LOOP, realistic=True), 0).replace(end="00:05")).empty


@pytest.mark.parametrize(
    ("price", "load_mw", "subjects"),
    [(20, 50, ["congestion"]), (-20, 50, ["congestion", "load payment"]), (20, 150, ["congestion", "penalties"])],
)
def test_a_poor_study_is_named(price, load_mw, subjects):
    case = sced.Case(
        resources=table("resource,bus,lsl_mw,hsl_mw\nG,A,0,100"),
        offers=table(f"resource,mw,price\nG,0,{price}\nG,100,{price}"),
        loads=pd.DataFrame({"interval": times("2012-07-31", 288), "bus": "A", "mw": load_mw}),
        fip=4,
    )
    assert [notice.subject for notice in trial_notices(case)] == subjects


def test_the_command_takes_the_flag_and_warns_of_a_poor_grid(cli):
    ran = cli("import", "study", LOOP, "study", "--realistic")
    assert "combined_cycle" in set(sced.load_case("study").resources.category)
    assert "no constraint binds" in ran.err

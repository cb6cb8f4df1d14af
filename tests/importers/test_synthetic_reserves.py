import sced
from sced.importers.synthetic import build_study
from sced.importers.synthetic_reserves import with_reserves
from sced.running import prepare, run_at
from sced.simulation.timeline import Simulation
from tests.support.build import ROOT


def test_reserves_are_added_to_the_same_study():
    plain = build_study(ROOT / "examples" / "grid_file" / "loop.m")
    case = with_reserves(plain, seed=0)
    assert case.digest() == with_reserves(plain, seed=0).digest() != with_reserves(plain, seed=1).digest()
    assert (case.branches.equals(plain.branches), case.loads.equals(plain.loads)) == (True, True)
    assert case.resources.category.tolist()[len(plain.resources) :] == ["storage", "load"]
    assert sced.validate(case).empty
    run = run_at(Simulation(*prepare(case))).run
    # ERCOT's system limits shut so small a grid's load out of RRS.
    assert (len(run.mcpc), [notice.subject for notice in run.notices]) == (5, ["reserve_scale"])
    assert run.notices[0].message.startswith("the system limits on reserves suit")
    assert (run.awarded_mw > 0).all()

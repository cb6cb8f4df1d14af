import highspy
import pyomo.environ as pyo

import sced
from tests.support.build import lmps, mws, near, notices, problems


def test_the_model_solves_to_the_same_answer_and_takes_a_constraint(tmp_path):
    model = sced.pyomo_model("pjm5")
    pyo.SolverFactory("highs").solve(model)
    assert (pyo.value(model.total_cost), model.base_point_mw["BRIGHTON"].value) == near((17479.90, 466.505), 0.005)

    # With BRIGHTON held to 400 MW no line binds: 40 x 14 + 170 x 15 + 390 x 30 + 400 x 10.
    model.fuel = pyo.Constraint(expr=model.base_point_mw["BRIGHTON"] <= 400)
    model.write(str(tmp_path / "pjm5.lp"), io_options={"symbolic_solver_labels": True})
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(tmp_path / "pjm5.lp"))
    reader.run()
    assert reader.getObjectiveValue() == near(18810)


def test_a_users_constraint_is_observed_exactly():
    def joint_limit(model):
        model.joint = pyo.Constraint(expr=model.base_point_mw["NUCLEAR"] + model.base_point_mw["GAS"] + 5 <= 405)

    result = sced.run("merit_order", engine="pyomo", constraints=joint_limit)
    assert mws(result) == near({"NUCLEAR": 300, "GAS": 100, "PEAKER": 50})
    assert lmps(result) == near({"SYSTEM": 90})
    assert "joint: this added constraint binds at $60.00" in notices(result)


def test_constraints_that_cannot_be_used_are_refused():
    def adding(expression):
        return lambda model: model.add_component("mine", pyo.Constraint(expr=expression(model.base_point_mw["GAS"])))

    assert "cannot be met" in problems(sced.run, "merit_order", constraints=adding(lambda mw: mw >= 500))
    assert "not linear" in problems(sced.run, "merit_order", constraints=adding(lambda mw: mw * mw <= 5))
    assert "cannot find the solver" in problems(sced.run, "merit_order", engine="pyomo", solver="nonesuch")

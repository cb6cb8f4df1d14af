import inspect
import pickle
from typing import Any, get_type_hints

import numpy as np
import pytest

import sced
from tests.support.build import lmps, near, problems

FUNCTIONS = [name for name in sced.__all__ if inspect.isfunction(getattr(sced, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_of_every_public_function_is_checked(name):
    function = getattr(sced, name)
    parameters, hints = inspect.signature(function).parameters.values(), get_type_hints(function)
    by_position = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.VAR_POSITIONAL)]
    by_name = [each for each in parameters if each.kind is each.KEYWORD_ONLY]
    text = problems(function, *[object() for _ in by_position], **{each.name: object() for each in by_name})
    for each in by_position + by_name:
        assert (f"argument '{each.name}' cannot" in text) == (hints[each.name] not in (Any, object))
    assert pickle.loads(pickle.dumps(function)) is function


def test_the_message_says_what_was_given_and_what_to_give():
    assert problems(sced.run, "pjm5", mitigation="none") == (
        "run's argument 'mitigation' cannot be the str 'none'. Give a function of one argument."
    )
    assert "cannot be a Result. Give a Case or text or a path." in problems(sced.run, sced.run("merit_order"))


@pytest.mark.parametrize(
    "wrong", [{"mitigation": lambda: None}, {"overrides": {3: 4}}, {"overrides": ["fip=4"]}, {"strict": "no"}]
)
def test_wrong_inside(wrong):
    assert f"'{next(iter(wrong))}' cannot be" in problems(sced.run, "pjm5", **wrong)


def test_stand_ins_are_taken():
    assert lmps(sced.run("three_bus", strict=np.True_))["C"] == near(50)
    assert len(sced.sweep("merit_order", {"fip": np.arange(3, 5)}, workers=np.int64(1))) == 2


@pytest.mark.parametrize("points", [5, "curve", [1, 2], [(1, "dear")]])
def test_a_curve_needs_points(points):
    assert "is not a curve" in problems(sced.Curve, points)


def test_a_table_must_be_a_dataframe():
    assert "should be a pandas DataFrame, not str" in problems(sced.Case, resources="resources.csv")


def test_a_report_on_a_table_that_is_no_sweep():
    assert "sweep" in problems(sced.write_report, sced.run("merit_order").lmps, "page.html")

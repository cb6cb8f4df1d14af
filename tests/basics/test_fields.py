import pytest

import sced
from sced.basics.fields import validated
from sced.model.rules import Rules
from sced.model.settings import Settings


def said(model, fields):
    with pytest.raises(sced.InputError) as caught:
        validated(model, fields, "")
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "value", "sentence"),
    [
        ("conduct_threshold_percent", -5, " cannot be '-5'. Give a number of 0 or more, or 'none'."),
        ("shortfall_price", "x", " cannot be 'x'. Give a number, or 'swcap' or 'voll+swcap'."),
        ("low_voll", 0, " cannot be '0'. Give a number above 0, or 'none'."),
        ("ruc_offer_floor", True, " cannot be 'True'. Give a number, or 'swcap'."),
        ("shortfall_steps", [[1, -2]], ".0.1 cannot be '-2'. Give a number above 0."),
    ],
)
def test_a_bad_field_gets_one_sentence_with_all_that_it_may_be(name, value, sentence):
    assert said(Rules, dict(sced.load_rules()) | {name: value}) == name + sentence


@pytest.mark.parametrize("value", [{"x": {}}, [[]]])
def test_no_field_shows_pydantics_own_words(value):
    for model, good in ((Rules, dict(sced.load_rules())), (Settings, {})):
        for name in model.model_fields:
            text = said(model, good | {name: value})
            assert not any(word in text for word in ("Input should", "function-", "literal[", "[key]")), text

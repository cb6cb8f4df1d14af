import pytest

import sced
from tests.support.build import case_of, near, notices, problems, solved

RESOURCES = "resource,bus,lsl_mw,hsl_mw,qse,telemetered_mw|G,A,0,200,OURS,100"


def offering(offers, resources=RESOURCES):
    return case_of(resources=resources, offers=offers, loads="interval,bus,mw|2012-07-31 17:00,A,100")


@pytest.mark.parametrize(
    ("offers", "reason"),
    [
        ("resource,MW1,Price1,MW2,Price2,MW3,Price3|G,0,20,100,90,100,30", "falls from $90.00 to $30.00"),
        ("resource,point,mw,price|G,3,100,30|G,1,0,20|G,2,100,90", "falls from $90.00 to $30.00"),
        ("resource,point,mw,price|G,1,100,20|G,2,50,20", "the MW fall from 100 to 50"),
        ("resource,mw,price,qse|G,0,20,THEIRS|G,200,30,THEIRS", "comes from 'THEIRS'"),
    ],
)
def test_rejected_also_after_being_saved(offers, reason, tmp_path):
    sced.save_case(offering(offers), tmp_path / "case")
    assert reason in sced.validate(tmp_path / "case").reason[0]
    assert reason in notices(solved(offering(offers)))


@pytest.mark.parametrize("start", ["", "2012-07-31 16:00"])
def test_another_qses_offer_displaces_nothing(start):
    offers = f"resource,mw,price,qse,start,fop_percent|G,0,20,OURS,,|G,200,30,,,|G,200,900,THEIRS,{start},100"
    result = solved(offering(offers))
    assert result.lmps.lmp[0] == near(25)
    assert "comes from 'THEIRS'" in notices(result)


def test_two_sellers_need_the_resources_qse():
    case = offering("resource,mw,price,qse|G,0,20,ONE|G,200,30,TWO", RESOURCES.replace("OURS", ""))
    assert "no QSE of its own" in problems(sced.run, case)

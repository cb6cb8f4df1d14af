import pytest
from hypothesis import given
from hypothesis import strategies as st

import sced
from sced import Curve
from sced.model.resource import Resource
from sced.offers.proxy import proxy_curve
from sced.offers.resource_curves import CurveInputs, resource_curves
from sced.offers.submitted import Offer
from tests.support.build import case_of, mws, near, notices, solved

OLD, NEW = sced.load_rules("ercot-2012"), sced.load_rules("ercot-2025")
UNIT = Resource("G", "A", 20, 100)
PART = {"energy": Curve([(40, 10), (80, 300)])}
DSR = {"dec": Curve([(20, 10), (80, 22)]), "inc": Curve([(41, 20), (91, 70)])}
SCHEDULED = [(20, -250), (60, -249.99), (61, 2999.99), (100, 3000)]


@pytest.mark.parametrize(
    ("changes", "offers", "rules", "rule", "points"),
    [
        ({"output_schedule_mw": 60}, {}, OLD, "output_schedule", SCHEDULED),
        ({"output_schedule_mw": 5}, {}, OLD, "output_schedule", [(20, -250), (21, 2999.99), (100, 3000)]),
        ({"output_schedule_mw": 99.5}, {}, OLD, "output_schedule", [(20, -250), (99.5, -249.99), (100, 3000)]),
        ({"output_schedule_mw": 500}, {}, OLD, "output_schedule", [(20, -250), (100, -249.99)]),
        ({"output_schedule_mw": 60, "dsr": True}, PART, OLD, "output_schedule", SCHEDULED),
        (
            {"output_schedule_mw": 60, "dsr": True},
            DSR,
            OLD,
            "dsr",
            [(20, 10), (60, 18), (61, 40), (91, 70), (92, 2999.99), (100, 3000)],
        ),
        ({}, PART, OLD, "partial", [(20, -250), (39, -249.99), (40, 10), (80, 300), (81, 2999.99), (100, 3000)]),
        ({"lsl_mw": 39.5, "hsl_mw": 81}, PART, OLD, "partial", [(39.5, -250), (40, 10), (80, 300), (81, 3000)]),
        ({"lsl_mw": 50, "hsl_mw": 70}, PART, OLD, "submitted", [(40, 10), (80, 300)]),
        (
            {},
            {"energy": Curve([(40, -250), (80, 3000)])},
            OLD,
            "partial",
            [(20, -250), (39, -250), (40, -250), (80, 3000), (81, 3000), (100, 3000)],
        ),
        (
            {"category": "wind", "output_schedule_mw": 30},
            {},
            OLD,
            "renewable",
            [(20, -250), (99, -249.99), (100, 3000)],
        ),
        ({"category": "solar", "hsl_mw": 20.5}, {}, OLD, "renewable", [(20, -250), (20.5, 3000)]),
        ({"rmr": "capacity"}, PART, OLD, "rmr", [(20, 3000), (100, 3000)]),
        ({"rmr": "transmission", "output_schedule_mw": 60}, PART, OLD, "output_schedule", SCHEDULED),
        ({"status": "ONRUC"}, PART, OLD, "ruc", [(20, 3000), (100, 3000)]),
        ({"status": "ONRUC", "output_schedule_mw": 60}, {}, OLD, "output_schedule", SCHEDULED),
        ({}, {}, OLD, "default_schedule", SCHEDULED),
        ({}, PART, NEW, "partial", [(20, -250), (39, -249.99), (40, 10), (80, 300), (100, 300)]),
        ({"category": "wind"}, {}, NEW, "renewable", [(20, -250), (99, -249.99), (100, 1500)]),
        ({"status": "ONRUC"}, {}, NEW, "ruc", [(20, 250), (100, 250)]),
        ({"status": "ONRUC"}, PART, NEW, "ruc", [(20, 250), (39, 250), (40, 250), (80, 300), (100, 300)]),
    ],
)
def test_proxy_curves(changes, offers, rules, rule, points):
    proxy = proxy_curve(UNIT._replace(**changes), offers, 60, rules)
    assert proxy.rule == rule
    assert proxy.curve.points == [near(point) for point in points]


mw = st.sampled_from([-5, 0, 0.4, 1, 1.5, 2, 9, 9.5, 10, 10.5, 11, 50])
price = st.sampled_from([-250, -249.995, -20, 0, 35, 2999.995, 3000])
points = st.builds(
    lambda a, b: tuple(zip(sorted(a), sorted(b), strict=False)),
    *(st.lists(each, min_size=1, max_size=4) for each in (mw, price)),
)


@given(
    limits=st.tuples(mw, mw).map(sorted),
    schedule=st.none() | mw,
    offers=st.dictionaries(st.sampled_from(["energy", "inc", "dec"]), points),
    kind=st.sampled_from([{}, {"dsr": True}, {"category": "wind"}, {"rmr": "capacity"}, {"status": "ONRUC"}]),
    rules=st.sampled_from([OLD, NEW]),
)
def test_at_every_edge_a_proxy_rises_covers_the_range_and_keeps_the_offer(limits, schedule, offers, kind, rules):
    resource = Resource("G", "A", *limits, output_schedule_mw=schedule, **kind)
    submitted = tuple(Offer(own, name) for name, own in offers.items())
    built = resource_curves(CurveInputs(resource, submitted, (), 4, None, tuple(limits)), 3, rules)
    curve = built.proxy
    assert sorted(curve.mw) == list(curve.mw)
    assert sorted(curve.price) == list(curve.price)
    assert curve.mw[0] <= limits[0] <= limits[1] <= curve.mw[-1]
    assert -250 <= curve.price[0] <= curve.price[-1] <= rules.swcap
    if built.rule in ("partial", "submitted"):
        assert [point for point in curve.points if point not in built.added_points] == list(offers["energy"])


@pytest.mark.parametrize("kind", ["category", "dsr"])
def test_a_qf_or_dsr_with_nothing_is_held(kind):
    resources = (
        f"resource,bus,lsl_mw,hsl_mw,telemetered_mw,{kind}|G,A,0,100,,|"
        f"Q,A,0,100,42,{'qf' if kind == 'category' else 'yes'}"
    )
    result = solved(case_of({"G": ("A", 100, 20)}, resources=resources, loads={"A": 200}))
    assert mws(result)["Q"] == 42
    assert "held at its telemetered output" in notices(result)


def test_a_dsr_whose_curves_cross_falls_back_on_its_schedule():
    resources = "resource,bus,lsl_mw,hsl_mw,output_schedule_mw,dsr|D,A,0,100,50,true"
    offers = "resource,curve,mw,price|D,dec,0,30|D,dec,50,40|D,inc,51,35|D,inc,100,60"
    result = solved(case_of(resources=resources, offers=offers, loads={"A": 40}))
    assert mws(result, "proxy") == {"D": "output_schedule"}
    assert "dec curve is above the inc curve" in notices(result)

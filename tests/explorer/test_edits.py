"""Each edit's answer, against hand calculation and against the commands."""

import shlex

import pytest

import sced
from tests.support.build import lmps
from tests.support.explorer import MARKUP, NAMES, Explorer, account, pocket_of_odd_names, prices


def control(state, label):
    return next(own for own in state["subject"]["controls"] if own["label"].startswith(label))


def test_a_given_constraint_that_is_not_active_says_so(explorer):
    state = explorer.ask("case=shift_factors&run=17:00&show=constraint:COAST_IMPORT", "/explanation")
    assert "COAST_IMPORT is not active in this run." in str(state)


def test_a_wider_line_ends_congestion_and_the_ledger_says_who_gains(explorer):
    state = explorer.state("", edits={"limit.B_C": "250"})
    assert state["address"] == "?case=three_bus&limit.B_C=250"
    assert prices(state) == {"A": 10, "B": 10, "C": 10}
    assert state["map"]["buses"]["change"] == [-20, 0, -40]
    lines = state["map"]["lines"]
    assert dict(zip(lines["name"], lines["flow_mw"][1], strict=True)) == {"A_B": -100, "A_C": 100, "B_C": 200}
    # Before: 300 MW at $50, made by 240 at $30 and 60 at $10. After: all at $10.
    assert account(state, "money") == {
        "Load pays": ("3,000", "-12,000"),
        "Sellers' profit": ("0", ""),
        "Production cost": ("3,000", "-4,800"),
        "Congestion rent": ("0", "-7,200"),
    }
    assert account(state, "constraints") == {"B_C": ("0.00", "-60.00")}


@pytest.mark.parametrize(
    ("gesture", "expected"),
    [
        # Coal alone puts 2/3 x 150 = 100 MW on the line.
        ({"edits": {"loads.C.mw": "150"}}, [10, 10, 10]),
        # With no path from B to C but through A, nothing is limited.
        ({"edits": {"branches.B_C.in_service": "false"}}, [10, 10, 10]),
        # Gas alone puts 1/3 x 300 = 100 MW on the line.
        ({"edits": {"resources.COAL.status": "OUT"}}, [30, 30, 30]),
        # C pays 2 x gas - coal.
        ({"offer": {"resource": "GAS", "points": [[0, 35], [400, 35]]}}, [35, 10, 60]),
        # The first point, dragged above the second, takes it along.
        ({"offer": {"resource": "GAS", "points": [[0, 40], [400, 30]], "moved": 0}}, [40, 10, 70]),
        ({"edits": {"offers.COAL.markup": "5"}}, [30, 15, 45]),
    ],
)
def test_prices_follow_each_kind_of_edit_and_the_address_keeps_it(explorer, gesture, expected):
    state = explorer.state("case=three_bus", **gesture)
    assert list(prices(state).values()) == expected
    assert explorer.state(state["address"]) == state
    assert list(prices(explorer.state(state["address"], restore=[])).values()) == [30, 10, 50]


def test_both_steps_are_shown_and_the_method_can_be_chosen(explorer):
    state = explorer.state("case=load_pocket")
    assert (prices(state, step=1), prices(state)) == ({"GRID": 31.5, "CITY": 31.5}, {"GRID": 30, "CITY": 65})
    # Unmitigated, the old steam unit is the cheapest in the city after the import.
    unmitigated = explorer.state(state["address"], edits={"mitigation": "none"})
    assert prices(unmitigated) == pytest.approx(lmps(sced.run("load_pocket", "none")), abs=0.005)
    assert unmitigated["method"] == "none"


def test_reserves_follow_and_their_demand_can_be_dragged(explorer):
    # Unit 1 gives up $20 on energy for each MW that it holds at $10.
    state = explorer.state("case=two_units&show=service:rrs", edits={"reserve_offers.UNIT_2.markup": "15"})
    (card,) = state["board"]
    assert (card["figure"][1], card["change"], prices(state)) == ("$30.00", 10, {"ERCOT": 50})
    assert state["map"]["resources"]["reserve_mw"] == [40, 0]
    assert account(state, "money")["of which for reserves"] == ("1,200", "+400")
    # 80 + 10 MW fit in unit 1.
    demand = control(state, "Demand")
    state = explorer.state(state["address"], edits={demand["key"]: "10", demand["also"]: "10"})
    assert not any("Less than the plan" in finding for finding in state["findings"])
    assert (state["board"][0]["figure"][1], prices(state)) == ("$10.00", {"ERCOT": 30})


def test_a_run_of_a_series_starts_from_the_runs_before_it(explorer):
    # The course's lesson on storage works out both runs.
    state = explorer.state("case=battery&run=19:50&show=resource:BATTERY")
    assert (prices(state), state["map"]["resources"]["mw"][1][2]) == ({"ERCOT": 90}, 42)
    assert prices(explorer.state(state["address"], view={"run": "19:30"})) == {"ERCOT": 52}
    assert prices(explorer.state(state["address"], edits={control(state, "Starting")["key"]: "100"})) == {"ERCOT": 50}
    alone = explorer.state(state["address"], view={"earlier": "skipped"})
    assert "solved alone" in alone["runs"]["summary"]


def test_an_administrative_price_stands_beside_the_lmp(explorer):
    state = explorer.state("case=emergency&administrative_prices=true&intervals.*.eecp_step=2")
    # Gas makes 400 MW, on an offer that rises from $30 at 100 MW by $0.10 a MW. Step 2 of an emergency pays SWCAP.
    assert (prices(state), state["map"]["buses"]["settled_price"]) == ({"SYSTEM": 60}, [3000])
    assert account(state, "money")["Load pays"][0] == "3,000,000"


def test_a_constraint_given_as_shift_factors_has_a_card_and_a_slider(explorer):
    state = explorer.state("case=shift_factors&run=17:05")
    # The peaker's $58 cap against gas at $30, at a shift factor of a half.
    assert [(card["label"], card["figure"]) for card in state["board"]] == [
        ("WEST_EXPORT", ["$50.00", "$50.00"]),
        ("COAST_IMPORT", ["$0.00", "$56.00"]),
    ]
    wider = explorer.state(state["address"], edits={state["sliders"]["constraint:COAST_IMPORT"]["key"]: "400"})
    assert prices(wider)["COAST"] == 30


def test_a_binding_contingency_shows_its_outage_and_its_flow(explorer):
    lines = explorer.state("case=contingency")["map"]["lines"]
    assert [lines["name"][at] for at in lines["outaged"][1]] == ["A_C"]
    assert lines["after_outage"][1] == {"B_C": "240 of 240 MW after LOSS_OF_A_C"}


def test_a_slider_shows_what_it_was_set_to_under_a_scale(explorer):
    state = explorer.state("case=three_bus&show=constraint:B_C&limit.B_C=100&limit_scale=1.5")
    assert (control(state, "Limit")["value"], control(state, "Limit")["start"]) == (150, None)
    state = explorer.state(state["address"], edits={"limit.B_C": "120"})
    assert control(state, "Limit")["value"] == 120
    # From 1.5 to 1.2, every limit loses a fifth.
    assert control(explorer.state(state["address"], edits={"limit_scale": "1.2"}), "Limit")["value"] == 96


@pytest.mark.parametrize(("scale", "load_mw"), [("1.5", 300), (None, 200)])
def test_a_scale_moves_a_load_that_was_set_after_it(explorer, scale, load_mw):
    state = explorer.state("case=three_bus&show=bus:C&load_scale=1.25&loads.C.mw=250", edits={"load_scale": scale})
    assert control(state, "Load")["value"] == load_mw


def test_who_pays_adds_up_with_reserves(explorer):
    money = {label: now for label, (now, _) in account(explorer.state("lesson=storage"), "money").items()}
    # 16 MW offered at $5 and 4 at $29, all paid $29.
    assert (money.pop("of which for reserves"), money["Reserve cost"]) == ("580", "196")
    paid, *parts = (float(text.replace(",", "")) for text in money.values())
    assert paid == sum(parts)


@pytest.mark.parametrize(
    ("address", "points", "profit"),
    [
        # Gas still makes 240 MW, which cost it $30.
        ("case=three_bus", [[0, 35], [400, 35]], "1,200"),
        ("case=three_bus&offers.GAS.markup=5", [[0, 35], [400, 36]], "1,344"),
        ("case=three_bus&offers.GAS.points=[[0,1],[9,1]]", [[0, 35], [100, 35], [400, 35]], "1,200"),
        # With coal out it makes all 600 MW, and $30 holds past the 400 that it first offered.
        (
            "case=three_bus&resources.COAL.status=OUT&resources.GAS.hsl_mw=700&limit.B_C=999&loads.C.mw=600",
            [[0, 35], [700, 35]],
            "3,000",
        ),
    ],
)
def test_raising_an_offer_raises_profit_and_not_cost(explorer, address, points, profit):
    state = explorer.state(address, offer={"resource": "GAS", "points": points})
    assert account(state, "owners")["GAS"] == (profit, f"+{profit}")


def test_rules_may_name_a_method_as_in_set(explorer):
    state = explorer.state("case=load_pocket", edits={"rules": "none"})
    assert (state["edits"], prices(state)["CITY"]) == ([["mitigation", "none"]], 700)
    assert explorer.state("case=load_pocket&rules=none") == state


def test_a_control_says_when_it_sets_every_run(explorer):
    assert control(explorer.state("case=battery&show=resource:BASE"), "High")["label"].endswith("in every run, MW")
    assert control(explorer.state("case=three_bus&show=resource:GAS"), "High")["label"] == "High limit (HSL), MW"


def test_a_merger_under_other_rules_agrees_with_compare(explorer):
    fleet = sced.load_case("texas").resources
    changes = {"load_scale": 1.05} | {
        f"resources.{name}.owner": "GULF" for name in fleet.resource[fleet.owner == "BAYOU"]
    }
    state = explorer.state("case=texas&rules=ercot-2025&against=rules&load_scale=1.05", merge=["BAYOU", "GULF"])
    results = [sced.run("texas", "ercot-2025", overrides=own) for own in ({}, changes)]
    comparison = sced.compare(results)
    after = comparison.summary.scenario.iloc[1]

    def shown(name):
        return {label: float(change.replace(",", "") or 0) for label, (_, change) in account(state, name).items()}

    assert "BAYOU" not in state["owners"]
    assert prices(state) == pytest.approx(lmps(results[1]), abs=0.005)
    owners = comparison.owners[comparison.owners.scenario == after].set_index("owner")
    assert shown("owners") == pytest.approx(owners.profit_change.to_dict(), abs=0.5)
    assert shown("money")["Load pays"] == pytest.approx(comparison.summary.load_cost.diff().iloc[1], abs=0.5)


def test_the_command_shown_gives_the_same_price(explorer, cli):
    state = explorer.state("case=battery&run=19:30", offer={"resource": "BASE", "points": [[0, 60], [200, 60]]})
    assert cli(*shlex.split(state["command"])[1:], "--out", "result").code == 0
    assert sced.load_result("result").lmps.lmp.iloc[-1] == pytest.approx(prices(state)["ERCOT"], abs=0.005)


@pytest.mark.parametrize(
    ("gesture", "words"),
    [
        ({"edits": {"limit.B_C": "-5"}}, "limit.B_C: it cannot be '-5'. Give a number above zero."),
        ({"edits": {"limit.BC": "5"}}, "limit.B_C"),
        ({"edits": {"loads.C.mw": "lots"}}, "'lots'"),
        ({"edits": {"loads.C.mw": "nan"}}, "loads.C.mw: it cannot be 'nan'"),
        ({"edits": {"limit.B_C": "1e12"}}, "is too large"),
        ({"edits": {"resources.GAS.lsl_mw": "500"}}, "LSL 500 is above HSL 400"),
        (
            {"edits": {"offers.GAS.markup": "9000"}},
            "offers.GAS.markup: 'GAS' has no valid offer (energy offer rejected: $9,030",
        ),
        ({"edits": {"end": "17:00"}}, "this is not an edit"),
        ({"offer": {"resource": "GAS", "points": [[0, 30], [400, 20]]}}, "Change the offer."),
        ({"merge": ["GAS", "GAS"]}, "cannot merge with itself"),
        ({"view": {"run": "17:00"}}, "run"),
        ({"view": {"lesson": "none"}}, "lesson"),
        ({"edits": {"fip": 4}}, "not understood"),
    ],
)
def test_a_bad_edit_is_told_and_spoils_nothing(explorer, gesture, words):
    (error,) = explorer.ask("case=three_bus", **gesture)["errors"]
    assert words in error
    assert prices(explorer.state("case=three_bus"))["C"] == 50


def test_odd_names_pass_through_every_edit_the_address_and_the_download(tmp_path):
    explorer, peaker = Explorer(pocket_of_odd_names()), NAMES["PEAKER_2"]
    state = explorer.state("", merge=["MUNICIPAL", "true"], view={"show": f"bus:{MARKUP}"})
    assert "MUNICIPAL" not in state["owners"] and "true" in state["owners"]
    edits = {control(state, "Load")["key"]: "500", f"limit.{NAMES['IMPORT']}": "320"}
    state = explorer.state(state["address"], edits=edits, offer={"resource": peaker, "points": [[0, 61], [100, 61]]})
    # The city makes 180 MW: 100 from the other peaker, and 80 from this one, whose offer is now under its cap.
    assert prices(explorer.state(state["address"]))[MARKUP] == 61
    assert lmps(sced.run(explorer.downloaded(state["address"], tmp_path))) == pytest.approx(prices(state), abs=0.005)
    figure = explorer.ask(state["address"], "/explanation")["figure"]
    assert "=1+1 &amp; &lt;b&gt;#2&lt;/b&gt;" in [trace["name"] for trace in figure["data"]]

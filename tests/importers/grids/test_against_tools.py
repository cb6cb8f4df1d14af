"""Each format against its own tool's DC answer. These need the `benchmarks` extra, and skip without it."""

import numpy as np
import pytest

import sced
from tests.support.build import flows, lmps, near, solved
from tests.support.grid_files import said

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def pp():
    return pytest.importorskip("pandapower")


def meshed_net(pp):
    """One of each element, with every transformer in a loop so that its reactance, ratio and shift show."""
    net = pp.create_empty_network(sn_mva=7)
    for kv in (110, 110, 110, 20, 20, 10, 20, 110):
        pp.create_bus(net, kv)
    line = {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4, "c_nf_per_km": 9, "max_loading_percent": 80}
    for start, end, km, ka in ((0, 1, 20, 0.1), (0, 2, 30, 1), (1, 2, 15, 1), (3, 4, 2, 3), (0, 1, 5, 1), (7, 1, 9, 1)):
        pp.create_line_from_parameters(net, start, end, km, max_i_ka=ka, parallel=1 + (end == 2), df=0.9, **line)
    pp.create_switch(net, 1, 4, "l", closed=False)
    pp.create_switch(net, 2, 7, "b")
    pp.create_switch(net, 4, 6, "b", z_ohm=0.5)
    pp.create_switch(net, 0, 7, "b", closed=False)
    trafo = {"vkr_percent": 0.5, "vk_percent": 12, "pfe_kw": 30, "i0_percent": 2, "tap_neutral": 0, "tap_pos": 2}
    for hv, lv, side, kind, steps in (
        (1, 3, "hv", "Ratio", {"tap_step_percent": 1.5}),
        (2, 4, "lv", "Ratio", {"tap_step_percent": 2, "tap_step_degree": 30}),
        (0, 6, "lv", "Ideal", {"tap_step_degree": 1}),
    ):
        pp.create_transformer_from_parameters(
            net, hv, lv, 60, 115, 21, shift_degree=1, tap_side=side, tap_changer_type=kind, **trafo, **steps
        )
    for side, at_star in (("mv", False), ("hv", True), ("lv", True)):
        tap = {"tap_side": side, "tap_at_star_point": at_star, "tap_changer_type": "Ratio", "tap_step_degree": 0}
        tap |= {"tap_neutral": 0, "tap_pos": -3, "tap_step_percent": 2, "shift_mv_degree": 2}
        ratings, impedances = (112, 20.5, 10, 63, 40, 25), (10, 11, 12, 0.3, 0.4, 0.5, 35, 1)
        pp.create_transformer3w_from_parameters(net, 2, 3, 5, *ratings, *impedances, **tap)
    pp.create_switch(net, 3, 2, "t3", closed=False)
    pp.create_impedance(net, 0, 2, rft_pu=0.01, xft_pu=0.2, sn_mva=90)
    pp.create_ext_grid(net, 0, min_p_mw=0, max_p_mw=300)
    pp.create_gen(net, 1, 20, min_p_mw=5, max_p_mw=90, controllable=True)
    pp.create_sgen(net, 4, 8, scaling=0.5, controllable=False)
    for bus, mw in ((1, 70), (3, 25), (5, 12), (6, 9)):
        pp.create_load(net, bus, mw, scaling=1.1, controllable=False)
    pp.create_storage(net, 7, 3, 10, controllable=False)
    pp.create_shunt(net, 3, 1, p_mw=2, vn_kv=21, step=2, max_step=2)
    pp.create_ward(net, 2, 1, 0, 2, 0)
    pp.create_motor(net, 5, 2, 0.9, efficiency_percent=80, loading_percent=60)
    return net


def test_pandapowers_power_flow(pp, tmp_path):
    net = meshed_net(pp)
    pp.create_dcline(net, 0, 4, 10, 2, 0.5, 1, 1)
    pp.create_xward(net, 1, 1, 0, 2, 0, 1, 5, 1)
    net.line = net.line.drop(columns="max_loading_percent")
    pp.to_json(net, tmp_path / "net.json")
    pp.rundcpp(net, numba=False)
    theirs = [net.res_line.p_from_mw, net.res_trafo.p_hv_mw, net.res_trafo3w[["p_hv_mw", "p_mv_mw", "p_lv_mw"]]]
    theirs = np.concatenate([np.ravel(flow) for flow in (*theirs, net.res_impedance.p_from_mw)])
    case = sced.import_grid(tmp_path / "net.json")
    assert "fields of" not in said(case)
    ours = flows(solved(case))
    assert [ours.get(name, 0) for name in case.branches.branch[: len(theirs)]] == near(np.nan_to_num(theirs), 1e-5)


def test_pandapowers_optimal_flow(pp, tmp_path):
    net = meshed_net(pp)
    flexible = pp.create_load(net, 2, 10, min_p_mw=0, max_p_mw=15, controllable=True)
    pp.create_poly_cost(net, 0, "ext_grid", 10, cp2_eur_per_mw2=0.02)
    pp.create_poly_cost(net, 0, "gen", 30, cp0_eur=5, cp2_eur_per_mw2=0.1)
    pp.create_poly_cost(net, flexible, "load", -60)
    pp.to_json(net, tmp_path / "net.json")
    pp.rundcopp(net, switch_rx_ratio=2)
    result = solved(tmp_path / "net.json")
    assert np.ptp(net.res_bus.lam_p) > 5
    assert [lmps(result)[str(bus)] for bus in net.bus.index] == near(net.res_bus.lam_p.tolist(), 1e-3)
    assert result.summary.offer_cost[0] == near(net.res_cost, 1e-2)


def pypsa_network():
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", ["a", "b", "c", "d"], v_nom=[220, 220, 220, 110])
    network.add(
        "Line", ["ab", "bc", "ac"], bus0=list("aba"), bus1=list("bcc"), x=[9, 12, 30], r=1, s_nom=[90, 400, 400]
    )
    network.add("Line", "off", bus0="a", bus1="b", x=1, s_nom=400, active=False)
    network.add("Transformer", ["bd", "cd"], bus0=["b", "c"], bus1="d", x=0.1, s_nom=[150, 200], tap_ratio=[1.05, 1])
    network.add("Load", ["town", "mill"], bus=["d", "b"], p_set=[120, 60])
    network.add("Link", "tie", bus0="a", bus1="c", p_nom=50, p_set=10, efficiency=0.9)
    return network


def test_pypsas_optimiser(tmp_path):
    network = pypsa_network()
    network.remove("Line", "off")  # With it, PyPSA 1.2 finds no solution.
    network.set_snapshots([0, 1])
    network.lines.loc["ab", "s_max_pu"] = 0.8
    network.add("Generator", ["coal", "gas"], bus=["a", "b"], p_nom=300, marginal_cost=[10, 40], p_min_pu=0.1)
    network.add("Generator", "wind", bus="d", p_nom=50, p_max_pu=[0.4, 0.9])
    network.add("Generator", "slow", bus="d", p_nom=50, p_init=5, ramp_limit_up=0.1, marginal_cost=1)
    network.add("Generator", "must", bus="d", p_nom=50, p_set=7, marginal_cost=99)
    network.export_to_csv_folder(tmp_path / "net")
    network.optimize(snapshots=[0], log_to_console=False)
    result = solved(sced.import_grid(tmp_path / "net"))
    assert np.ptp(network.buses_t.marginal_price.loc[0]) > 5
    assert lmps(result) == near(network.buses_t.marginal_price.loc[0].to_dict())
    assert result.summary.offer_cost[0] == near(network.objective)


def test_pypsas_power_flow(tmp_path):
    network = pypsa_network()
    network.lines["s_nom"] = 400
    network.transformers.loc["cd", "phase_shift"] = 2
    network.add("Line", "typed", bus0="a", bus1="c", type="Al/St 240/40 2-bundle 220.0", length=80, s_nom=400)
    network.add("ShuntImpedance", "leak", bus="d", g=4 / 110**2)
    network.add("Generator", "coal", bus="a", p_nom=300, p_set=185, control="Slack")
    network.lpf()
    network.export_to_csv_folder(tmp_path / "net")
    theirs = network.lines_t.p0.iloc[0].drop("off", errors="ignore").to_dict()
    assert flows(solved(sced.import_grid(tmp_path / "net"))) == near(
        theirs | network.transformers_t.p0.iloc[0].to_dict()
    )


def test_egrets_optimal_flow(tmp_path):
    dcopf = pytest.importorskip("egret.models.dcopf")
    from egret.data.model_data import ModelData

    model = ModelData(egret_data())
    model.write(str(tmp_path / "grid.json"))
    from pyomo.environ import SolverFactory, value

    program, _ = dcopf.create_btheta_dcopf_model(model)
    SolverFactory("appsi_highs").solve(program)
    result = solved(tmp_path / "grid.json")
    assert result.summary.offer_cost[0] == near(value(program.obj), 1e-4)
    assert flows(result) == near({name: 100 * value(flow) for name, flow in program.pf.items()}, 1e-4)


def egret_data():
    bus = {"vm": 1.0, "va": 0.0, "v_min": 0.9, "v_max": 1.1}
    branch = {"resistance": 0.01, "charging_susceptance": 0, "angle_diff_min": -90, "angle_diff_max": 90}
    branch |= {"branch_type": "line", "rating_long_term": 500, "from_bus": "a", "to_bus": "b", "reactance": 0.1}
    shifter = {"branch_type": "transformer", "transformer_tap_ratio": 1.1, "transformer_phase_shift": 2.0}
    unit = {"generator_type": "thermal", "p_min": 0, "p_max": 200, "pg": 0, "qg": 0}
    steps = {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": [(0, 0), (50, 500), (200, 3500)]}
    flat = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": {0: 7, 1: 40}}
    elements = {
        "bus": {"a": dict(bus), "b": dict(bus)},
        "branch": {"one": branch | {"rating_long_term": 70}, "two": branch | shifter},
        "generator": {"coal": unit | {"bus": "a", "p_cost": steps}, "gas": unit | {"bus": "b", "p_cost": flat}},
        "load": {"town": {"bus": "b", "p_load": 150, "q_load": 0}},
        "shunt": {"leak": {"bus": "b", "shunt_type": "fixed", "gs": 3, "bs": 0}},
    }
    return {"elements": elements, "system": {"baseMVA": 100, "reference_bus": "a", "reference_bus_angle": 0}}


def test_pandapowers_24_bus_grid_differs_only_by_outputs_outside_their_limits(pp, tmp_path):
    """Four units stand at 10 MW with a minimum of 16, and the slack at -54.2 MW with one of 69."""
    net = pytest.importorskip("pandapower.networks").case24_ieee_rts()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.to_json(net, tmp_path / "net.json")
    assert "moves 147.2 MW" in said(sced.import_grid(tmp_path / "net.json"))
    for units in (net.gen, net.sgen, net.ext_grid):
        units["min_p_mw"] = -100.0
    pp.to_json(net, tmp_path / "net.json")
    pp.rundcpp(net, numba=False)
    case = sced.import_grid(tmp_path / "net.json")
    assert "fields of" not in said(case)
    ours = flows(solved(case))
    assert [ours[name] for name in case.branches.branch] == near(
        [*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw], 1e-5
    )

"""Small markets full of ties, against every choice of blocks, and under other names and row orders."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import sced
from tests.ancillary.test_sasm import HOURS, market
from tests.support.build import near

UP = ["reg_up", "rrs", "non_spin"]


def random_market(seed):
    rng = np.random.default_rng(seed)
    offers, units = [], {}
    for unit, kind in enumerate(["on", "on", "on", "off", "load"]):
        name = f"U{unit}"
        units[name] = {"lsl_mw": 10, "hsl_mw": 10 * int(rng.integers(3, 9)), "on_line": kind != "off"}
        units[name] |= {"kind": "load" if kind == "load" else "generation", "cold_start_minutes": 10}
        for turn in range(2 if kind == "load" else 4):
            service, block = str(rng.choice([*UP, "reg_down"])), "fixed_quantity" if kind == "load" else "variable"
            if kind == "off" and turn == 0:
                service, block = "non_spin", "fixed_time"
            terms = {"resource": name, "block": block, "hours": [(0, 0), (1, 1), (0, 1)][rng.integers(3)]}
            terms["link"] = "L" if rng.random() < 0.4 else None
            offers.append((service, 10 * int(rng.integers(1, 6)), int(rng.choice([5, 5, 10, 150])), terms))
    needs = {(hour, service): 10 * int(rng.integers(6)) for hour in (0, 1) for service in [*UP, "reg_down"]}
    return offers, needs, units


def capacities(offers, units):
    """Sets of (offer, hour) that draw on one capacity, and its MW."""
    for (name, unit), hour in product(units.items(), (0, 1)):
        own = [at for at, (*_, terms) in enumerate(offers) if terms["resource"] == name and hour in terms["hours"]]
        linked = [at for at in own if offers[at][3]["link"]]
        yield own, hour, unit["hsl_mw"] - unit["lsl_mw"] * unit["on_line"]
        yield [at for at in own if offers[at][0] != "non_spin"], hour, unit["hsl_mw"] - unit["lsl_mw"]
        yield linked, hour, max([offers[at][1] for at in linked], default=0)


def least_cost(offers, needs, units, caps, blocks_mw, less=None):
    """Of the up services, with the blocks at these MW by (offer, hour), and one need a little less."""
    keys = [key for key in needs if key[1] in UP]
    cells = [(at, hour) for at, offer in enumerate(offers) for hour in set(offer[3]["hours"]) if offer[0] in UP]
    columns = [*cells, *product(keys, range(3))]

    def row(members):
        return np.array([column in members for column in columns], float)

    limits = [(row([(at, hour) for at in own]), mw) for own, hour, mw in capacities(offers, units)]
    for hour, service in keys:
        serving = [cell for cell in cells if cell[1] == hour and offers[cell[0]][0] == service]
        if sum(blocks_mw.get(cell, 0) for cell in serving) > needs[hour, service]:
            return np.inf
        short = [((hour, service), band) for band in range(3)]
        limits.append((-row(serving + short), 1e-3 * (less == (hour, service)) - needs[hour, service]))
    for hour, band in product((0, 1), (0, 1)):
        limits.append((row([((hour, service), band) for service in UP]), sum(needs[hour, name] for name in UP) / 4))
    for at, (*_, terms) in enumerate(offers):
        if terms["hours"] == (0, 1) and terms["block"] != "fixed_quantity":
            limits += [(sign * (row([(at, 0)]) - row([(at, 1)])), 0) for sign in (1, -1)]
    bounds = [(blocks_mw.get(cell, 0), blocks_mw.get(cell, offers[cell[0]][1])) for cell in cells]
    prices = [offers[at][2] for at, _ in cells] + list(caps) * len(keys)
    answer = linprog(prices, *zip(*limits, strict=True), bounds=bounds + [(0, None)] * 3 * len(keys))
    return answer.fun if answer.success else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_awards_cost_least_and_fit_and_prices_support_them(seed):
    offers, needs, units = random_market(seed)
    caps = (100, 2000, 9000) if seed % 2 else (9000,) * 3
    outcome = sced.sasm(market(offers, needs, units), overrides={"sasm_cap": bool(seed % 2)})
    awarded = {(int(row.offer[1:]), HOURS.get_loc(row.hour)): row.mw for row in outcome.awards.itertuples()}
    for own, hour, mw in capacities(offers, units):
        assert sum(awarded.get((at, hour), 0) for at in own) <= mw + 1e-6

    up = outcome.prices[outcome.prices.service.isin(UP)]
    cost = sum(mw * offers[at][2] for (at, _), mw in awarded.items() if offers[at][0] in UP)
    for _, rows in up.groupby("hour"):
        beyond_mw = (rows.short_mw.sum() - rows.need_mw.sum() * np.array([0, 0.25, 0.5])).clip(0)
        cost += beyond_mw @ np.diff([0, *caps])
    blocks = [
        (at, hour)
        for at, (service, _, _, terms) in enumerate(offers)
        for hour in set(terms["hours"])
        if terms["block"] != "variable" and service in UP
    ]
    choices = [dict(zip(blocks, mws, strict=True)) for mws in product(*((0, offers[at][1]) for at, _ in blocks))]
    assert cost == near(min(least_cost(offers, needs, units, caps, choice) for choice in choices), 1e-2)

    chosen = {block: awarded.get(block, 0) for block in blocks}
    least = least_cost(offers, needs, units, caps, chosen)
    for row in up.itertuples():
        saved = least - least_cost(offers, needs, units, caps, chosen, (HOURS.get_loc(row.hour), row.service))
        assert row.mcpc == row.cap if row.short_mw else min(saved / 1e-3, row.cap) - 1e-3 <= row.mcpc <= row.cap
    if not seed % 2:
        assert outcome.underpaid.query("block == 'variable' and service != 'reg_down'").empty


@pytest.mark.parametrize("seed", range(12))
def test_names_and_row_order_change_no_price(seed):
    given, rng = market(*random_market(seed)), np.random.default_rng(seed)
    names = [*given["service_offers"].offer, *given["resources"].resource]
    renamed = dict(zip(names, (f"N{number}" for number in rng.permutation(len(names))), strict=True))
    shuffled = {
        name: given[name].replace(renamed).sample(frac=1, random_state=seed)
        for name in ("service_offers", "resources", "requirements")
    }
    first, second = (sced.sasm(each, overrides={"sasm_cap": bool(seed % 2)}) for each in (given, given | shuffled))
    pd.testing.assert_frame_equal(first.prices, second.prices)
    assert (first.offer_cost, first.payment) == near((second.offer_cost, second.payment))

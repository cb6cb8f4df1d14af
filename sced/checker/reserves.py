"""The `reserve_awards` and `reserve_prices` tables against the offers, the limits and the demand curves."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import ROUNDING, TOLERANCE_MW, Faults, price_tolerance
from sced.checker.optimality import Step
from sced.checker.reserve_offers import SERVICE_OF_PRODUCT
from sced.checker.reserve_optimality import Totals, best_blocks_mw
from sced.checker.run import Run
from sced.checker.stream import Rows, names_of
from sced.model.services import PRODUCTS, SERVICES

_SERVICES, _PRODUCTS = names_of(SERVICES), names_of(PRODUCTS)


def by_service(prices: Rows, column: str) -> Floats:
    """A column of `reserve_prices`, with zero for a service that is not bought."""
    values = np.zeros(len(SERVICES))
    values[_SERVICES.get_indexer(prices["service"])] = np.nan_to_num(prices[column])
    return values


def check_reserve_rows(run: Run, tables: dict[str, Rows], faults: Faults) -> None:
    faults.compare_sets("rows", tables["reserve_prices"]["service"], run.wanted.plan_mw, "reserve_prices: {}".format)
    awards = tables["reserve_awards"]
    keys = list(zip(awards["resource"], awards["service"], strict=True))
    known = {
        (resource, product) for resource, product in keys if resource in run.grid.resources and product in PRODUCTS
    }
    faults.compare_sets("rows", keys, known, lambda key: "reserve_awards: {} {}".format(*key))


def check_reserve_totals(run: Run, tables: dict[str, Rows], faults: Faults) -> None:
    """Each MCPC is capped at VOLL (6.5.7.3(14)(d)), and is paid with its adder on every award."""
    prices, awards, check = tables["reserve_prices"], tables["reserve_awards"], "reserve prices"
    services, service = prices["service"].tolist(), SERVICE_OF_PRODUCT[_PRODUCTS.get_indexer(awards["service"])]
    awarded_mw = np.bincount(service, awards["award_mw"], len(SERVICES))
    faults.compare(check, services, "plan_mw", prices["plan_mw"], [run.wanted.plan_mw[each] for each in services])
    faults.compare(check, services, "awarded_mw", prices["awarded_mw"], awarded_mw[_SERVICES.get_indexer(services)])
    faults.compare(check, services, "mcpc", prices["mcpc"], np.minimum(prices["uncapped_mcpc"], run.voll))
    paid = by_service(prices, "mcpc") + by_service(prices, "deployment_adder")
    dollars = 0.01 + ROUNDING * (abs(paid[service]).sum() + awarded_mw.sum())
    payment = np.nan_to_num(tables["summary"]["reserve_payment"])
    faults.compare("totals", ["summary"], "reserve_payment", payment, paid @ awarded_mw, dollars)


def checked_blocks_mw(run: Run, step: Step, faults: Faults) -> Floats:
    """The MW of each block in a step. Each service's total must be where its demand curve meets its MCPC."""
    blocks, check = run.blocks, f"step {step.number} reserves"
    least_mw, most_mw = run.wanted.bought_mw(step.mcpc, price_tolerance(step.mcpc))
    if step.awards is None:
        blocks_mw = best_blocks_mw(run, step, Totals(blocks.service, least_mw, most_mw), blocks.mw)
    else:
        blocks_mw = _blocks_of_awards_mw(run, step, step.awards, faults)
    sold_mw = np.bincount(blocks.service, blocks_mw, len(SERVICES))
    wrong = (sold_mw < least_mw - TOLERANCE_MW) | (sold_mw > most_mw + TOLERANCE_MW)
    message = "at {:,.4f} its demand curve buys {:,.3f} to {:,.3f} MW, but {:,.3f} MW are sold"
    faults.where(check, wrong, SERVICES, message, step.mcpc, least_mw, most_mw, sold_mw)
    first_worth = run.wanted.worth(np.zeros(len(SERVICES)))
    message = "its MCPC of {:,.4f} is above all of its demand curve"
    faults.where(check, step.mcpc > first_worth + price_tolerance(step.mcpc), SERVICES, message, step.mcpc)
    return blocks_mw


def _blocks_of_awards_mw(run: Run, step: Step, awards: Rows, faults: Faults) -> Floats:
    """Each award must be made of blocks up to its `offer_price`, within every limit, and need one at that price."""
    blocks, count = run.blocks, len(awards)
    numbers = run.grid.resources.get_indexer(awards["resource"]) * len(PRODUCTS)
    row_of_number = np.full(len(run.supply.units) * len(PRODUCTS), count)
    row_of_number[numbers + _PRODUCTS.get_indexer(awards["service"])] = range(count)
    # One more row, of no MW, stands for the blocks of all products that have no award.
    row, award_mw = row_of_number[blocks.award], np.append(awards["award_mw"], 0.0)
    above_dearest = blocks.price - np.append(awards["offer_price"], -np.inf)[row]
    blocks_mw = best_blocks_mw(run, step, Totals(row, award_mw, award_mw), blocks.mw * (above_dearest <= ROUNDING))

    def total(by_block: np.ndarray) -> Floats:
        return np.bincount(row, by_block, count + 1)[:count].astype(float)

    check, names, found_mw = "reserve awards", (awards["resource"] + " " + awards["service"]).tolist(), total(blocks_mw)
    message = "it is {:,.3f} MW, but its limits and its offers up to {:,.4f} allow {:,.3f}"
    wrong = abs(found_mw - awards["award_mw"]) > TOLERANCE_MW
    faults.where(check, wrong, names, message, awards["award_mw"], awards["offer_price"], found_mw)

    link_room_mw = blocks.links_mw - np.bincount(blocks.link, blocks_mw, len(blocks.links_mw))
    has_room = np.minimum(blocks.mw - blocks_mw, link_room_mw[blocks.link]) > TOLERANCE_MW
    dearest = abs(above_dearest) <= ROUNDING
    wrong = (total(dearest) == 0) | (total(has_room & (above_dearest < -ROUNDING)) > 0)
    faults.where(check, wrong, names, "{:,.4f} is not the price of its dearest offer taken", awards["offer_price"])

    beyond_mw = awards["award_mw"] - total(blocks.mw * ~blocks.proxy)
    on_the_edge = (abs(beyond_mw) <= TOLERANCE_MW) & (total(dearest & blocks.proxy) > 0)
    proxy = np.where(on_the_edge, awards["proxy"], beyond_mw > TOLERANCE_MW)
    faults.compare(check, names, "proxy", awards["proxy"], proxy | (total(dearest & ~blocks.proxy) == 0))
    return blocks_mw

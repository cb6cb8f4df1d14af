"""Small co-optimised cases on one bus."""

import pandas as pd

from tests.support.build import case_of, solved


def market(units, load, plan, offers="", worth=1000, **parts):
    """Each service in `plan` is worth `worth` up to its plan. `offers` is rows of resource,service,mw,price,link."""
    rows = pd.DataFrame(plan.items(), columns=["service", "mw"])
    defaults = {"rules": "ercot-2026", "loads": {"A": load}, "reserve_plan": rows}
    defaults["reserve_demand"] = rows.assign(price=worth) if worth else None
    if offers:
        defaults["reserve_offers"] = "resource,service,mw,price,link|" + offers
    return case_of({name: ("A", *unit) for name, unit in units.items()}, **defaults | parts)


def cleared(*arguments, overrides=None, **parts):
    return solved(market(*arguments, **parts), overrides=overrides)


def awards(result, column="award_mw"):
    table = result.reserve_awards
    return dict(zip(table.resource + " " + table.service, table[column], strict=True))


def mcpcs(result, column="mcpc"):
    return result.reserve_prices.set_index("service")[column].to_dict()


def battery(soc_mwh, **more):
    """The other columns of a 100 MW battery that holds from 10 to 110 MWh."""
    limits = {"lsl_mw": -100, "min_soc_mwh": 10, "max_soc_mwh": 110, "efficiency_percent": 80}
    return {"category": "storage", "soc_mwh": soc_mwh} | limits | more

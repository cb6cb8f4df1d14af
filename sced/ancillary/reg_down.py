"""Reg-Down, cleared in ascending price order (Protocols 6.4.9.2.2)."""

from collections import defaultdict

from sced.ancillary.auction import ROUNDING_MW, Auction, Key


def clear_reg_down(auction: Auction, awards_mw: dict[int, float], caps: dict[Key, float]) -> dict[Key, float]:
    """Take offers in ascending price order, from the capacity that the other services left, into `awards_mw`.

    Returns each hour's price: that of the last variable offer needed, or the cap if the hour is short.
    """
    wanted_mw = {key: auction.need_mw(*key) for key in auction.requirements if key[1] == "reg_down"}
    mcpc = dict.fromkeys(wanted_mw, 0.0)
    groups = defaultdict(list)
    for members in auction.shared:
        for at in members:
            groups[at].append(members)
    offered = [(at, lot) for at, lot in enumerate(auction.lots) if lot.offer.service == "reg_down"]
    for at, lot in sorted(offered, key=lambda pair: pair[1].offer.price):
        keys = [(hour, "reg_down") for hour in lot.hours]
        needing = [key for key in keys if wanted_mw.get(key, 0) > ROUNDING_MW and lot.offer.price <= caps[key]]
        free_mw = [
            auction.shared[members] - sum(awards_mw.get(other, 0) for other in members) for members in groups[at]
        ]
        wants_mw = [wanted_mw[key] if key in needing else 0.0 for key in keys]
        mw = min(lot.offer.mw, min(wants_mw) if lot.whole else max(wants_mw), *free_mw)
        if mw < (lot.offer.mw - ROUNDING_MW if lot.whole else ROUNDING_MW):
            continue
        awards_mw[at] = mw
        for key in wanted_mw.keys() & keys:
            wanted_mw[key] -= mw
        mcpc |= {} if lot.whole else dict.fromkeys(needing, lot.offer.price)
    return mcpc | {key: caps[key] for key, mw in wanted_mw.items() if mw > ROUNDING_MW}

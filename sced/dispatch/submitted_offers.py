"""A case's table of offers, as each resource's offers."""

from sced.basics.errors import InputError
from sced.model.case import Case
from sced.offers.submitted import Offer
from sced.tables.cell_faults import cell_problem
from sced.tables.frames import row_tuples


def submitted_offers(case: Case) -> dict[str, list[Offer]]:
    """Rows with the same resource, kind of curve, times and seller are one offer. A blank seller is the resource's."""
    own_qse = dict(row_tuples(case.resources, ["resource", "qse"]))
    keys = list(row_tuples(case.offers, ["resource", "curve", "start", "end", "expires"]))
    rows = row_tuples(case.offers, ["qse", "point", "mw", "price", "fip_percent", "fop_percent"])
    grouped: dict[tuple, list[tuple]] = {}
    for key, row in zip(keys, rows, strict=True):
        foreign = own_qse[key[0]] is not None and row[0] not in (None, own_qse[key[0]])
        grouped.setdefault((*key, row[0] if foreign else None), []).append(row)
    offers: dict[str, list[Offer]] = {}
    for (name, curve, start, end, expires, _), own in grouped.items():
        sellers = sorted({row[0] for row in own} - {None})
        if len(sellers) > 1:
            message = f"'{name}' has offers from both '{sellers[0]}' and '{sellers[1]}', and no QSE of its own"
            first = case.offers.index[case.offers.resource == name][0]
            raise InputError(cell_problem(case.offers, first, "qse", message, "Give its qse in the resources table."))
        numbered = all(row[1] is not None for row in own)
        own.sort(key=lambda row: row[1:4] if numbered else row[2:4])
        shares = next((row[4:] for row in own if row[4:] != (None, None)), (None, None))
        offer = Offer(tuple(row[2:4] for row in own), curve, start, end, expires, *shares, *sellers)
        offers.setdefault(name, []).append(offer)
    return offers

"""Four runs in the layouts of ERCOT's reports, small enough to work by hand.

WEST_GAS offers at 10 + MW / 10, beside 50 MW of wind. CITY_GAS offers at 500, and step 2 caps it at 70. LINE has
shift factors of 0.4 in the west and -0.1 in the city, and binds after the first run. So its shadow price is
(70 - the west's LMP) / 0.5, and lambda is 70 less a tenth of that. WEST_GAS sells 50 MW of RRS at $4.
"""

import pandas as pd

from tests.support.build import table

WEST_MW, CITY_MW = [100, 200, 250, 300], [0, 40, 60, 80]
WEST_LMPS, CITY_LMPS = [20, 30, 35, 40], [20, 70, 70, 70]
SHADOW_PRICES, LAMBDAS = [0, 80, 70, 60], [20, 62, 63, 64]
TRUE_FACTORS = table("constraint,contingency,node,shift_factor | LINE,OUT_1,RN_WEST,0.4 | LINE,OUT_1,RN_CITY,-0.1")


def curve(prefix, *points):
    cells = {f"{prefix}-MW{at}": mw for at, (mw, _) in enumerate(points, 1)}
    return cells | {f"{prefix}-Price{at}": price for at, (_, price) in enumerate(points, 1)}


def unit(name, kind, mw, hsl, prices, mitigated=None):
    row = {"Resource Name": name, "DME": name[:4], "Resource Type": kind, "Telemetered Resource Status": "ON"}
    row |= {"LSL": 0, "LDL": 0, "HSL": hsl, "HDL": hsl, "Base Point": mw, "Telemetered Net Output": mw}
    for prefix, (first, last) in (
        ("SCED1 Curve", prices),
        ("Submitted TPO", prices),
        ("SCED2 Curve", mitigated or prices),
    ):
        row |= curve(prefix, (0, first), (hsl, last))
    return row


def reports(day="07/08/2026", clock=("17:00:21", "17:05:19", "17:10:20", "17:15:22"), repeated="NNNN"):
    """Each report as a table."""
    stamps = pd.DataFrame({"SCEDTimeStamp": [f"{day} {time}" for time in clock], "RepeatedHourFlag": list(repeated)})
    hours = {(f"{int(time[:2]) + 1:02}:00", flag) for time, flag in zip(clock, repeated, strict=True)}
    hours = pd.DataFrame(sorted(hours), columns=["HourEnding", "DSTFlag"]).assign(DeliveryDate=day)
    units = [
        stamp | row
        for stamp, west_mw, city_mw in zip(stamps.to_dict("records"), WEST_MW, CITY_MW, strict=True)
        for row in (
            unit("WEST_GAS", "CCGT90", west_mw, 500, (10, 60)) | {"AS Capability RRSPFR": 80, "AS Awards RRSPFR": 50},
            unit("WEST_WIND", "WIND", 50, 50, (-250, -250), (-100, -100)),
            unit("CITY_GAS", "SCGT90", city_mw, 300, (500, 500), (70, 70)),
        )
    ]
    line = {"ConstraintName": "LINE", "ContingencyName": "OUT_1", "ShadowPrice": SHADOW_PRICES, "MaxShadowPrice": 3500}
    line |= {"Limit": 900, "Value": [850, 900, 900, 900], "FromStation": "A", "ToStation": "B", "CCTStatus": "NONCOMP"}
    offer = {"Resource Name": "WEST_GAS", "PRICE1_RRSPFR": 4, "QUANTITY_MW1": 80, "Offer Type": "ONRES"}
    points = table("ASType,DemandCurvePoint,Quantity,Price | RRS,1,0,5000 | RRS,2,50,5000")
    nodes = {"RN_WEST": WEST_LMPS, "RN_CITY": CITY_LMPS, "HB_HUBAVG": LAMBDAS}
    return {
        "generation": pd.DataFrame(units),
        "offers": stamps.assign(**offer),
        "plan": hours.assign(AncillaryType="RRS", Quantity=50),
        "curves": hours.rename(columns={"DSTFlag": "RepeatedHourFlag"}).merge(points, "cross"),
        "constraints": stamps.assign(**line),
        "lambda": stamps.assign(CappedSystemLambda=LAMBDAS, UncappedSystemLambda=LAMBDAS),
        "lmps": pd.concat([stamps.assign(SettlementPoint=node, LMP=lmps) for node, lmps in nodes.items()]),
        "mcpcs": stamps.assign(ASType="RRS", CappedMCPC=4, UncappedMCPC=4),
        "map": table(
            "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | RN_WEST,WEST,GAS | RN_WEST,WEST,WIND | RN_CITY,CITY,GAS"
        ),
    }


def written(folder, tables=None, **changes):
    """The reports in a folder, under names that say nothing. A change of None leaves a report out."""
    folder.mkdir(exist_ok=True)
    for number, report in enumerate(((tables or reports()) | changes).values()):
        if report is not None:
            report.to_csv(folder / f"{number}.csv", index=False)
    return folder


def said(outcome):
    return "\n".join(f"{notice.subject}: {notice.message}" for notice in outcome.notices)

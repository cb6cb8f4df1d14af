import pandas as pd

import sced
from tests.support.build import case_of, near, problems, solved, times


def test_hours_prices_rent_comments_and_overrides_by_month(cli):
    runs = times("2012-07-31 23:45", 5)
    case = case_of(
        {"CHEAP": ("A", 9000, 10), "DEAR": ("B", 50, 40)},
        branches="branch,from_bus,to_bus,x_pu|L,A,B,0.1",
        interfaces="interface,branch,limit_mw,max_shadow_price,comment|GTC,L,100,600,Entered for stability",
        loads=pd.DataFrame({"interval": runs, "bus": "B", "mw": [80, 120, 170, 120, 80]}),
        overrides=pd.DataFrame({"resource": "DEAR", "interval": runs[4:], "ldl_mw": 24, "comment": "Voltage"}),
    )
    result = solved(case)
    summary = sced.monthly(result)
    july, august = summary.constraints.to_dict("records")
    assert list(july.values()) == [
        "2012-07",
        "GTC",
        "",
        *map(near, (2 / 12, 1 / 12, 20, 315, 600, (30 * 100 + 600 * 120) / 12)),
        "Entered for stability",
    ]
    assert (august["month"], august["hours_binding"]) == ("2012-08", near(1 / 12))
    assert summary.overrides.to_numpy().tolist() == [["2012-08", "DEAR", "Voltage", near(1 / 12), near(24), near(2)]]
    assert "more than one result" in problems(sced.monthly, result, result)

    sced.save_result(result, "out", parquet=True)
    cli("run", "merit_order", "--out", "other")
    assert "Entered for stability" in cli("monthly", "out", "other").out

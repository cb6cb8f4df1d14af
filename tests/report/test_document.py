"""The report in a real browser."""

from contextlib import contextmanager
from itertools import combinations

import pandas as pd
import pytest

import sced
from tests.support.build import ROOT, near, times

# Each table that scrolls sideways, and each visible piece of text that reaches outside its figure.
CUT_OFF = """() => [
  ...[...document.querySelectorAll(".scroller")].filter((table) => table.scrollWidth > table.clientWidth),
  ...[...document.querySelectorAll(".content text")].filter((text) => {
    const [box, edge] = [text, text.closest(".content")].map((part) => part.getBoundingClientRect());
    const past = Math.max(edge.left - box.left, box.right - edge.right, edge.top - box.top, box.bottom - edge.bottom);
    return box.width && past > 1 && getComputedStyle(text).visibility === "visible";
  }),
].map((part) => `${part.closest("section").id}: ${part.textContent.slice(0, 40)}`)"""
HOSTILE = "<script>window.ran=1</script><img src=x>"


@contextmanager
def opened(browser, file, width=1280):
    """Fails on any console message or request, on a page wider than its window, and on anything cut off."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
    page.goto(file.as_uri())
    page.wait_for_selector("body[data-shown]")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate("[...document.querySelectorAll('.content')].every(place => place.childNodes.length)")
    assert (faults, page.evaluate("window.ran")) == ([], None)
    page.close()


def plotted(page, section, expression):
    return page.evaluate(f"(plot => {expression})(document.querySelector('#{section} .content'))")


def hostile_pocket():
    case = sced.load_case("load_pocket")
    names = {"PEAKER_2": "<script>", "CITY": HOSTILE, "IMPORT": "<b>x</b>", "METRO": HOSTILE}
    return case.replace(
        name="</title>" + HOSTILE, **{key: table.replace(names) for key, table in case.tables.items() if len(table)}
    )


@pytest.mark.parametrize("width", [1280, 400])
def test_controls_work_and_names_stay_text(browser, tmp_path, width):
    sced.write_report(sced.run(hostile_pocket()), tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html", width) as page:
        assert f"$65.00 at {HOSTILE}" in page.inner_text("#findings")
        assert "<script>" in page.locator("#base-points td").all_inner_texts()
        assert page.locator("main img, main script, main b").count() == 0
        assert "<script>window.ran=1" in page.locator("#network .annotation").nth(1).text_content()

        assert plotted(page, "network", "plot.data.at(-1).marker.color") == [30, 65]
        page.select_option("#network select", index=0)
        assert plotted(page, "network", "plot.data.at(-1).marker.color") == [31.5, 31.5]

        page.select_option("#curves select", label="<script>")
        assert plotted(page, "curves", "[plot.data.at(-1).x, plot.data.at(-1).y]") == [[50], [65]]
        page.select_option("#curves select", label="OLD_STEAM")
        assert plotted(page, "curves", "plot.layout.yaxis.range[1]") < 120
        page.check("#curves input")
        assert plotted(page, "curves", "plot.layout.yaxis.range[1]") > 3000

        for first in ("OLD_STEAM", "COAL"):
            page.click("#base-points th:nth-child(3) button")
            assert page.inner_text("#base-points td") == first


@pytest.fixture(scope="module")
def texas_page(tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "texas.html"
    sced.write_report(sced.run("texas", "ercot-2026"), file)
    return file


@pytest.mark.parametrize("width", [1280, 400])
def test_the_map_fills_its_place_and_shadow_prices_are_in_view(browser, texas_page, width):
    with opened(browser, texas_page, width) as page:
        assert page.locator("#network .scatterlayer").bounding_box()["width"] > 0.44 * width
        assert page.locator("#network .shapelayer path").count() == 0
        assert "lost in a binding contingency" in page.locator("#network .legend").text_content()
        price = page.locator("#constraints td[data-header^='Shadow price']").first.bounding_box()
        assert 0 < price["x"] < width - price["width"]
        labels = [note.bounding_box() for note in page.locator("#network .annotation:visible").all()]
        assert len(labels) > 8
        for one, other in combinations(labels, 2):
            sides = (("x", "width"), ("y", "height"))
            assert any(one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at] for at, size in sides)


def test_a_service_that_only_some_runs_buy(browser, tmp_path):
    plan = pd.DataFrame({"interval": ["2026-08-05 19:05"], "service": "ecrs", "mw": 20})
    sced.write_report(sced.run(sced.load_case("battery").replace(reserve_plan=plan)), tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert plotted(page, "reserve-prices", "plot.data[0].y.slice(0, 3)") == [None, 5, None]
        for run, bought in ((1, True), (2, False), (1, True)):
            page.select_option("#run", index=run)
            page.wait_for_selector(f"body[data-shown='{run}']")
            assert ("20.0 MW at $5.00" if bought else "None in this run.") in page.text_content("#demand .content")


def test_a_series_has_a_way_to_pick_the_run(browser, cli, tmp_path):
    loads = pd.DataFrame({"interval": times("2012-07-31 10:00", 3), "bus": "C", "mw": [100, 300, 150]})
    sced.save_case(sced.load_case("three_bus").replace(loads=loads), "case")
    assert cli("report", "case", "--out", "page.html").code == 0
    with opened(browser, tmp_path / "page.html") as page:
        assert plotted(page, "prices", "plot.data.at(-1).y") == [10, 50, 10]
        assert "Demand is 300 MW" in page.inner_text("#run-findings")
        page.click("#later")
        page.wait_for_selector("body[data-shown='2']")
        assert "Demand is 150 MW" in page.inner_text("#run-findings")
        page.select_option("#run", index=0)
        page.wait_for_selector("body[data-shown='0']")
        assert plotted(page, "network", "plot.data.at(-1).marker.color") == [10, 10, 10]


@pytest.mark.parametrize(
    ("line", "finding"),
    [
        (["compare", "case", "--rules", "none", "--rules", "two-step"], f"{HOSTILE} makes $95,250.00/h less"),
        (["stress", "case", "--owner", HOSTILE, "--trials", 5], "not proven optima"),
        (
            ["sweep", "case", "--vary", "fip=3,4", "--vary", "rules=none,two-step", "--workers", 1],
            "4 of 4 scenarios ran",
        ),
        (
            ["scarcity", ROOT / "examples/heat_wave/prices.csv", "--fip", ROOT / "examples/heat_wave/fip.csv"],
            "stays at HCAP",
        ),
    ],
)
def test_the_studies_reports(browser, cli, tmp_path, line, finding):
    sced.save_case(hostile_pocket(), "case")
    assert cli(*line, "--report", "page.html").code == 0
    with opened(browser, tmp_path / "page.html", 400) as page:
        assert finding in page.inner_text("#findings")


def test_figures_and_the_notebook_summary_from_python():
    result = sced.run(hostile_pocket())
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert sced.plot_network(result, step=1).data[-1].marker.color == (31.5, 31.5)
    assert sced.plot_curves(result, "PEAKER_1").data[-2].y == near((53.3, 58.5))
    assert max(sced.plot_supply_stack(result).data[0].x) == 1600
    assert sced.plot_lmp_components(result).data[-1].x == (65, 30)
    series = sced.run("emergency")
    assert set(sced.plot_prices(series).data[-1].y) == {60}
    assert [trace.y[0] for trace in sced.plot_dispatch(series).data] == [600, 400, 1000]

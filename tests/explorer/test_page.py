"""The explorer in a real browser."""

import threading
from contextlib import contextmanager

import pytest

import sced
from sced.explorer.server import listening
from tests.support.build import lmps
from tests.support.explorer import MARKUP, NAMES, pocket_of_odd_names, unzipped

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def origin():
    server = listening(pocket_of_odd_names(), 0)
    threading.Thread(target=server.run, daemon=True).start()
    yield f"http://127.0.0.1:{server.effective_port}/"
    server.task_dispatcher.shutdown()
    server.trigger.pull_trigger(server.close)


@contextmanager
def opened(browser, origin, query, width=1280):
    """Fails on any console message or outside request, and on a page wider than its window."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.removeprefix("blob:").startswith(origin) or faults.append(request.url)
    )
    page.goto(origin + query)
    settled(page)
    yield page
    settled(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (faults, page.evaluate("window.ran")) == ([], None)
    page.close()


def settled(page):
    """The page marks itself when it has drawn the answer to everything that it has asked."""
    page.wait_for_selector("body[data-settled]")


def shown(page):
    settled(page)
    return {bus: float(page.inner_text(f'[data-show="bus:{bus}"] b').removeprefix("$")) for bus in "ABC"}


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def along(slider, value):
    """Where the thumb, which is 16 pixels wide, stands at a value."""
    box, (low, high) = slider.bounding_box(), (float(slider.get_attribute(end)) for end in ("min", "max"))
    return box["x"] + 8 + (box["width"] - 16) * (value - low) / (high - low), box["y"] + box["height"] / 2


def test_drag_edit_undo_reload_and_download(browser, origin, tmp_path):
    with opened(browser, origin, "?lesson=congestion") as page:
        assert "how can a price be above every offer?" in page.inner_text("#lesson")
        assert shown(page) == {"A": 30, "B": 10, "C": 50}

        limit = page.locator("#map").get_by_role("slider", name="Limit of B_C")
        drag(page, along(limit, 120), along(limit, 250))
        assert shown(page) == {"A": 10, "B": 10, "C": 10}
        assert page.url.endswith("&limit.B_C=250")
        assert "The LMP at C is $10.00/MWh" in page.inner_text("#explanation")
        assert "-12,000" in page.inner_text("#money")

        page.click('[data-show="resource:COAL"]')
        settled(page)
        box = page.locator("#handles button").first.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        drag(page, (x, y), (x, y - 30))
        settled(page)
        offered = float(page.get_by_label("Price of point 1").input_value())
        assert 10 < offered < 30
        assert shown(page) == dict.fromkeys("ABC", offered)

        page.get_by_role("button", name="Undo").click()
        assert shown(page)["C"] == 10
        assert page.url.endswith("&limit.B_C=250")

        # Past 250 / (2/3) = 375 MW of load the line is full again.
        load = page.locator("#map").get_by_role("slider", name="Load at C")
        drag(page, along(load, 300), along(load, 440))
        before = shown(page)
        page.goto(page.url)
        assert shown(page) == before == {"A": 30, "B": 10, "C": 50}
        assert "250 of 250 MW" in page.inner_text('[data-show="constraint:B_C"]')

        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        result = sced.run(unzipped(download.value.path(), tmp_path))
        assert lmps(result) == pytest.approx(before)
        assert result.constraints.limit_mw.tolist() == [250, 250]

        page.get_by_role("button", name="Reset").click()
        settled(page)
        assert page.url.endswith("show=resource:COAL")


def tab_to(page, name):
    """Press Tab until the control of this name has the focus."""
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("(own => own.ariaLabel ?? own.innerText)(document.activeElement)").startswith(name):
            return
    pytest.fail(f"Tab does not reach {name}")


def test_by_keyboard_alone_and_a_bad_edit_is_shown_in_place(browser, origin):
    with opened(browser, origin, "?case=three_bus") as page:
        keys = page.keyboard
        tab_to(page, "Limit of B_C")
        keys.press("End")
        assert shown(page)["C"] == 10
        keys.press("Control+z")
        assert shown(page)["C"] == 50

        keys.press("/")
        keys.type("gas")
        keys.press("Enter")
        settled(page)
        tab_to(page, "Point 1 of the offer")
        for _ in range(3):
            keys.press("ArrowUp")
        # Each press is $1, and C pays 2 x gas - coal.
        assert shown(page) == {"A": 33, "B": 10, "C": 56}

        address = page.url
        tab_to(page, "Drag the offer's points")
        keys.press("Enter")
        tab_to(page, "Price of point 2")
        keys.type("20")
        keys.press("Enter")
        expect(page.locator("#details .error")).to_contain_text("Change the offer.")
        assert (shown(page)["C"], page.url) == (56, address)


def test_switches_choices_and_a_merger(browser, origin):
    with opened(browser, origin, "?case=three_bus&show=constraint:B_C") as page:
        page.get_by_role("switch", name="In service").click()
        assert shown(page)["C"] == 10
        page.get_by_role("switch", name="In service").click()
        assert shown(page)["C"] == 50 and "in_service" not in page.url

        page.get_by_role("button", name="Whole market").click()
        page.get_by_role("button", name="Merge").click()
        page.get_by_label("Rules", exact=True).select_option("textbook")
        settled(page)
        assert page.url.endswith("resources.GAS.owner=COAL&rules=textbook")

        page.get_by_label("Case", exact=True).select_option("shift_factors")
        page.get_by_role("button", name="Later run").click()
        expect(page.locator('[data-show="bus:COAST"]')).to_contain_text("$58.00")
        page.get_by_role("button", name="Step 1").click()
        expect(page.locator('[data-show="bus:COAST"]')).to_contain_text("$30.00")


def test_names_stay_text_on_a_phone_and_a_bad_address_opens_without_its_edits(browser, origin):
    with opened(browser, origin, "?limit.NONE=5", width=400) as page:
        assert "limit.NONE" in page.inner_text("#banners .error")
        assert f"$65.00 at {MARKUP}" in page.inner_text("#findings")
        page.locator("#labels .bus", has_text=MARKUP).click()
        settled(page)
        assert f"The LMP at {MARKUP} is $65.00" in page.inner_text("#explanation")
        assert NAMES["PEAKER_2"] in page.inner_text("#figure .keys")
        assert page.locator("body img, b b, .keys b, #panel p b").count() == 0
        assert MARKUP in page.title()
        assert page.locator("#ledger").bounding_box()["y"] < page.locator("#explanation").bounding_box()["y"]


def test_a_bad_run_keeps_the_case_and_its_edits_and_keys_work_in_a_number_box(browser, origin):
    with opened(browser, origin, "?case=two_units&run=03:00&show=service:rrs&fip=5") as page:
        assert page.url.endswith("?case=two_units&show=service:rrs&fip=5")
        box, keys = page.get_by_role("spinbutton", name="Demand for rrs"), page.keyboard
        box.fill("30")
        keys.press("Enter")
        expect(page.locator("#explanation")).to_contain_text("30.00 MW are awarded, against a plan of 30.00")
        keys.press("Control+z")
        settled(page)
        assert (box.input_value(), page.url.endswith("fip=5")) == ("40", True)
        keys.type("7")
        keys.press("Escape")
        assert box.input_value() == "40"
        keys.press("Escape")
        expect(page.locator("#subject h2")).to_have_text("The whole market")

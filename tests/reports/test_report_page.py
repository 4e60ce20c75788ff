"""The pages in headless Chromium. Each test also fails on a console error, or on any request but for the page."""

import re
import shutil

import numpy as np
import plotly.graph_objects as go
import pytest
from playwright.sync_api import sync_playwright
from reported_results import HOSTILE, collision, old_cloud, result_of, watched

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.catalogue.objects import ObjectTable
from puzzle.reports.files import write_result
from puzzle.reports.page import write_figures
from puzzle.result import event_record
from puzzle.settings import Settings

NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    context = browser.new_context(offline=True)
    faults = []
    context.set_default_timeout(120_000)

    def visit(path, width=1280, webgl=False):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        if not webgl:
            page.add_init_script(NO_WEBGL)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]", state="attached")
        assert page.locator(".js-plotly-plot").count() == page.locator("[data-figure]").count() > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield visit
    context.close()
    assert faults == []


def report(folder, result, **extra):
    return write_result(result, folder, **extra)[-1]


def table_with(page, heading):
    return page.locator("table", has=page.get_by_text(heading, exact=True))


def column(table, number):
    return table.locator(f"tbody td:nth-child({number})").all_text_contents()


def test_a_collision_has_its_verdict_first_and_then_the_evidence(visit, tmp_path):
    masses = ObjectTable.build(np.array([1, 90_001]), mass_kg=np.array([560.0, 2.5]))
    page = visit(report(tmp_path, result_of(collision(), table=masses)), webgl=True)
    verdict = page.locator(".verdict")
    for fact in ("Collision of SIMULATED 1", "00:00:59.8 UTC ± 0.4 s", "790 km above", "32 catalogued", "97 % likely"):
        assert fact in verdict.inner_text()
    stations = verdict.locator(".stations").bounding_box()
    assert stations["y"] + stations["height"] < 800
    assert page.locator(".simulated").first.is_visible()
    assert page.locator("figure").count() == 10
    for evidence in ("It jumped.", "The band from 740 to 840 km", "They part at a few m/s.", "ab" * 32):
        assert evidence in page.locator("main").text_content()
    assert column(table_with(page, "Body"), 3) == ["given", "assumed"]
    assert column(table_with(page, "Designator"), 15)[:2] == ["", "2.5"]
    assert "USSPACECOM" in page.inner_text("footer")
    if page.evaluate("hasWebGL()"):
        assert page.locator(".gl-container canvas").count() > 0


def test_an_old_cloud_on_a_phone_without_webgl(visit, tmp_path):
    page = visit(report(tmp_path, result_of(old_cloud())), width=360)
    for doubt in ("± 2.5 h", "This revolution is 40 % likely", "longitude unknown", "None named"):
        assert doubt in page.inner_text(".verdict")
    orbits = page.locator("figure", has_text="The families' orbits")
    assert orbits.locator("path.js-line").count() > 10
    assert "WebGL" not in orbits.inner_text()


def test_a_quiet_day_keeps_the_watch_list_and_earlier_events_apart(visit, tmp_path):
    known = event_record(collision(), result_of(collision()))
    page = visit(report(tmp_path, result_of(name="SAT", simulated=False), watch=watched(), earlier=[known]), width=360)
    assert page.inner_text("h1") == "No break-up found"
    assert "60 objects searched over the 14 days to 2020-01-10 19:00 UTC." in page.inner_text(".lead")
    assert "fewer than four catalogued fragments" in page.inner_text(".verdict")
    assert column(table_with(page, "Type"), 3) == ["SIMULATED R/B"]
    assert column(table_with(page, "Event id"), 2) == ["SIMULATED: Collision of SIMULATED 1 (1) and SIMULATED 2 (2)"]
    assert page.locator(".simulated").count() == 0


def test_names_stay_text(visit, tmp_path):
    result = result_of(collision(), name=HOSTILE)
    earlier = [event_record(result.events[0], result) | {"id": HOSTILE}]
    page = visit(report(tmp_path, result, watch=watched(HOSTILE), earlier=earlier))
    gabbard = page.locator("figure", has_text="Gabbard")
    gabbard.locator(".plot").evaluate("plot => Plotly.Fx.hover(plot, [{curveNumber: 2, pointNumber: 0}])")
    visible = HOSTILE.split("\x1b")[0]
    assert visible in gabbard.locator(".hovertext").text_content()
    assert visible in gabbard.locator(".legend").text_content()
    assert visible in page.inner_text(".verdict h2")
    assert column(table_with(page, "Designator"), 2)[0] == f"{HOSTILE} DEB"
    assert page.locator("img, .plot svg a, a[href='x']").count() == 0
    assert page.evaluate("window.hacked") is None


def test_two_thousand_fragments_are_all_listed_and_sort_as_numbers(visit, tmp_path):
    path = report(tmp_path, result_of(collision(counts=(1200, 800))))
    table = table_with(visit(path), "Designator")
    for order in ("ascending", "descending"):
        table.scroll_into_view_if_needed()
        table.get_by_text("Apogee (km)").click()
        heights = [int(text.replace(",", "")) for text in column(table, 10)]
        assert heights == sorted(heights, reverse=order == "descending")
        assert len(heights) == 2000 and min(heights) < 1000 < max(heights)
        assert table.locator(f"th[aria-sort={order}]").count() == 1
    assert path.stat().st_size < 7e6


def test_a_briefing_prints_on_one_sheet_for_each_event_without_scripts(browser, tmp_path):
    settings = Settings(model=ModelSettings(crewed_stations=("4", "5")))
    write_result(result_of(collision(), old_cloud(), settings=settings, warnings=("A doubt. " * 20,)), tmp_path)
    with browser.new_context(offline=True, java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((tmp_path / "briefing.html").as_uri())
        assert page.locator(".panels svg").count() == 4
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2, paper


def test_a_page_of_figures(visit, tmp_path):
    figures = [
        go.Figure(go.Scatter(x=[1, 2], y=[3, float("nan")])),
        {"data": [{"type": "bar", "y": [1]}], "layout": {}},
    ]
    page = visit(write_figures(tmp_path / "figures.html", "<b>Two</b>", figures))
    assert (page.inner_text("h1"), page.locator(".js-plotly-plot").count()) == ("<b>Two</b>", 2)

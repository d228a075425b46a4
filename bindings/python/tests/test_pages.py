"""The reports in headless Chromium. MICROSLIP_PICTURES may name a folder to save a picture of each in."""

import os
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium")
WIDE, NARROW = 1400, 390


@pytest.fixture(scope="module")
def visit(results, tmp_path_factory):
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_context(offline=True).new_page()
        faults = []
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.endswith(".html") or faults.append(request.url))
        paths = {name: result.report(tmp_path_factory.mktemp(name)) for name, result in results.items()}

        def visit(name, width):
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media="screen")
            page.goto(paths[name].as_uri())
            return page

        yield visit
        assert not faults


def boxes(page, selector):
    return [element.bounding_box() for element in page.locator(selector).all()]


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_the_answer_comes_first_and_then_the_plots(results, visit, width):
    for name in results:
        page = visit(name, width)
        if folder := os.environ.get("MICROSLIP_PICTURES"):
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        plots = boxes(page, ".microslip > .plots figure")
        tops = [box["y"] for box in [*boxes(page, ".answer, .warning"), *plots, *boxes(page, ".tables")]]
        assert tops == sorted(tops) and tops[0] < 100, name
        assert len(plots) < 2 or (plots[0]["y"] == plots[1]["y"]) == (width == WIDE), name
        assert all(table.locator("tr").count() <= 11 for table in page.locator("table:visible").all()), name


def test_pointing_at_a_point_gives_its_values(results, visit):
    page = visit("sweep", WIDE)
    figure = page.locator("figure").nth(1)
    points = results["sweep"].points
    # The drawn circles come in the order of the points.
    box = figure.locator("svg circle").nth(25).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    values = [float(line.split(": ")[1]) for line in figure.locator(".readout").inner_text().splitlines()[1:]]
    assert values == pytest.approx([points[25].amplitude_ratio, points[25].transient.F_c], rel=2e-3)


@pytest.mark.parametrize("name", ["run", "run_single_mode"])
def test_stepping_moves_the_shear_the_fronts_and_the_point_together(results, visit, name):
    page = visit(name, WIDE)

    def state():
        drawn = [(".shear", "d"), (".instant", "cx"), (".instant", "cy")]
        return [page.get_attribute(f".cycle {selector}", value) for selector, value in drawn]

    solution = results[name].single_mode
    force, *fronts = map(float, re.findall(r"([\d.]+) (?:N|mm)", page.inner_text("output")))
    assert fronts == pytest.approx(1e3 * solution.fronts, abs=0.6) and page.locator(".slips rect").count() == 1
    assert force == pytest.approx(solution.steady_loop.force.max(), rel=5e-3)
    at_peak = state()
    for _ in range(4):
        page.press("input[type=range]", "ArrowRight")
    assert "sticks everywhere" in page.inner_text("output") and page.locator(".slips rect").count() == 0
    assert all(now != before for now, before in zip(state(), at_peak, strict=True))
    page.click("button")
    page.wait_for_selector(".slips rect")


def test_a_printed_page_has_its_folded_tables_and_no_controls(visit):
    page = visit("sweep", 700)
    last_row = page.locator("details tr").last
    assert not last_row.is_visible()
    page.emulate_media(media="null")
    pages = len(re.findall(rb"/Type /Page\b", page.pdf()))
    assert last_row.is_visible() and 1 <= pages <= 3
    page = visit("run", 700)
    page.emulate_media(media="print")
    assert not page.is_visible("button")


def test_stepping_recolours_the_faces(results, visit):
    page = visit("interface", WIDE)

    def slipping():
        return page.locator(".points").nth(1).locator('[color="#faa53c"]').count()

    at_peak = slipping()
    assert at_peak == list(results["interface"].points[2].states).count("slip") and "100 N" in page.inner_text("output")
    page.press("input[type=range]", "Home")
    assert slipping() < at_peak and "98.1 N" in page.inner_text("output")

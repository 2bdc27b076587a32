"""The Explorer in a real browser."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import mr_notebook as mr
from tests.browser import driver

expect.set_options(timeout=60_000)
MARKUP = "<img src=x onerror=alert(1)>"
OPEN = f"""
import dataclasses, mr_notebook as mr
village = mr.examples.village()
first, *others = village.clients
village = village.replace(clients=[dataclasses.replace(first, id={MARKUP!r}), *others])
explorer = mr.Explorer(village, time_limit=50)
explorer
"""
MAP = ".mr-panel[data-panel=map]"
PANELS = {"instance": 2, "lp": 3, "duals": 3, "oracle": 3, "rounds": 4, "plan": 3, "compare": 3}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with driver.server("jupyterlab", folder) as address:
        yield folder, address


@pytest.fixture
def viewer(lab, page, request):
    driver.write_notebook(lab[0] / f"{request.node.name}.ipynb", OPEN)
    driver.run_all(page, lab[1](f"lab/tree/{request.node.name}.ipynb?reset"))
    return solved(page)


def solved(page):
    expect(page.locator(".mr-status").first).to_contain_text("gap 0.00%")
    expect(page.locator(".mr-solve").first).to_be_visible()
    return page.locator(".mr-viewer").first


def drawn(viewer):
    return viewer.locator(f"{MAP} .scatterlayer").inner_html()


def pixel(viewer, x, y):
    viewer.locator(MAP).scroll_into_view_if_needed()
    return viewer.locator(f"{MAP} .mr-plot").evaluate(
        """(plot, [x, y]) => {
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )


def forget_the_hosts_errors(page):
    """Notebook 7 and Voila raise some in their own start-up. Our script runs from a blob."""
    page.errors[:] = [error for error in page.errors if "blob:" in error or "\n    at " not in error]


def step_through(viewer):
    """Move the rounds' slider by keyboard, and see the map change."""
    driver.open_stage(viewer, "rounds")
    before = drawn(viewer)
    viewer.get_by_role("slider").press("Home")
    expect(viewer.locator(".mr-label")).to_contain_text("round 1 of")
    expect(viewer.locator(".mr-sketched")).to_have_count(0)
    assert drawn(viewer) != before


def test_every_stage_play_selection_theme_and_reload(viewer, page):
    for stage, count in PANELS.items():
        driver.open_stage(viewer, stage)
        expect(viewer.locator(".js-plotly-plot:has(.point, .js-line, .hm)")).to_have_count(count)
        expect(viewer.locator(".mr-caption")).to_contain_text(re.compile(r"\d"))
    step_through(viewer)
    # A caption stays for under a second, so polling could miss it.
    viewer.locator(".mr-caption").evaluate(
        "p => new MutationObserver(() => (p.dataset.seen += p.textContent)).observe(p, {childList: true})"
    )
    viewer.locator(".mr-play").click()
    expect(viewer.locator(".mr-caption")).to_have_attribute("data-seen", re.compile("serves 3 clients"))
    viewer.locator(".mr-play").click()

    driver.open_stage(viewer, "duals")
    home = pixel(viewer, 9, 19)
    page.mouse.move(*home, steps=3)
    expect(viewer.locator(".hovertext")).to_contain_text(MARKUP)
    page.mouse.click(*home)
    expect(viewer.locator(".mr-account")).to_contain_text(f"{MARKUP} is served by van 1")
    expect(viewer.locator("[data-panel=theta] .shapelayer path")).to_have_count(1)
    assert driver.python(page, "print(explorer.stage, explorer.selection)") == f"duals {MARKUP}"

    driver.open_stage(viewer, "plan")
    expect(viewer.locator(".mr-client.mr-selected")).to_have_count(1)
    start = viewer.locator(".mr-van").first.get_attribute("x")
    viewer.locator(".mr-play").click()
    expect(viewer.locator(".mr-van").first).not_to_have_attribute("x", start)
    viewer.get_by_role("slider").press("End")
    expect(viewer.locator(".mr-label")).to_contain_text("14 of 14 served")

    driver.command(page, "docmanager:save")
    page.reload()
    expect(viewer.locator(".mr-label")).to_contain_text("14 of 14 served")
    expect(viewer.locator(".mr-account")).to_contain_text(MARKUP)
    driver.set_theme(page, dark=True)
    expect(viewer).to_have_css("background-color", "rgb(22, 24, 29)")
    assert viewer.locator("img").count() == 0
    driver.set_theme(page, dark=False)


def test_dragging_solving_errors_files_and_cancelling(viewer, page):
    before = viewer.locator(".mr-status").inner_text()
    driver.open_stage(viewer, "instance")
    page.mouse.move(*pixel(viewer, 9, 19))
    page.mouse.down()
    page.mouse.move(*pixel(viewer, 20, 60), steps=4)
    page.mouse.up()
    expect(viewer.locator(".mr-status")).to_contain_text("has changed")
    assert float(viewer.locator("input[name=y]").input_value()) == pytest.approx(60, abs=1)
    viewer.locator(".mr-solve").click()
    after = solved(page).locator(".mr-status").inner_text()
    assert after != before

    for van in ("van 1", "van 2"):
        viewer.locator("select[name=item]").select_option(f"{van} (depot)")
        viewer.get_by_role("button", name="Delete").click()
        expect(viewer.locator("select[name=item]")).not_to_contain_text("van 1")
    expect(viewer.locator(".mr-error")).to_contain_text("There is no repairman")
    with page.expect_download() as download:
        viewer.get_by_role("button", name="Download instance").click()
    assert [van.id for van in mr.load(download.value.path()).repairmen] == ["van 2"]

    viewer.locator("input[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": b"x,y\n0,0\n3,4"}
    )
    expect(viewer.locator(".mr-status")).to_contain_text("Value 5,")
    driver.python(page, "explorer.time_limit = 500; explorer.instance = mr.examples.mixed(300)")
    viewer.get_by_role("button", name="Cancel").click()
    expect(viewer.locator(".mr-status")).to_have_text("Cancelled.")


def test_the_lab_command_opens_the_first_tutorial(page, tmp_path):
    with driver.server("mr_notebook", tmp_path, "lab") as address:
        driver.run_all(page, address("lab/tree/01-five-minutes.ipynb"))
        step_through(solved(page))


def test_notebook_7(page, tmp_path):
    driver.write_notebook(tmp_path / "open.ipynb", OPEN)
    with driver.server("notebook", tmp_path) as address:
        driver.run_all(page, address("notebooks/open.ipynb"))
        step_through(solved(page))
        forget_the_hosts_errors(page)


def test_voila(page, tmp_path):
    driver.write_notebook(tmp_path / "open.ipynb", OPEN)
    with driver.server("voila", tmp_path, "open.ipynb") as address:
        page.goto(address(""))
        step_through(solved(page))
        forget_the_hosts_errors(page)


def test_the_offline_report(page, tmp_path):
    village = mr.examples.village()
    instance = village.replace(
        name=MARKUP, clients=[replace(village.clients[0], id=MARKUP), *village.clients[1:]]
    )
    mr.solve(instance, method="paper").to_html(tmp_path / "report.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    step_through(page.locator(".mr-viewer"))
    page.get_by_label("Client").last.select_option(MARKUP)
    expect(page.locator(".mr-account")).to_contain_text(f"{MARKUP} is served")
    expect(page.locator("h1")).to_have_text(MARKUP)
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []

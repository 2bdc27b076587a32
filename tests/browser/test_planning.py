"""A planner's morning in JupyterLab: from a messy workbook to printed sheets, with no code."""

import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import mr_notebook as mr
from tests.browser import driver
from tests.widgets import messy

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)

ORDERS = "monday.xlsx, sheet 'Monday orders'"


def press(viewer, name):
    viewer.get_by_role("button", name=name, exact=True).click()


def enter(viewer, group, name, text):
    box = viewer.get_by_role("group", name=group).locator(f"input[name={name}]")
    box.fill(text)
    box.press("Enter")
    return box


def downloaded(viewer, name):
    with viewer.page.expect_download() as download:
        press(viewer, name)
    return download.value.path().read_bytes()


def printed_pages(page, html):
    """The number of pages on which Chromium prints this."""
    paper = page.context.browser.new_page()
    paper.set_content(html)
    pdf = paper.pdf(prefer_css_page_size=True)
    paper.close()
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def upload_and_correct(viewer):
    viewer.locator("input[type=file]").set_input_files(
        {"name": "monday.xlsx", "mimeType": "application/octet-stream", "buffer": messy.workbook()}
    )
    preview = viewer.locator(".mr-preview")
    expect(preview.locator(".mr-refusal")).to_contain_text("none for lat")
    expect(preview.get_by_role("button", name="Use and solve")).to_be_disabled()
    expect(preview.locator("tbody").first).to_contain_text(messy.MARKUP)
    preview.get_by_label(f"GPS N in {ORDERS}").select_option("lat")
    expect(preview.locator(".mr-summary")).to_contain_text("8 clients and 2 repairmen")
    expect(preview.locator(".mr-warnings")).to_contain_text("'Sheet3' has positions but was not used")
    preview.get_by_label(f"Bags in {ORDERS}").select_option("demand")
    expect(preview).to_contain_text("demand from 'Bags'")
    preview.get_by_label("'Sheet3' holds").select_option("meeting places")
    expect(preview.locator(".mr-warnings")).to_be_empty()
    expect(preview.locator(".scatterlayer .point")).to_have_count(8 + 2 + 5)
    assert "Customers" in openpyxl.load_workbook(io.BytesIO(downloaded(preview, "Template"))).sheetnames
    press(preview, "Use and solve")
    expect(viewer).to_have_attribute("data-stage", "plan")


def set_the_rules(viewer):
    driver.open_stage(viewer, "instance")
    box = enter(viewer, "Every client", "max_walk", "50 m")
    expect(viewer.locator(".mr-editor .mr-error")).to_contain_text("can reach no meeting place")
    expect(box).to_have_value("50 m")
    expect(box).to_have_attribute("aria-invalid", "true")
    expect(enter(viewer, "Every client", "max_walk", "600 m")).to_have_value("0.6")
    enter(viewer, "The whole plan", "max_meeting_places", "3")
    expect(enter(viewer, "Every repairman", "due", "8.15")).to_have_value("08:15")
    press(viewer, "Solve again")
    expect(viewer.locator(".mr-no-plan")).to_contain_text("What blocks the others")
    expect(enter(viewer, "Every repairman", "due", "10")).to_have_value("10:00")
    viewer.locator("select[name=item]").select_option("Park (meeting place)")
    expect(enter(viewer, "This item", "capacity", "7,0")).to_have_value("7")
    expect(viewer.locator(".mr-no-plan")).to_be_visible()
    press(viewer, "Solve again")
    expect(viewer.locator(".mr-no-plan")).to_be_hidden()
    expect(viewer.get_by_role("button", name="Print drivers' sheets")).to_be_enabled()
    driver.open_stage(viewer, "plan")
    expect(viewer.locator(".mr-caption")).to_contain_text("2 open, 1 full, 2 shut")


def test_a_messy_workbook_becomes_printed_sheets(page, tmp_path):
    seen = mr.io.preview({"monday.xlsx": messy.workbook()}, meanings={ORDERS: {"GPS N": "lat"}})
    mr.solve(seen.instance, time_limit=1)  # so that the page does not wait for the compiler
    driver.write_notebook(tmp_path / "plan.ipynb", "import mr_notebook as mr\nmr.Explorer(time_limit=1)")
    with driver.server("jupyterlab", tmp_path) as address:
        driver.run_all(page, address("lab/tree/plan.ipynb"))
        viewer = page.locator(".mr-viewer")
        upload_and_correct(viewer)
        set_the_rules(viewer)
        press(viewer, "Print drivers' sheets")
        paper = page.frame_locator(".mr-paper")
        expect(paper.locator("h3")).to_have_text(["North van", "South van"])
        for text in (messy.MARKUP, "+358 40 555 0107", "Plate: XYZ-789", "Back by 10:00"):
            expect(paper.locator("body")).to_contain_text(text)
        assert viewer.locator("img").count() + paper.locator("img").count() == 0
        assert printed_pages(page, page.locator(".mr-paper").get_attribute("srcdoc")) == 2
        assert printed_pages(page, downloaded(viewer, "Report").decode()) == 2
        assert "North van" in openpyxl.load_workbook(io.BytesIO(downloaded(viewer, "Workbook"))).sheetnames

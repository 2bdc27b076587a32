"""What is painted while the slider moves looks like what Plotly draws once it rests."""

import io

import numpy as np
import pytest
from PIL import Image, ImageFilter
from playwright.sync_api import expect

import mr_notebook as mr
from tests.browser import driver


def picture(viewer):
    """Blurred, since a canvas and SVG smooth their edges differently."""
    image = Image.open(io.BytesIO(viewer.locator(".mr-panels").screenshot()))
    return np.asarray(image.convert("RGB").filter(ImageFilter.BoxBlur(2)), int)


def differing(one, other):
    return (abs(one - other).max(axis=2) > 30).sum()


@pytest.mark.parametrize("stage", ["instance", "lp", "duals", "oracle", "rounds"])
def test_a_sketch_matches_the_plot_that_follows(stage, page, tmp_path):
    mr.solve(mr.examples.village(), method="paper").to_html(tmp_path / "report.html")
    page.clock.install(time=0)
    page.goto((tmp_path / "report.html").as_uri())
    viewer = page.locator(".mr-viewer")
    page.get_by_label("Client").last.select_option("Ada")
    driver.open_stage(viewer, stage)
    page.clock.pause_at(1000)
    before = picture(viewer)[60:, :600]

    viewer.get_by_role("slider").press("Home" if stage != "oracle" else "End")
    expect(viewer.locator("[data-panel=map] .mr-sketch")).to_be_visible()
    sketched = picture(viewer)[60:, :600]
    page.clock.run_for(1000)
    expect(viewer.locator(".mr-sketched")).to_have_count(0)
    plotted = picture(viewer)[60:, :600]
    assert differing(sketched, plotted) < differing(before, plotted) / 5

"""The Explorer in JupyterLab: time to redraw beside a stock FigureWidget, and bytes sent."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import header, row
from tests.browser import driver

THREE = "import mr_notebook as mr\nfor _ in range(3):\n    display(e := mr.Explorer())\n    e.wait()"
STEPPED = """
import mr_notebook as mr
result = mr.solve(mr.examples.mixed(200, 5), method="paper")
mr.Explorer(result)
"""
STOCK = """
import ipywidgets, plotly.graph_objects as go
figures = [mr.figures.draw(result, "rounds", step=step) for step in range(12)]
stock, slider = go.FigureWidget(figures[0]), ipywidgets.Button(description="Next")
def redraw(_):
    figures.append(figure := figures.pop(0))
    with stock.batch_update():
        for old, new in zip(stock.data, figure.data):
            old.x, old.y = new.x, new.y
        stock.layout.title.text = f"{id(figure)}"
slider.on_click(redraw)
ipywidgets.VBox([slider, stock])
"""
LARGE = """
import mr_notebook as mr
mr.Explorer(mr.solve(mr.examples.mixed(2000, 20), method="search", time_limit=4))
"""

# From the user's move until the new picture has been painted.
_TIME = """async (element, step) => {
    const began = performance.now(), slider = element.querySelector("input[type=range]");
    const title = () => element.querySelector(".gtitle")?.textContent, before = title();
    if (slider) {
        slider.value = step;
        slider.dispatchEvent(new Event("input"));
    } else element.querySelector("button").click();
    const stale = () => (slider ? element.dataset.step != step : title() === before);
    while (stale()) await new Promise((go) => setTimeout(go, 1));
    await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""
_FRAMES = """async () => {
    let count = 0;
    for (const end = performance.now() + 3000; performance.now() < end; count++)
        await new Promise(requestAnimationFrame);
    return count / 3;
}"""


def redraw_time(element) -> str:
    element.scroll_into_view_if_needed()
    element.page.wait_for_timeout(1000)
    times = [element.evaluate(_TIME, step) for step in (1, 3, 5, 7, 9, 2, 4, 6, 8)]
    return f"{median(times):.0f} ms, at most {max(times):.0f}"


def main(folder: Path) -> None:
    header("measure", "result")
    with driver.server("jupyterlab", folder) as address, driver.chromium() as browser:

        def opened(name: str, *cells: str):
            page = driver.new_page(browser)
            page.on(
                "websocket", lambda socket: socket.on("framereceived", lambda data: sent.append(len(data)))
            )
            driver.write_notebook(folder / f"{name}.ipynb", *cells)
            driver.run_all(page, address(f"lab/tree/{name}.ipynb?reset"))
            page.locator(".mr-viewer .main-svg").first.wait_for()
            return page

        sent: list[int] = []
        page = opened("three", THREE)
        row("sent for three Explorers", f"{sum(sent) / 1e6:.1f} MB")
        page.close()

        page = opened("stepped", STEPPED, STOCK)
        page.locator(".gtitle").wait_for()
        for stage in ("instance", "lp", "duals", "oracle", "rounds"):
            driver.open_stage(page.locator(".mr-viewer"), stage)
            row(f"a step of {stage}, 200 clients", redraw_time(page.locator(".mr-viewer")))
        row("a step of rounds, stock FigureWidget", redraw_time(page.locator(".widget-vbox")))
        page.close()

        page = opened("large", LARGE)
        page.locator(".mr-play").click()
        row("playing a plan, 2,000 clients", f"{page.evaluate(_FRAMES):.0f} frames a second")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

"""The Explorer in JupyterLab: the time of a step, with the kernel free and busy, and large plans."""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import header, row
from tests.browser import driver

STAGES = ("instance", "lp", "duals", "oracle", "rounds")
STEPPED = """
import mr_notebook as mr
result = mr.solve(mr.examples.mixed({}, {}), method="paper", max_iterations=9)
explorer = mr.Explorer(result)
explorer
"""
LARGE = """
import mr_notebook as mr, time
result = mr.solve(mr.examples.mixed({}, {}), method="search", time_limit=2)
began = time.time()
mr.Explorer(result)
"""
RECORDED = "hasattr(explorer, '_recorder') and explorer._recorder.wait()"
SERVING = "print([step for step, now in enumerate(result.trace.rounds) if now.served])"
BUSY = "import re; re.match('(a|aa)*$', 'a' * 34 + '!')"
"""A few seconds in one call of C, during which no other thread of the kernel runs."""

# From the user's move until the frame with every panel and formula has been painted.
_TIME = """async (viewer, step) => {
    const began = performance.now(), slider = viewer.querySelector("input[type=range]");
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
    while (viewer.dataset.step != step) await new Promise((go) => setTimeout(go, 1));
    await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    return performance.now() - began;
}"""
_FRAMES = """async () => {
    let count = 0;
    for (const end = performance.now() + 2000; performance.now() < end; count++)
        await new Promise(requestAnimationFrame);
    return count / 2;
}"""


def step_time(viewer, steps) -> float:
    """The median over moves that each change the step."""
    viewer.evaluate(_TIME, steps[-1])
    return median(viewer.evaluate(_TIME, step) for step in (list(steps) * 4)[:7])


def stepping(page, clients: int) -> dict[str, str]:
    viewer = page.locator(".mr-viewer")
    driver.python(page, RECORDED)
    serving = json.loads(driver.python(page, SERVING))
    figures = {}
    for stage in STAGES:
        driver.open_stage(viewer, stage)
        steps = serving if stage == "rounds" else (1, 5, 2, 6, 3, 7, 4)
        figures[f"a step of {stage}, {clients} clients"] = f"{step_time(viewer, steps):.0f} ms"
    if clients <= 30:
        driver.open_stage(viewer, "lp")
        viewer.evaluate(_TIME, 1)
        driver.python(page, "")
        page.evaluate(f"(code) => void {driver.KERNEL}.requestExecute({{code}})", BUSY)
        page.wait_for_timeout(300)
        figures["a step while a cell runs"] = f"{viewer.evaluate(_TIME, 2):.0f} ms"
    return figures


def playing(page, clients: int) -> dict[str, str]:
    shown = time.time()
    opening = shown - float(driver.python(page, "print(began)"))
    page.locator(".mr-play").click()
    return {
        f"opening a plan, {clients:,} clients": f"{opening:.1f} s",
        f"playing it, {clients:,} clients": f"{page.evaluate(_FRAMES):.0f} frames a second",
    }


def measured(browser, checkout: Path | None, cases) -> dict[str, str]:
    figures = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        driver.server("jupyterlab", folder, checkout=checkout) as address,
    ):
        for measure, cell, clients, vans in cases:
            page = driver.new_page(browser)
            driver.write_notebook(Path(folder) / f"{clients}.ipynb", cell.format(clients, vans))
            driver.run_all(page, address(f"lab/tree/{clients}.ipynb?reset"))
            page.locator(".mr-viewer .main-svg").first.wait_for()
            figures |= (found := measure(page, clients))
            print(checkout or "now", found, file=sys.stderr, flush=True)
            page.close()
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="a checkout to run beside this one")
    baseline = parser.parse_args().baseline
    cases = [(stepping, STEPPED, 30, 2), (stepping, STEPPED, 200, 5)]
    with driver.chromium() as browser:
        before = measured(browser, baseline.resolve(), cases) if baseline else {}
        now = measured(browser, None, [*cases, (playing, LARGE, 20_000, 100)])
    header("measure", "now", "baseline")
    for name, figure in now.items():
        row(name, figure, before.get(name, ""))


if __name__ == "__main__":
    main()

"""Take the README's picture in a real JupyterLab. Run as ``python -m scripts.screenshot``."""

import tempfile
from pathlib import Path

from tests.browser import driver

CELL = """import mr_notebook as mr
explorer = mr.Explorer()
explorer.wait()
explorer.selection = "Cleo"
explorer"""

with (
    tempfile.TemporaryDirectory() as folder,
    driver.server("jupyterlab", folder) as address,
    driver.chromium() as browser,
):
    driver.write_notebook(Path(folder, "picture.ipynb"), CELL)
    page = driver.new_page(browser, 1500)
    driver.run_all(page, address("lab/tree/picture.ipynb"))
    page.locator(".mr-viewer[data-stage=rounds] .main-svg").first.wait_for()
    page.locator(".mr-viewer").screenshot(path=Path(__file__).parents[1] / "docs" / "explorer.png")

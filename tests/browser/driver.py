"""A real Jupyter server on this machine's loopback, and Chromium to look at it."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

import mr_notebook as mr

CHROMIUM = os.environ.get("MR_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
_QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
_OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # or cells out of view are not drawn
    "apputils-extension/notification": {"fetchNews": "false"},
}
_APPS = {
    "jupyterlab": ["--expose-app-in-browser", "--allow-root", *_OFFLINE],
    "notebook": ["--JupyterNotebookApp.expose_app_in_browser=True", "--allow-root", *_OFFLINE],
}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        yield browser
        browser.close()


def new_page(browser, width=1400, height=1100, **settings):
    """A page that keeps its script errors, and any dialog that a script opened, in ``page.errors``."""
    page = browser.new_page(viewport={"width": width, "height": height}, **settings)
    page.set_default_timeout(120_000)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(f"{error}\n{error.stack}"))
    page.on("dialog", lambda dialog: (page.errors.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("console", lambda line: page.errors.append(line.text) if _is_error(line) else None)
    return page


def _is_error(line):
    # Jupyter asks for optional files, and for some on other hosts, which the browser is kept from.
    return line.type == "error" and "Failed to load resource" not in line.text


def write_notebook(path, *cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)


@contextmanager
def server(app, folder, *arguments, python=sys.executable, checkout=None):
    """Yield a function from a path on the server to its address. Kernels import from ``checkout``."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, folder = secrets.token_hex(16), Path(folder)
    places = (
        "JUPYTER_CONFIG",
        "JUPYTER_DATA",
        "JUPYTER_RUNTIME",
        "JUPYTERLAB_SETTINGS",
        "JUPYTERLAB_WORKSPACES",
    )
    environment = {**os.environ, **{f"{name}_DIR": str(folder / f".{name.lower()}") for name in places}}
    environment |= {"PYTHONPATH": str(checkout)} if checkout else {}
    for plugin, values in _SETTINGS.items():
        settings = folder / f".jupyterlab_settings/@jupyterlab/{plugin}.jupyterlab-settings"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(json.dumps(values))
    if app == "voila":
        flags = ["--Voila.ip=127.0.0.1", f"--token={token}"]
    else:
        flags = ["--ip=127.0.0.1", f"--IdentityProvider.token={token}", *_APPS.get(app, _APPS["jupyterlab"])]
    command = [python, "-m", app, *arguments, "--no-browser", f"--port={port}", *flags]
    with (folder / ".server.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        while not _listens(port):
            assert process.poll() is None, (folder / ".server.log").read_text()
            time.sleep(0.1)
        yield lambda path: f"http://127.0.0.1:{port}/{path}{'&' if '?' in path else '?'}token={token}"
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"


def command(page, name, arguments=None):
    page.evaluate(
        "([name, given]) => jupyterapp.commands.execute(name, given).then(() => {})", [name, arguments or {}]
    )


def run_all(page, address):
    page.goto(address)
    page.wait_for_function(f"{KERNEL}?.status === 'idle'")
    command(page, "notebook:run-all-cells")


def python(page, code):
    """Run code in the notebook's kernel, and return what it prints."""
    return page.evaluate(
        f"""async (code) => {{
            let text = "";
            const request = {KERNEL}.requestExecute({{code}});
            request.onIOPub = ({{content}}) => (text += content.text ?? content.evalue ?? "");
            await request.done;
            return text.trim();
        }}""",
        code,
    )


def open_stage(viewer, name):
    viewer.locator(f".mr-tabs button[name={name}]").click()
    viewer.and_(viewer.page.locator(f"[data-stage={name}]")).wait_for()


def set_theme(page, dark):
    command(page, "apputils:change-theme", {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"})
    page.locator(".mr-viewer.mr-dark" if dark else ".mr-viewer:not(.mr-dark)").first.wait_for()
    page.locator("#jupyterlab-splash").wait_for(state="detached")


def slider(viewer, name="Step"):
    return viewer.get_by_role("slider", name=name, exact=True)


def pixel(viewer, x, y, panel="map"):
    """Where Plotly itself has put a point, to check the viewer's own reckoning against."""
    plot = viewer.locator(f"[data-panel={panel}] .mr-plot")
    plot.scroll_into_view_if_needed()
    return plot.evaluate(
        """(plot, [x, y]) => {
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )


_STEP_THROUGH = """async (viewer, [name, most]) => {
    const slider = viewer.querySelector(`input[aria-label=${name}]`), seen = [], key = name.toLowerCase();
    const last = slider.closest("[hidden]") ? 0 : Number(slider.max), count = Math.min(last, most - 1);
    for (let at = 0; at <= count; at++) {
        const step = count && Math.round((at * last) / count);
        slider.value = step;
        slider.dispatchEvent(new Event("input"));
        while (viewer.dataset[key] != step || viewer.classList.contains("mr-waiting"))
            await new Promise((go) => setTimeout(go, 5));
        const plots = [...viewer.querySelectorAll(".mr-plot")];
        seen.push({
            step,
            caption: viewer.querySelector(".mr-caption").textContent,
            drawn: plots.length > 0 && plots.every((plot) => plot.querySelector(".xy")),
            running: viewer.querySelectorAll(".mr-code [aria-current]").length,
            formulas: viewer.querySelectorAll(".mr-blocks math").length,
        });
    }
    return seen;
}"""


def step_through(viewer, name="Step", most=6):
    """Move a slider from end to end, and say what each stop shows."""
    seen = viewer.evaluate(_STEP_THROUGH, [name, most])
    assert all(stop["drawn"] and stop["caption"].endswith((".", "?")) for stop in seen), seen
    return seen


def start_python(page, code):
    """Set the notebook's kernel to work, and return once it is busy."""
    page.evaluate(f"(code) => void {KERNEL}.requestExecute({{code}})", code)
    page.wait_for_function(f"{KERNEL}.status === 'busy'")


def home(name):
    """Where a client of the hamlet starts."""
    hamlet = mr.examples.hamlet()
    return tuple(hamlet.coordinates[hamlet.place_index[f"{name}'s"]].tolist())

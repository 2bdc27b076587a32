"""The first minute: whole processes on an empty cache, interrupts, and Binder's steps."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import psutil

import mr_notebook as mr
from benchmarks.common import arguments, cases, header, row

HERE = Path(__file__).resolve().parents[1]
THREE_CLIENTS = "name,x,y\nAda,1,5\nBo,4,2\nCy,7,7\n"
WARM_BY_SOLVING = """
import itertools, mr_notebook as mr
for clients, speed, objective in itertools.product((5, 20), (0, 0.2), ("sum", "max")):
    mr.solve(mr.examples.mixed(clients, 2, client_speed=speed), objective=objective, max_iterations=300)
"""


@dataclass(frozen=True)
class Machine:
    """A checkout, a folder to work in, and the environment of a user who has set nothing."""

    checkout: Path
    folder: Path
    environment: dict[str, str]

    def start(self, *words: object) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [sys.executable, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may have it ignored
        )

    def timed(self, *words: object) -> tuple[float, str]:
        """The seconds that a Python command takes, and what it prints."""
        began = time.perf_counter()
        process = self.start(*words)
        printed = process.communicate()[0]
        if process.returncode:
            raise RuntimeError(f"{words} exited with {process.returncode}: {printed}")
        return time.perf_counter() - began, printed


@contextmanager
def machine(checkout: Path, *, cold: bool) -> Iterator[Machine]:
    """What is still compiling into a cold machine's cache is ended with it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        environment = {**os.environ, "PYTHONPATH": str(checkout), "MR_NOTEBOOK_WAIT": "0"}
        if cold:
            environment["NUMBA_CACHE_DIR"] = str(Path(name, "cache"))
        try:
            yield Machine(checkout, Path(name), environment)
        finally:
            for process in psutil.process_iter(["cwd"]):
                if process.info["cwd"] == str(Path(name, "cache", "mr_notebook").resolve()):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()


def cold_solve(checkout: Path, data: Path, name: str, limit: float) -> str:
    case = next(case for case in cases(data) if case.name == f"{name} sum/meet")
    with machine(checkout, cold=True) as cold:
        seconds, printed = cold.timed(
            "-m", "mr_notebook", "solve", case.path, "--time-limit", limit, "--json"
        )
        (cold.folder / "result.json").write_text(printed)
        verdict = mr.check(case.load(), cold.folder / "result.json")
    result = json.loads(printed)
    above = result["value"] / case.value - 1
    return (
        f"{seconds:.1f} s; {above:.1%} above the best known, gap {result['gap']:.0%}, valid: {bool(verdict)}"
    )


def tutorial(checkout: Path, data: Path) -> str:
    """From "Run all cells", right after `mr-notebook lab` has opened the first tutorial."""
    from tests.browser import driver

    with (
        machine(checkout, cold=True) as cold,
        driver.chromium() as browser,
        mock.patch.dict(os.environ, cold.environment),
        driver.server("mr_notebook", cold.folder, "lab", "--folder", ".") as address,
    ):
        page = driver.new_page(browser)
        page.goto(address(f"lab/tree/{min(cold.folder.glob('01*.ipynb')).name}"))
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status === 'idle'")
        driver.command(page, "notebook:clear-all-cell-outputs")
        began = time.perf_counter()
        page.evaluate(
            "() => { jupyterapp.commands.execute('notebook:run-all-cells').then(() => window.ran = 1) }"
        )
        page.locator(".mr-viewer svg").first.wait_for()
        first = time.perf_counter() - began
        page.wait_for_function("window.ran")
        errors = page.locator("[data-mime-type='application/vnd.jupyter.error'], .ansi-red-fg").count()
        return f"{first:.1f} s; {time.perf_counter() - began:.1f} s" + ", with errors" * bool(errors)


def warm(checkout: Path, data: Path) -> str:
    """A checkout without the command is warmed by solving one instance of each kind."""
    command = ("-m", "mr_notebook", "warm") if _has_warm(checkout) else ("-c", WARM_BY_SOLVING)
    with machine(checkout, cold=True) as cold:
        return f"{cold.timed(*command)[0]:.1f} s"


def three_clients(checkout: Path, data: Path) -> str:
    with machine(checkout, cold=False) as usual:
        (usual.folder / "three.csv").write_text(THREE_CLIENTS)
        times = sorted(usual.timed("-m", "mr_notebook", "solve", "three.csv")[0] for _ in range(3))
    return f"{times[1]:.2f} s"


def interrupts(checkout: Path, data: Path) -> str:
    """From Ctrl-C to the exit, for runs that are compiling, waiting, loading, proving and pricing."""
    moments = [
        (True, 1.0, "mixed-200", ()),
        (True, 3.0, "mixed-200", ()),
        (True, 3.0, "mixed-200", ("--max-iterations", 10**9)),
        (False, 1.0, "mixed-200", ()),
        (False, 3.0, "mixed-200", ()),
        (False, 3.0, "mixed-50", ()),
        (False, 3.0, "mixed-200", ("--method", "paper")),
    ]
    waits = []
    kept = 0
    for cold, after, name, flags in moments:
        with machine(checkout, cold=cold) as one:
            path = data / "cases" / f"{name}.json"
            process = one.start("-m", "mr_notebook", "solve", path, "--time-limit", 30, *flags)
            time.sleep(after)
            process.send_signal(signal.SIGINT)
            began = time.perf_counter()
            kept += "Total wait" in process.communicate()[0]
            waits.append(time.perf_counter() - began)
    return f"{', '.join(f'{wait:.1f}' for wait in waits)} s; a plan in {kept} of {len(moments)}"


def binder(checkout: Path, data: Path) -> str:
    """Build the cache as the image does, and run the tutorials on one core of another CPU model."""
    if not _has_warm(checkout):
        return "its cache serves only the CPU model that built it"
    with machine(checkout, cold=True) as image:
        image.timed("-m", "mr_notebook", "warm", "--portable")
        built = set(image.folder.glob("cache/*/*.nbc"))
        image.environment.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="")
        process = image.start(
            "-m", "pytest", "-q", "-m", "", "-p", "no:cacheprovider", checkout / "notebooks"
        )
        os.sched_setaffinity(process.pid, {min(os.sched_getaffinity(0))})
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                peak = max(peak, sum(one.memory_info().rss for one in [parent, *parent.children(True)]))
            time.sleep(0.2)
        compiled = len(set(image.folder.glob("cache/*/*.nbc")) - built)
        return (
            f"{compiled} kernels compiled; {peak / 1e9:.1f} GB; {process.communicate()[0].splitlines()[-1]}"
        )


def _has_warm(checkout: Path) -> bool:
    return (checkout / "mr_notebook" / "warming.py").exists()


ROWS = {
    "small": ("Cold solve of mixed-20, 5 s limit", lambda *where: cold_solve(*where, "mixed-20", 5)),
    "large": ("Cold solve of mixed-200, 10 s limit", lambda *where: cold_solve(*where, "mixed-200", 10)),
    "tutorial": ("Tutorial 1, cold: first picture; all cells", tutorial),
    "warm": ("Compiling everything", warm),
    "three": ("Warm solve of a three-client CSV", three_clients),
    "interrupts": ("Ctrl-C", interrupts),
    "binder": ("Binder's steps", binder),
}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--baseline", type=Path, help="another checkout, to run beside this one")
    parser.add_argument(
        "--rows", nargs="+", choices=ROWS, default=[name for name in ROWS if name != "binder"]
    )
    options = parser.parse_args()
    checkouts = [HERE, *([options.baseline.resolve()] if options.baseline else [])]
    header("", "Now", *["Baseline"] * (len(checkouts) - 1))
    for name in options.rows:
        title, measure = ROWS[name]
        row(title, *(measure(checkout, options.data.resolve()) for checkout in checkouts))


if __name__ == "__main__":
    main()

"""Processes that compile families of kernels into the cache, and then end.

They outlive the process that started them, so that no work is lost, and Ctrl-C does not reach them. A lock
for each family keeps two of them from doing the same work.
"""

import atexit
import gc
import hashlib
import os
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import Any, Literal

from mr_notebook.kernels import folder

_processes: dict[str, list[subprocess.Popen[bytes]]] = {}
_starting = threading.Lock()


def state(name: str) -> Literal["unasked", "running", "ended"]:
    """What has become of the processes that this one started for a family."""
    if name not in _processes:
        return "unasked"
    return "running" if any(process.poll() is None for process in _processes[name]) else "ended"


def start(names: Sequence[str], *, processes: int) -> None:
    """Share out those of the families that are not being compiled already."""
    with _starting:
        new = [name for name in names if state(name) != "running"]
        call = f"from {__name__} import work; work({new!r})"
        try:
            started = [detached(["-c", call]) for _ in range(min(processes, len(new)))]
        except OSError:  # no process can be started here, so the families count as ended
            started = []
        _processes.update(dict.fromkeys(new, started))


def detached(arguments: Sequence[str], *, urgent: bool = True) -> subprocess.Popen[bytes]:
    """Start Python on this very package and cache, with no hold on the terminal or on a caller's pipes."""
    cache = folder.cache_folders()[-1]
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    environment = {**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(cache.parent)}
    options: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    if sys.platform == "win32":
        priority = 0 if urgent else subprocess.BELOW_NORMAL_PRIORITY_CLASS
        options["creationflags"] = (
            subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW | priority
        )
    else:
        options["process_group"] = 0
    cache.mkdir(parents=True, exist_ok=True)  # it may have been deleted since it was chosen
    process = subprocess.Popen([sys.executable, "-P", *arguments], env=environment, cwd=cache, **options)
    if sys.platform != "win32" and not urgent:
        os.setpriority(os.PRIO_PROCESS, process.pid, min(19, os.getpriority(os.PRIO_PROCESS, 0) + 3))
    if folder.is_temporary():
        atexit.register(process.kill)
    return process


def work(names: Sequence[str]) -> None:
    """Compile each family that nobody else is at. Then see that the others were finished too."""
    import filelock

    # The compiler's many objects live to the end, and looking through them takes a tenth of its time.
    gc.set_threshold(100_000, 50, 100)
    taken = []
    for name in names:
        try:
            with filelock.FileLock(_lock_path(name), timeout=0):
                pkgutil.resolve_name(name)()
        except filelock.Timeout:
            taken.append(name)
    for name in taken:
        with filelock.FileLock(_lock_path(name), timeout=600):
            pkgutil.resolve_name(name)()
    os._exit(0)  # tidying up all those objects would take a second more


def _lock_path(name: str) -> str:
    key = hashlib.sha256(f"{name} {__file__} {sys.executable}".encode(errors="replace")).hexdigest()
    return str(folder.cache_folders()[-1] / f"{key[:16]}.lock")

"""Where compiled kernels are kept."""

import atexit
import contextlib
import os
import shutil
import tempfile
import time
from functools import cache
from pathlib import Path

import platformdirs

_UNUSED_DAYS = 60


def cache_folders() -> tuple[Path, ...]:
    """The folders to read from. The last is also the one to write to.

    The first is ``mr_notebook`` under NUMBA_CACHE_DIR, or else under the user's cache folder. If it cannot be
    written to, the user's follows, and failing that a temporary one, which serves until the process ends.
    """
    return _folders(os.environ.get("NUMBA_CACHE_DIR", ""))


def is_temporary() -> bool:
    """Whether what is compiled will be gone when this process ends."""
    return cache_folders()[-1].parent.name.startswith("mr-notebook-kernels-")


def last_change() -> int:
    """A number that changes when a file is added to the cache."""
    try:
        return cache_folders()[-1].stat().st_mtime_ns
    except OSError:  # it has been deleted
        return 0


def clear_unused() -> None:
    """Delete what nobody has read for a long time, such as the kernels of earlier versions."""
    for path in cache_folders()[-1].iterdir():
        with contextlib.suppress(OSError):
            if path.suffix in (".nbc", ".tmp") and time.time() - path.stat().st_mtime > _UNUSED_DAYS * 86400:
                path.unlink()


@cache
def _folders(chosen: str) -> tuple[Path, ...]:
    parents = [Path(chosen).absolute()] if chosen else []
    folders = []
    for parent in [*parents, platformdirs.user_cache_path()]:
        folders.append(parent / "mr_notebook")
        if _can_write(folders[-1]):
            return tuple(folders)
    temporary = Path(tempfile.mkdtemp(prefix="mr-notebook-kernels-"), "mr_notebook")
    temporary.mkdir()
    atexit.register(shutil.rmtree, temporary.parent, ignore_errors=True)
    return (*folders, temporary)


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True

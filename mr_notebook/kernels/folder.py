"""Where compiled kernels are kept."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """``mr_notebook`` under NUMBA_CACHE_DIR, or else under the user's cache folder.

    If that cannot be made, a temporary folder serves until the process ends.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return _made((Path(chosen).absolute() if chosen else platformdirs.user_cache_path()) / "mr_notebook")


@cache
def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        parent = tempfile.mkdtemp(prefix="mr-notebook-")
        atexit.register(shutil.rmtree, parent, ignore_errors=True)
        folder = Path(parent, "mr_notebook")
        folder.mkdir()
    return folder

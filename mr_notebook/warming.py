"""Compile every kernel ahead of its use."""

import importlib
import os
import pkgutil
import platform
import time

from mr_notebook import bounds, search
from mr_notebook.kernels import Family, background, families, folder
from mr_notebook.model.errors import InputError
from mr_notebook.solve import cores


def all_families() -> list[Family]:
    """Those of the engines, which take longest, and then those of the bounds."""
    found: dict[str, Family] = {}
    for package in (search, bounds):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            members = vars(importlib.import_module(module.name)).values()
            found |= {member.name: member for member in members if isinstance(member, Family)}
    return list(found.values())


def warm(*, progress: bool) -> int:
    """Fill the cache on all cores, and return how many families it lacked."""
    from tqdm import tqdm

    everything = all_families()
    missing = families.load_or_start(everything, processes=cores())
    layout = "Compiling {bar:20} {n}/{total} {elapsed}"
    with tqdm(
        total=len(everything), bar_format=layout, disable=not (progress and missing), miniters=0
    ) as bar:
        while (done := sum(one.ready() for one in everything)) < len(everything):
            bar.update(done - bar.n)
            time.sleep(0.2)
        bar.update(done - bar.n)
    folder.clear_unused()
    return len(missing)


def aim_at_portable_cpu() -> None:
    """Compile for any x86-64 CPU with AVX2. This must be called before numba is imported."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        raise InputError(f"--portable is for x86-64, and this machine is {platform.machine()}; leave it out.")
    os.environ.update(NUMBA_CPU_NAME=families.PORTABLE_CPU, NUMBA_CPU_FEATURES="")


def warm_in_background() -> None:
    """Start `warm` in a process of its own, which gives way to other work and ends when it is done."""
    background.detached(["-m", "mr_notebook", "warm"], urgent=False)

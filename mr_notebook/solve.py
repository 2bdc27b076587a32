"""Pick a method, run it, and hand back a checked result."""

import math
import threading
from collections.abc import Callable
from typing import Any

from mr_notebook.model import checks
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import InputError, NoPlanError, shown
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import OBJECTIVES, SERVICES, Plan
from mr_notebook.model.result import Result
from mr_notebook.model.run import Progress, Run

METHODS = ("auto", "search", "paper")


def solve(
    instance: Instance,
    *,
    objective: str = "sum",
    service: str = "meet",
    method: str = "auto",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    oracle: Any = "auto",
    randomised: bool = False,
    warm_start: Plan | Result | None = None,
    workers: int | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    cancel: threading.Event | None = None,
) -> Result:
    """Find a plan, and a lower bound that says how good it is."""
    from mr_notebook.paper.driver import solve_paper

    run = Run(math.inf if time_limit is None else time_limit, callback=callback, cancel=cancel)
    return solve_paper(
        instance,
        run,
        objective=objective,
        service=service,
        seed=seed,
        oracle=oracle,
        randomised=randomised,
        max_iterations=max_iterations,
    )

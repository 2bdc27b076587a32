"""One comparison of the bounds with brute force, for the tests and for the benchmark."""

import contextlib
import itertools
import math
from types import SimpleNamespace

import numpy as np

import mr_notebook as mr
from mr_notebook.bounds import ladder
from mr_notebook.bounds.job import Job
from mr_notebook.bounds.recompute import recompute
from mr_notebook.bounds.terms import StoppedError
from mr_notebook.model.run import Run
from tests.brute import VARIANTS, optimum, random_instance


def compare_with_optimum(seed):
    """The optimum and every certificate met, from the exhaustive rung and from those above it.

    The plan to beat is a poor one, and half of the runs are cut short after a random number of checks.
    """
    rng = np.random.default_rng([seed, 1])
    instance, (objective, service) = random_instance(seed, standing=seed % 3 == 0), VARIANTS[seed // 3 % 4]
    if math.isinf(best := optimum(instance, objective, service)):
        return best, []
    found = [mr.solve(instance, objective=objective, service=service, max_iterations=300)]
    with contextlib.suppress(mr.NoPlanError):
        found.append(
            mr.solve(instance, objective=objective, service=service, method="search", max_iterations=0)
        )
    checks, last = itertools.count(), rng.choice([math.inf, rng.integers(200)])
    run = Run(cancel=SimpleNamespace(is_set=lambda: next(checks) > last))
    run.offer(found[-1].plan, found[-1].value, "search")
    with contextlib.suppress(StoppedError):
        ladder.climb_ladder(Job(instance, run, objective, service, 200))
    certificates = [each for each in (found[0].certificate, run.certificate) if each]
    return best, [
        (each.kind, each.bound, recompute(instance, each, objective, service)) for each in certificates
    ]

"""Where a sweep's runs are made: on local processes, or on a Dask cluster."""

from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack
from typing import Any

import loky

from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.extras import require
from mr_notebook.solve import cores
from mr_notebook.sweeps.trials import Outcome, Trial, failure, run

Outcomes = Generator[tuple[Trial, Outcome], None, None]
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def on_processes(trials: list[Trial], count: int | None) -> Outcomes:
    """Each process has a pool to itself, so one that dies takes only its own run with it."""
    threads = [workers for trial in trials if isinstance(workers := trial.settings.get("workers"), int)]
    count = count or max(1, cores() // max([1, *threads]))
    waiting, running, idle = trials[::-1], dict[Any, tuple[Trial, Any]](), list[Any]()
    try:
        while waiting or running:
            while waiting and len(running) < count:
                pool = idle.pop() if idle else loky.ProcessPoolExecutor(1, env=_ONE_THREAD)
                running[pool.submit(run, waiting[-1].task())] = waiting[-1], pool
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial, pool = running.pop(future)
                if (error := future.exception()) is None:
                    idle.append(pool)
                else:
                    pool.shutdown(kill_workers=True)
                yield trial, future.result() if error is None else failure(error)
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(kill_workers=bool(running))


def on_cluster(trials: list[Trial], cluster: Any) -> Outcomes:
    """Dask gives the runs of a lost worker to the others."""
    distributed = require("distributed", "cluster", "A sweep on a cluster")
    with ExitStack() as closing:
        if isinstance(cluster, str):
            try:
                cluster = closing.enter_context(distributed.Client(cluster, timeout=10, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"No scheduler answers at {shown(cluster)} ({error}); check it.") from None
        if not isinstance(cluster, distributed.Client):
            raise InputError(
                f"cluster is {shown(cluster)}; give a distributed.Client or a scheduler's address."
            )
        futures = {cluster.submit(run, trial.task(), pure=False): trial for trial in trials}
        closing.callback(cluster.cancel, list(futures))
        for future in distributed.as_completed(futures, loop=cluster.loop):
            try:
                outcome = future.result()
            except Exception as error:  # such as a run that ended every worker it was given to
                outcome = failure(error)
            yield futures[future], outcome

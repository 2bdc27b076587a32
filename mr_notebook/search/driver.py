"""Run the lanes on threads, and pass what they find to the run."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Plan
from mr_notebook.model.run import Run
from mr_notebook.model.visits import schedule, visits_of
from mr_notebook.search.moving.engine import MovingEngine
from mr_notebook.search.moving.problem import MovingProblem
from mr_notebook.search.standing import StandingEngine, StandingProblem, suits
from mr_notebook.search.strategy import Engine, Lane, Pool

MOST_CAPPED_LANES = 8


class Search:
    """One search of one instance. With an iteration cap, the plan does not depend on timing or on cores."""

    def __init__(
        self,
        instance: Instance,
        run: Run,
        *,
        objective: str,
        service: str,
        seed: int,
        max_iterations: int | None,
    ) -> None:
        self.instance, self.run, self.objective, self.service = instance, run, objective, service
        self.seed, self.cap = seed, max_iterations
        self.problem: Any
        self.make_engine: Callable[[np.random.Generator], Engine]
        if suits(instance, objective, service):
            self.problem = StandingProblem(instance, objective)
            self.make_engine = partial(StandingEngine, self.problem)
        else:
            self.problem = MovingProblem(instance.tables, objective, service)
            self.make_engine = partial(MovingEngine, self.problem)
        self.lanes: list[Lane] = []
        self._pools: list[Pool] = []
        self._shown: dict[Pool, float] = {}
        self._known: Plan | None = None
        self._abandoned = threading.Event()

    def warm_up(self) -> None:
        """Compile the kernels, or load them from the cache."""
        engine = self.make_engine(np.random.default_rng(0))
        engine.build()
        engine.anneal(1, engine.cold, engine.cold)
        self.problem.visits(engine.best())

    def go(self, workers: int, *, spare: threading.Event | None = None) -> None:
        """Search until the run stops. One more lane joins when ``spare`` says that a core has come free."""
        if self.cap is None:
            self._pools = [self._pool()]
            jobs = [partial(self._timed_lane, index, None) for index in range(workers)]
            jobs += [partial(self._timed_lane, workers, spare)] if spare else []
        else:
            count = min(max(self.cap // (2000 * self.problem.size), 1), MOST_CAPPED_LANES)
            self._pools = [self._pool() for _ in range(count)]
            jobs = [partial(self._capped_lane, index) for index in range(count)]
        self._adopt()
        with ThreadPoolExecutor(workers + (spare is not None), "mr-search") as threads:
            futures = [threads.submit(job) for job in jobs]
            try:
                self._supervise(futures)
            except KeyboardInterrupt:
                self.run.stop("interrupted")
            finally:
                self._abandoned.set()
        for future in futures:
            future.result()
        for pool in self._pools:
            self._publish(pool, final=True)

    def _pool(self) -> Pool:
        return Pool(self.problem.difference, self.problem.alike)

    def _supervise(self, futures: list[Any]) -> None:
        pause = 0.005
        while (state := wait(futures, pause, FIRST_EXCEPTION)).not_done:
            if any(future.exception() for future in state.done):
                return
            began = time.thread_time()
            if self.cap is None:
                self._adopt()
            for pool in self._pools:
                self._publish(pool, final=False)
            self.run.report("search")
            # Replaying a large plan is slow, so it gets a small share of the time.
            pause = min(max(0.02, 30 * (time.thread_time() - began)), 2.0)

    def _timed_lane(self, index: int, after: threading.Event | None) -> None:
        while after is not None and not after.wait(0.02):
            if self._over():
                return
        if after is None or not self._over():
            # With no limit at all, the lanes plan as if for an hour, again and again.
            horizon = self.run.time_limit if math.isfinite(self.run.time_limit) else 3600.0
            self._lane(index, 0, lambda done: 1.0 if self._over() else self.run.elapsed / horizon % 1, None)

    def _capped_lane(self, index: int) -> None:
        budget = (self.cap or 0) // len(self._pools)
        step = max(1, min(budget // 500, 200_000 // self.problem.size, 1000))
        self._lane(index, index, lambda done: 1.0 if self._over() or done >= budget else done / budget, step)

    def _lane(self, index: int, pool: int, spent: Callable[[int], float], step: int | None) -> None:
        rng = np.random.default_rng([self.seed, index])
        lane = Lane(self.make_engine(rng), self._pools[pool], rng, spent, fixed_slice=step)
        self.lanes.append(lane)
        lane.run()

    def _over(self) -> bool:
        return self._abandoned.is_set() or self.run.stopped is not None

    def _adopt(self) -> None:
        """Take up a plan from elsewhere: a warm start, or one that the bound's work came across."""
        if (plan := self.run.plan) is not None and plan is not self._known:
            self._known = plan
            for pool in self._pools:
                pool.gifts.append(self.problem.solution(visits_of(self.instance, plan)))

    def _publish(self, pool: Pool, *, final: bool) -> None:
        score, solution = pool.best
        if score >= self._shown.get(pool, math.inf) and not (final and self.cap is not None):
            return
        self._shown[pool] = score
        visits = None if solution is None else self.problem.visits(solution)
        if visits is None:
            return
        try:
            plan = schedule(self.instance, visits, self.objective, self.service)
        except NoPlanError:  # the best so far still uses a missing leg
            return
        value = evaluate(self.instance, plan).value
        if self.cap is None or final:
            self.run.offer(plan, value, "search")
            self._known = plan if self.run.plan is plan else self._known
        else:  # which of two equal plans came first must not matter
            self.run.report("search", value=value)

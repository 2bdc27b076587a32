"""When no plan serves everyone: who is left out, and which rule blocks each."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mr_notebook.checking.replay import Problem, Replay
from mr_notebook.model.errors import NoPlanError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.networks import travel_distances
from mr_notebook.model.plan import Plan
from mr_notebook.model.run import Run
from mr_notebook.model.scheduling import Visits, place_visits, timed_plan

_REPLAYED_CLIENTS = 60_000
"""The work allowed: each try replays the whole plan."""

_NO_WAY = Problem(
    "a missing connection", "No route has a way to a place that it can get to, and on from there."
)
_UNTRIED = Problem("not examined", "Too many are left out to try each.")


def complete_or_explain(instance: Instance, run: Run, objective: str, service: str) -> Plan:
    """Try to fit each client into the run's partial plan. If any is left, raise `NoPlanError`."""
    nobody: Visits = [[] for _ in instance.repairmen]
    plan = run.partial_plan or timed_plan(instance, nobody, objective, service)
    served = {handover.client for handover in plan.handovers}
    waiting = [at for at, client in enumerate(instance.clients) if client.id not in served]
    replays = max(3, _REPLAYED_CLIENTS // (20 + len(instance.clients)))
    examined = waiting[: max(1, replays // 10)]
    left_out = {}
    for client in examined:
        plan, problems = _fit_in(instance, plan, client, replays // len(examined))
        if problems:
            left_out[instance.clients[client].id] = _in_words(problems)
    left_out |= {instance.clients[client].id: _in_words([_UNTRIED]) for client in waiting[len(examined) :]}
    if not left_out:
        return plan
    raise NoPlanError(
        _message(instance, run, left_out), plan=plan, left_out=left_out, proved=run.no_plan_proof is not None
    )


def _fit_in(instance: Instance, plan: Plan, client: int, tries: int) -> tuple[Plan, list[Problem]]:
    """The plan with one more client; or the same plan, and the problems of the best try."""
    fewest: list[Problem] = []
    for visits in islice(_insertions(instance, place_visits(instance, plan), client), tries):
        try:
            longer = timed_plan(instance, visits, plan.objective, plan.service)
        except NoPlanError:
            continue
        problems = list(Replay(instance, longer, plan.service).problems())
        if not problems:
            return longer, []
        if not fewest or len(problems) < len(fewest):
            fewest = problems
    return plan, fewest or [_NO_WAY]


def _insertions(instance: Instance, visits: Visits, client: int) -> Iterator[Visits]:
    """The visits with a client put in at one of its nearest places, after the nearest stops first."""
    arrays = instance.arrays
    home = arrays.home[[client]]
    sites = arrays.sites[arrays.is_meeting_place[arrays.sites] | (arrays.sites == home)]
    walk = travel_distances(instance.walking_network, home, sites, arrays.client_speed[[client]])[0]
    allowed = np.isfinite(walk) & (walk <= arrays.max_walk[client])
    places = sites[allowed][np.argsort(walk[allowed], kind="stable")[:8]]
    gaps = [(repairman, at) for repairman, route in enumerate(visits) for at in range(len(route) + 1)]
    before = [visits[repairman][at - 1][0] if at else arrays.depot[repairman] for repairman, at in gaps]
    drive = instance.network.between(np.array(before, dtype=np.int64), places)
    for cell in np.argsort(drive, axis=None, kind="stable").tolist():
        gap, place = divmod(cell, len(places))
        repairman, at = gaps[gap]
        route = [*visits[repairman][:at], (int(places[place]), [client]), *visits[repairman][at:]]
        yield [*visits[:repairman], route, *visits[repairman + 1 :]]


def _in_words(problems: list[Problem]) -> str:
    rules = " and ".join(dict.fromkeys(problem.rule for problem in problems))
    tried = "" if problems[0] in (_NO_WAY, _UNTRIED) else "Where it fits best: "
    return f"{rules}. {tried}{problems[0].text}"


def _message(instance: Instance, run: Run, left_out: dict[str, str]) -> str:
    if run.no_plan_proof is None:
        verdict = "No plan was found that serves every client. That is not proved: more time may find one."
    else:
        verdict = f"No plan serves every client, and that is proved. {run.no_plan_proof}"
    count = len(instance.clients)
    lines = [f"- {shown(name)}: {reason}" for name, reason in islice(left_out.items(), 10)]
    more = [f"- and {len(left_out) - 10:,} more"] * (len(left_out) > 10)
    return "\n".join(
        [
            verdict,
            f"The best partial plan serves {count - len(left_out):,} of {count:,}. What blocks the others:",
            *lines,
            *more,
            "Loosen that rule, add a repairman, or leave these clients for another day.",
        ]
    )

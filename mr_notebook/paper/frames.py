"""The paper's records as tables, in the user's own names. Each function gives rows by table."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mr_notebook.model.instance import Instance

if TYPE_CHECKING:
    from mr_notebook.paper import records
    from mr_notebook.paper.max_records import Guess, MaxTrace
    from mr_notebook.paper.meeting import Meeting

Row = dict[str, Any]
Tables = Mapping[str, list[Row]]


def client_names(instance: Instance, clients: Iterable[int]) -> str:
    return ", ".join(instance.clients[client].id for client in clients)


def walk_name(instance: Instance, places: Iterable[int]) -> str:
    return " → ".join(instance.places[place].id for place in places)


def _by_stamp(symbol: str, values: Iterable[float]) -> Row:
    return {f"{symbol} at stamp {stamp}": float(value) for stamp, value in enumerate(values)}


def stamp_tables(stamps: "records.Stamps") -> Tables:
    clients = stamps.metric.instance.clients
    return {
        "clients": [
            {"client": client.id, "earliest": earliest, **_by_stamp("cost", costs)}
            for client, earliest, costs in zip(clients, stamps.earliest, stamps.costs, strict=True)
        ],
        "stamps": [{"stamp": stamp, "time": time} for stamp, time in enumerate(stamps.times)],
        "fallback": [column.row() for column in stamps.fallback],
    }


def iteration_tables(step: "records.Iteration") -> Tables:
    instance = step.stamps.metric.instance
    return {
        "walks": [{**column.row(), "x": x} for column, x in zip(step.columns, step.x, strict=True)],
        "clients": [
            {
                "client": client.id,
                "λ": step.client_prices[at],
                **_by_stamp("y", step.y[at]),
                **_by_stamp("θ", step.cover_prices[at]),
            }
            for at, client in enumerate(instance.clients)
        ],
        "repairmen": [
            {"repairman": repairman.id, **_by_stamp("β", prices)}
            for repairman, prices in zip(instance.repairmen, step.walk_prices, strict=True)
        ],
        "calls": [call.row() for call in step.calls],
    }


def choice_tables(choice: "records.Choice") -> Tables:
    offers = zip(choice.candidates, choice.probabilities, choice.gains, strict=True)
    return {
        "candidates": [
            {**column.row(), "chance": chance, "gain": gain, "picked": column is choice.pick}
            for column, chance, gain in offers
        ]
    }


def round_tables(step: "records.Round") -> Tables:
    instance = step.instance
    met = {client: (choice.repairman, place) for choice in step.choices for client, place in choice.served}
    return {
        "clients": [
            {
                "client": instance.clients[client].id,
                "coverage": step.coverage_before[client],
                "served by": instance.repairmen[met[client][0]].id if client in met else "",
                "place": instance.places[met[client][1]].id if client in met else "",
            }
            for client in np.flatnonzero(step.waiting).tolist()
        ],
        "candidates": [row for choice in step.choices for row in choice_tables(choice)["candidates"]],
    }


def plan_tables(record: "records.Timetable | records.NamedPlan") -> Tables:
    return {
        "handovers": [
            {"client": each.client, "repairman": each.repairman, "place": each.place, "time": each.time}
            for each in record.plan.handovers
        ],
        "stops": [
            {"repairman": route.repairman, "place": stop.place, "arrive": stop.arrive, "leave": stop.leave}
            for route in record.plan.routes
            for stop in route.stops
        ],
    }


def _rows(record: Any, *names: str) -> Tables:
    return {name: [part.row() for part in getattr(record, name)] for name in names}


def sum_trace_tables(trace: "records.SumTrace") -> Tables:
    return _rows(trace, "plans", "iterations", "rounds")


def max_trace_tables(trace: "MaxTrace") -> Tables:
    return _rows(trace, "plans", "guesses")


def meeting_tables(meeting: "Meeting") -> Tables:
    before = {each.client: each.time for each in meeting.locker_plan.handovers}
    after = {each.client: each.time for each in meeting.plan.handovers}
    return {
        "clients": [
            {
                "client": each.client,
                "with lockers": before[each.client],
                "in the timetable": each.time,
                "in the plan": after[each.client],
            }
            for each in meeting.timetable.plan.handovers
        ],
        **_rows(meeting, "sweeps"),
    }


def guess_tables(guess: "Guess") -> Tables:
    instance = guess.metric.instance
    return {
        "leaders": [
            {
                "leader": instance.clients[leader].id,
                "ball": ", ".join(instance.places[place].id for place in ball),
                "group": client_names(instance, np.flatnonzero(np.equal(guess.leader_of, leader))),
            }
            for leader, ball in zip(guess.leaders, guess.balls, strict=True)
        ],
        **_rows(guess, "pieces", "remainders"),
        "walks": [
            {"repairman": repairman.id, "walk": walk_name(instance, walk)}
            for repairman, walk in zip(instance.repairmen, guess.walks, strict=False)
        ],
    }

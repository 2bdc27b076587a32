"""The baseline for the bounds: plain compact MIPs for the total wait, on CBC."""

import math
from itertools import permutations

import numpy as np

import mr_notebook as mr
from mr_notebook.lp import Program, Solution


def compact_mip(instance: mr.Instance, service: str, ceiling: float, seconds: float) -> tuple[float, float]:
    """The value and the bound that CBC reaches. ``ceiling`` is a time by which a good plan has ended."""
    alone = instance.tables.standing_nodes is not None and len(instance.repairmen) == 1
    solution = _by_flow(instance, seconds) if alone else _by_slots(instance, service, ceiling, seconds)
    return solution.objective, max(solution.bound, instance.tables.simple_bound("sum"))


def _by_flow(instance: mr.Instance, seconds: float) -> Solution:
    """Each leg costs its length for every client who is still waiting."""
    table, program, back = instance.tables.distance, Program(), int(instance.count_return)
    size = len(table)
    legs = {arc: program.add_variable(upper=1, integer=True) for arc in permutations(range(size), 2)}
    waiting = {arc: program.add_variable(table[arc]) for arc in legs}
    for arc in legs:
        program.add_row([(waiting[arc], 1), (legs[arc], -(size - 1 + back if arc[1] else back))], "<=", 0)
        program.add_row([(waiting[arc], 1), (legs[arc], -back - bool(arc[1]))], ">=", 0)
    for node in range(size):
        into, out = ([arc for arc in legs if arc[end] == node] for end in (1, 0))
        for arcs in (into, out):
            program.add_row(((legs[arc], 1) for arc in arcs), "=", 1)
        if node:
            program.add_row(
                [*((waiting[arc], 1) for arc in into), *((waiting[arc], -1) for arc in out)], "=", 1
            )
    return program.solve_integer(seconds)


def _by_slots(instance: mr.Instance, service: str, ceiling: float, seconds: float) -> Solution:
    """Each repairman has numbered stops, each stop a place, and each client a stop."""
    tables, program = instance.tables, Program()
    clients, nodes = tables.reach.shape
    waits = [program.add_variable(weight, upper=ceiling) for weight in tables.weight]
    takes, reach = [[] for _ in waits], np.minimum(tables.reach, 2 * ceiling)
    for start, speed in zip(tables.start, tables.speed, strict=True):
        drive, before, left = tables.distance / speed, None, program.add_variable(upper=0)
        for _ in range(min(clients, math.ceil(1.5 * clients / len(tables.start)))):
            at = [program.add_variable(upper=1, integer=True) for _ in range(nodes)]
            arrive, leave = program.add_variable(upper=ceiling), program.add_variable(upper=ceiling)
            program.add_row(((place, 1) for place in at), "=", 1)
            program.add_row([(leave, 1), (arrive, -1)], ">=", 0)
            for origin in range(nodes) if before else [start]:
                switch, longest = (
                    ([(before[origin], -drive[origin].max())], drive[origin].max()) if before else ([], 0)
                )
                program.add_row(
                    [(arrive, 1), (left, -1), *zip(at, -drive[origin], strict=True), *switch], ">=", -longest
                )
            for client, wait in enumerate(waits):
                takes[client].append(take := program.add_variable(upper=1, integer=True))
                conditions = [[(wait, 1), (arrive, -1)], [(wait, 1), *zip(at, -reach[client], strict=True)]]
                for terms in conditions + [[(leave, 1), (wait, -1)]] * (service == "meet"):
                    program.add_row([*terms, (take, -2 * ceiling)], ">=", -2 * ceiling)
            before, left = at, leave
    for client, wait in enumerate(waits):
        program.add_row(((take, 1) for take in takes[client]), "=", 1)
        program.add_row([(wait, 1)], ">=", tables.earliest_service[client])
    return program.solve_integer(seconds)

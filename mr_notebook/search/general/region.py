"""Put a part of the instance into the kernels' record, anneal it, and read the plan back."""

import math

import numpy as np

from mr_notebook.kernels.arrays import FULL
from mr_notebook.kernels.random import random_state
from mr_notebook.model.arrays import Floats
from mr_notebook.search.general import layout
from mr_notebook.search.general.anneal import anneal
from mr_notebook.search.general.layout import BLOCK, FAR, NEVER, NOBODY
from mr_notebook.search.general.outline import MOVES_ON_A_PAIR, anneal_outline, fill_outline
from mr_notebook.search.general.problem import NOWHERE, Part, Problem, Solution, stop_starts

THRIFT = 0.05
"""Under ``max``, what a unit of a route's length costs beside a unit of latency beyond the target."""
CLIENTS_AT_A_STOP = 3
CROWD = 4
"""With this many clients to a stop, most of the time goes to the plan's outline."""
OUTLINE_MOVES = 25
"""These take about as long as one move with clients."""
OUTLINE_SHARE = 0.8
OUTLINE_HEAT = 0.55
THAW = 0.2
"""The heat at which, while clients are left out, penalties may be no more than their first guess."""


class Region:
    """One thread's record, which is filled anew for each part.

    Under ``max`` the kernels minimise all latency beyond a target just below the best value, and a little of
    every route's length. The true maximum would ignore all but one client, and leave them on a plateau.
    """

    def __init__(self) -> None:
        self.memory = layout.new_region()
        self.record = self.memory[0]
        self.problem: Problem
        self.part: Part
        self._unit = 1.0
        self._worth = 1.0
        self._bulk = 1.0

    def fill(self, problem: Problem, part: Part, distance: Floats, reach: Floats) -> None:
        """Take on a part, with the driving distances between its places and its clients' times to them."""
        self.problem = problem
        self.part = part
        record = self.record
        arrays = problem.arrays
        speed = arrays.repairman_speed[part.stretches["van"]]
        span = _power_of_two(_largest(distance))
        pace = np.divide(span, speed, out=np.zeros(len(speed)), where=speed > 0)
        times = (
            pace,
            part.stretches["start"],
            arrays.service_time[part.clients],
            reach,
            np.array(arrays.stop_time),
        )
        self._unit = _power_of_two(max(map(_largest, times)))
        record["outline"]["tick"] = 0.0
        record["client_count"] = len(part.clients)
        record["node_count"] = len(part.places)
        record["van_count"] = len(part.stretches)
        record["stop_time"] = arrays.stop_time / self._unit
        record["summing"] = problem.summing
        record["meeting"] = problem.meeting
        self._fill_tables(distance / span, reach / self._unit)
        self._fill_clients()
        self._fill_vans(pace / self._unit)
        self._fill_nodes()

    def load(self, solution: Solution, rng: np.random.Generator, *, strict: bool) -> None:
        """Start from some visits, and insert the other clients: if ``strict``, only within the rules."""
        record = self.record
        given = record["given"][: len(solution)]
        given["van"] = np.searchsorted(self.part.stretches["van"], solution["van"])
        given["node"] = np.searchsorted(self.part.places, solution["node"])
        given["client"] = np.searchsorted(self.part.clients, solution["client"])
        record["given_count"] = len(solution)
        record["random"][:] = random_state(rng)
        record["best_count"] = record["absent_count"] = 0
        record["best_unserved"] = len(self.part.clients)
        record["best_value"] = record["target"] = NEVER
        self._empty_routes()
        self._guess_penalties()
        self.enforce(strict=strict)
        anneal(self.memory, 0, 0.0, 1.0)

    def enforce(self, *, strict: bool) -> None:
        """Forbid broken rules, and leave clients out instead; or allow them at a penalty."""
        self.record["strict"] = strict
        self.record["penalty"][:] = NEVER if strict else self.record["first_penalty"]

    def anneal(self, moves: int, first_heat: float, last_heat: float) -> None:
        """A heat is the temperature as a share of what a typical client adds to the value."""
        record = self.record
        if record["best_count"]:
            self._set_typical(record["best_value"], record["best_count"])
        record["margin"] = min(0.2, last_heat)
        # With no plan to fall back on, penalties that rose without end would freeze the search.
        record["ceiling"] = (THAW / first_heat) ** 2 if self.unserved else 1e5
        temperature = float(first_heat * record["typical_cost"])
        cooling = last_heat / first_heat
        if moves and self._is_crowded():
            temperature *= OUTLINE_HEAT
            outlined = int(OUTLINE_SHARE * moves)
            self._anneal_outline(outlined * OUTLINE_MOVES // MOVES_ON_A_PAIR + 1, temperature, cooling)
            record["moves"] += outlined
            moves -= outlined
            temperature *= cooling / 2
            cooling = 1.0
        anneal(self.memory, moves, temperature, cooling ** (1 / max(moves, 1)))

    def _is_crowded(self) -> bool:
        record = self.record
        lengths = record["plan"]["routes"]["length"][: record["van_count"]]
        few = CROWD * lengths.sum() <= record["client_count"] and lengths.max() <= layout.LONGEST_OUTLINE
        return bool(few and self.problem.has_outline and not record["plan"]["unserved"])

    def _anneal_outline(self, pairs: int, temperature: float, cooling: float) -> None:
        """The plan becomes the outline's, once the kernel has laid it out."""
        latest = max(self.record["plan"]["seats"]["handover"][: len(self.part.clients)].max(), 1e-9)
        if not 2 * latest < self.record["outline"]["tick"] * FULL < 8 * latest:
            fill_outline(self.record, 4 * latest)
        anneal_outline(self.memory, pairs, temperature, cooling ** (1 / pairs))
        self._empty_routes()

    def forget_best_value(self) -> None:
        """Let the next plan that breaks no rule and serves as many replace the best, even if it is worse."""
        self.record["best_value"] *= 2

    @property
    def best_value(self) -> float:
        """The value of `best`, in the instance's units."""
        return float(self.record["best_value"] * self._unit * self._worth)

    @property
    def unserved(self) -> int:
        """How many clients `best` leaves out."""
        return int(self.record["best_unserved"])

    def best(self) -> Solution:
        """The best plan since `load` that breaks no rule. It may leave clients out."""
        best = self.record["best"][: self.record["best_count"]]
        best = best[np.lexsort((best["handover"], np.cumsum(stop_starts(best))))]
        best["van"] = self.part.stretches["van"][best["van"]]
        best["node"] = self.part.places[best["node"]]
        best["client"] = self.part.clients[best["client"]]
        best["handover"] *= self._unit
        return best

    def _fill_tables(self, distance: Floats, reach: Floats) -> None:
        """The node after the last is `NOWHERE`. It, and the rest of a block, are out of everyone's reach."""
        record = self.record
        clients, nodes = reach.shape
        record["distance"][:nodes, :nodes] = np.minimum(distance, NEVER, out=distance)
        record["reach"][:clients, :nodes] = np.minimum(reach, NEVER, out=reach)
        record["leaving"][:nodes, :nodes] = distance
        record["entering"][:nodes, :nodes] = record["leaving"][:nodes, :nodes].T
        record["reach_by_client"][:clients, :nodes] = reach
        record["reach_by_node"][:nodes, :clients] = record["reach_by_client"][:clients, :nodes].T
        for table in ("distance", "leaving", "entering"):
            record[table][nodes, : nodes + BLOCK] = 0.0
            record[table][:nodes, nodes : nodes + BLOCK] = 0.0
        for table in ("reach", "reach_by_client"):
            record[table][:clients, nodes : nodes + BLOCK] = NEVER
        record["near"][:nodes, 0] = NOBODY

    def _fill_clients(self) -> None:
        record = self.record
        arrays = self.problem.arrays
        chosen = self.part.clients
        clients = record["clients"][: len(chosen)]
        if self.problem.summing:
            self._worth = max(arrays.weight[chosen].max(), self.problem.count_return) or 1.0
            clients["weight"] = arrays.weight[chosen] / self._worth
        else:
            self._worth = 1.0
            clients["weight"] = 0.3 * THRIFT * min(1.0, len(self.part.stretches) / len(chosen))
        self._bulk = _power_of_two(arrays.demand[chosen].max())
        clients["demand"] = arrays.demand[chosen] / self._bulk
        clients["service"] = arrays.service_time[chosen] / self._unit
        clients["ready"] = arrays.ready[chosen] / self._unit
        clients["due"] = np.minimum(arrays.due[chosen] / self._unit, NEVER)
        record["has_service"] = clients["service"].any()

        rows = np.arange(len(chosen))
        reach = record["reach"][: len(chosen), : len(self.part.places)]
        possible = reach < NEVER
        clients["choices"] = possible.sum(axis=1)
        clients["home"] = reach.argmin(axis=1)
        clients["soonest"] = reach[rows, clients["home"]]
        away = record["leaving"][clients["home"], : len(self.part.places)]
        away *= possible & (away < FAR)
        farthest = away.argmax(axis=1)
        clients["radius"] = away[rows, farthest]
        clients["speed"] = clients["radius"] / np.maximum(reach[rows, farthest] - clients["ready"], 1 / NEVER)

    def _fill_vans(self, pace: Floats) -> None:
        record = self.record
        stretches = self.part.stretches
        places = self.part.places
        vans = record["vans"][: len(stretches)]
        vans["pace"] = pace
        vans["capacity"] = np.minimum(stretches["capacity"] / self._bulk, NEVER)
        vans["back_by"] = np.minimum(stretches["back_by"] / self._unit, FAR / 2)
        vans["leave_by"] = np.minimum(stretches["leave_by"] / self._unit, NEVER)
        vans["under_way"] = stretches["under_way"]
        record["barred"][: len(stretches)] = 0.0
        for van in np.flatnonzero(self.problem.arrays.repairman_speed[stretches["van"]] == 0):
            spots = self.problem.driving.spots
            record["barred"][van, : len(places)] = FAR * (spots[places] != spots[stretches["origin"][van]])

    def _fill_nodes(self) -> None:
        record = self.record
        part = self.part
        nodes = record["nodes"][: len(part.places)]
        nodes["capacity"] = np.minimum(part.capacity / self._bulk, NEVER)
        nodes["counted"] = part.counted
        record["most_open"] = min(part.most_open, NEVER)
        record["has_place_rules"] = np.isfinite(part.capacity).any() or math.isfinite(part.most_open)
        record["toll"][:] = 0.0

    def _empty_routes(self) -> None:
        plan = self.record["plan"]
        stretches = self.part.stretches
        places = self.part.places
        self.record["laid_out"] = 0
        self.record["slots"]["first"] = 0
        plan["routes"] = 0
        plan["uses"] = 0
        plan["seats"]["van"] = NOBODY
        plan["seats"]["handover"][: len(self.part.clients)] = 0.0
        plan["overflow"] = plan["open"] = 0
        plan["unserved"] = len(self.part.clients)
        plan["stops"][: len(stretches), :2] = 0
        origins, ends = plan["stops"][: len(stretches), :2].T
        origins["node"] = np.searchsorted(places, stretches["origin"])
        origins["leave"] = stretches["start"] / self._unit
        ends["node"] = np.where(
            stretches["end"] == NOWHERE, len(places), np.searchsorted(places, stretches["end"])
        )
        ends["lead"] = np.maximum(stretches["lead"] / self._unit, -NEVER)
        ends["heads"] = 1
        if self.problem.summing:
            ends["early"] = stretches["early"] / self._worth
            ends["late"] = stretches["late"] / self._worth
            ends["gathered"] = stretches["gathered"] / self._unit
        else:
            ends["early"] = THRIFT

    def _set_typical(self, value: float, served: float) -> None:
        """Where stops are crowded, clients move in groups, so a share of a stop counts as one."""
        record = self.record
        stops = record["plan"]["routes"]["length"][: record["van_count"]].sum()
        group = max(1.0, served / (CLIENTS_AT_A_STOP * max(stops, 1)))
        if record["summing"]:
            # What lies beyond the region is part of its value, so it shares in it.
            beyond = (self.part.stretches["early"] + self.part.stretches["late"]).sum() / self._worth
            served += beyond / (record["clients"]["weight"][: record["client_count"]].mean() or 1.0)
        else:
            value *= min(served, record["van_count"])
        record["typical_cost"] = value * group / served if 0 < value < FAR else 1e-9

    def _guess_penalties(self) -> None:
        """Start from what a client costs. A rule that cannot be broken gets no penalty, and never adapts."""
        record = self.record
        clients = record["clients"][: record["client_count"]]
        vans = record["vans"][: record["van_count"]]
        weight = (clients["weight"].mean() or 1.0) if record["summing"] else 0.1
        record["typical_cost"] = typical = 0.3 * weight
        by_demand = typical / (clients["demand"].mean() or 1.0)
        by_place = typical * len(clients) / max(record["most_open"], 1)
        first = record["first_penalty"]
        first[layout.LATENESS] = weight * max(4.0, len(clients) / len(vans))
        first[layout.VAN_LOAD] = by_demand * (vans["capacity"] < NEVER).any()
        first[layout.PLACE_LOAD] = by_demand * record["has_place_rules"]
        first[layout.OPEN_PLACES] = by_place * (record["most_open"] < NEVER)


def _largest(values: Floats) -> float:
    return float(values.max(initial=0.0, where=np.isfinite(values)))


def _power_of_two(value: float) -> float:
    """A power of two just above a value: dividing by it rounds nothing."""
    return math.ldexp(1.0, math.frexp(value)[1])

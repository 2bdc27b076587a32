"""Pricing for standing clients, by routes that may repeat a job only once they have forgotten it."""

from itertools import groupby

import numpy as np

from mr_notebook.bounds.load_table import LAST, MOST_NEIGHBOURS, LoadTable, fill
from mr_notebook.bounds.terms import Column, Quote, Roads
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.tables import Tables

MOST_CELLS = 5_000_000
MOST_LABELS = 12_000_000
FAR = 1e250


class Loads:
    """A *job* is everyone at one node. Weights are rounded down to whole units of load.

    Prices are for clients, and a job's price is the sum of its clients'. What rounding leaves of a weight
    is charged at the client's earliest service.
    """

    def __init__(self, roads: Roads, nodes: Ints) -> None:
        tables = self.tables = roads.tables
        self.roads = roads
        self.nodes, self.job_of = np.unique(nodes, return_inverse=True)
        weight = np.bincount(self.job_of, tables.weight).astype(float)
        self.unit = _load_unit(weight)
        self.units = np.floor(weight / self.unit * (1 + 1e-12)).astype(np.int64)
        counted = np.minimum(1.0, self.units * self.unit / np.maximum(weight, 1e-300))[self.job_of]
        self.remainder = tables.weight * (1 - counted) * tables.earliest_service
        # Where a place may be passed twice, or a job has no load and is left out, a detour may be real.
        exact = len(self.nodes) == len(nodes) and self.units.all()
        self.distance = tables.distance if exact else roads.distance
        self.jobs = np.flatnonzero(self.units)
        self.between = np.minimum(self.distance[np.ix_(self.nodes[self.jobs], self.nodes[self.jobs])], FAR)
        apart = self.between.copy()
        np.fill_diagonal(apart, -1)
        self.order = np.argsort(apart, axis=1, kind="stable")[:, 1:].astype(np.int32)
        self.neighbours: list[list[int]] = self.order[:, :5].tolist()
        self.width = 1
        self.cheats: dict[tuple[int, int], float] = {}

    @staticmethod
    def suits(tables: Tables) -> bool:
        nodes = tables.standing_nodes
        return nodes is not None and len(set(nodes)) ** 2 <= MOST_CELLS and bool(tables.weight.any())

    def quote(self, prices: Floats) -> Quote:
        tables, count = self.tables, len(self.jobs)
        net = np.bincount(self.job_of, prices - self.remainder).astype(float)
        limits, slope, columns = np.zeros(len(tables.start)), np.ones(len(prices)), []
        drivers = np.flatnonzero(tables.speed > 0)
        for squad in self.roads.squads(np.ones((len(limits), 1), bool)):
            if tables.speed[squad[0]] == 0:
                continue
            table = self._filled(squad, net[self.jobs])
            rates = np.arange(len(table.least))[:, None] * self.unit + table.home_rate
            known: dict[tuple[int, float], tuple[float, Column | None]] = {}
            for repairman in squad.tolist():
                start, speed = key = int(tables.start[repairman]), float(tables.speed[repairman])
                if key not in known:
                    outward = np.minimum(self.distance[start, self.nodes[self.jobs]] / speed, FAR)
                    totals = table.best.reshape(-1, count) + rates * outward
                    # A lone repairman must carry the whole load.
                    cell = (
                        int(totals[-1].argmin()) + totals.size - count
                        if len(drivers) == 1
                        else int(totals.argmin())
                    )
                    gain = -float(totals.flat[cell])
                    worth = gain > 0 or len(drivers) == 1
                    known[key] = (gain, self._column(table, cell, gain, prices)) if worth else (0.0, None)
                limits[repairman], column = known[key]
                if column is not None:
                    columns.append(column._replace(repairman=repairman))
                    slope -= column.covers
        # Jobs too light to count are served by nobody, and add only their remainders.
        light = self.units[self.job_of] == 0
        limits[0] += (prices - self.remainder)[light].sum()
        slope[light] = 0
        return Quote(limits, slope, columns)

    def learn(self, least: float = 2) -> int:
        """Remember each job along the cycles in which it was repeated, and say how much was new."""
        new = 0
        for (job, repeated), times in sorted(self.cheats.items(), key=lambda item: -item[1]):
            known = self.neighbours[job]
            if times >= least and repeated not in known and len(known) < MOST_NEIGHBOURS:
                known.append(repeated)
                new += 1
        self.cheats.clear()
        return new

    def _filled(self, squad: Ints, prices: Floats) -> LoadTable:
        tables, count, speed = self.tables, len(self.jobs), self.tables.speed[squad[0]]
        loads = int(self.units.sum()) + 1
        back = self.distance[np.ix_(self.nodes[self.jobs], tables.start[squad])].min(axis=1) / speed
        neighbours, bit_of = (
            np.zeros((count, MOST_NEIGHBOURS), np.int32),
            np.full((count, count), -1, np.int8),
        )
        for job, known in enumerate(self.neighbours):
            neighbours[job, : len(known)], bit_of[job, known] = known, range(len(known))
        room = 2 + max(loads * count, min(loads * count * self.width, MOST_LABELS))
        table = LoadTable(
            leg=np.minimum(self.between / speed, FAR) + tables.stop_time,
            order=self.order,
            ending=(np.minimum(back, FAR) + tables.stop_time) * tables.count_return,
            price=prices,
            units=self.units[self.jobs],
            unit=self.unit,
            home_rate=float(tables.count_return),
            neighbours=neighbours,
            bit_of=bit_of,
            cost=np.empty(room),
            memory=np.empty(room, np.uint32),
            following=np.empty(room, np.int32),
            job=np.empty(room, np.int32),
            first=np.empty(loads * count, np.int32),
            last=np.empty(loads * count, np.int32),
            best=np.empty(loads * count),
            least=np.empty(loads),
            width=self.width,
        )
        free, at_once = 0, max(1, 200_000 // (count * self.width))
        for low in range(0, loads, at_once):
            self.roads.go_on()
            free = fill(table, low, min(loads, low + at_once), free)
        return table

    def _column(self, table: LoadTable, cell: int, gain: float, prices: Floats) -> Column:
        label, route = (int(table.first[cell]) if table.best[cell] < 1e299 else LAST), []
        while label != LAST:
            route.append(int(table.job[label]))
            label = int(table.following[label])
        seen: dict[int, int] = {}
        for at, job in enumerate(route):
            for between in route[seen[job] + 1 : at] if at - seen.get(job, -99) <= 30 else ():
                self.cheats[between, job] = self.cheats.get((between, job), 0) + 1
            seen[job] = at
        covers = np.bincount(self.jobs[route], minlength=len(self.nodes))[self.job_of].astype(float)
        stops = None
        if len(seen) == len(route):
            by_job = groupby(np.argsort(self.job_of, kind="stable").tolist(), self.job_of.__getitem__)
            clients = [tuple(group) for _, group in by_job]
            stops = tuple((int(self.nodes[job]), clients[job]) for job in self.jobs[route])
        return Column(0, covers, float(covers @ prices - gain), stops)


def _load_unit(weight: Floats) -> float:
    """The largest unit that rounds nothing off, if that keeps the table small."""
    finest = weight.sum() / min(8 * len(weight), MOST_CELLS // len(weight))
    lightest = weight[weight > 0].min()
    for unit in lightest / np.arange(1, 9):
        if unit >= finest * (1 - 1e-9) and np.allclose(
            weight / unit, np.round(weight / unit), rtol=1e-12, atol=0
        ):
            return float(unit)
    return float(finest)

"""Pricing that is always cheap: walks on a grid of times rounded down, with a short memory."""

import base64
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mr_notebook.bounds import blocks
from mr_notebook.bounds.terms import Column, Quote, Roads, Terms
from mr_notebook.bounds.walk_table import END, FIRST_FREE, IMPOSSIBLE, LATER, WalkTable, fill, trace
from mr_notebook.jit import aligned_rows
from mr_notebook.model.arrays import Bools, Floats, Ints
from mr_notebook.model.errors import InputError, shown

MOST_BYTES = 400_000_000
NEAREST = 10
"""From the start, a node remembers this many clients near it."""


@dataclass(frozen=True)
class Effort:
    """How fine a table is: ``steps`` up to the ``horizon``, and the most labels in a cell.

    A label is merged into another if that overstates it by at most ``tolerance`` of the highest price.
    """

    horizon: float
    steps: int
    width: int
    tolerance: float


@dataclass(frozen=True)
class Filled:
    """A squad's table, whose gains are in ``unit`` and whose steps last ``tick``."""

    squad: Ints
    table: WalkTable
    unit: float
    tick: float


class Walks:
    """Prices walks for every repairman. ``remembers`` [node, client] grows where a walk cheats."""

    def __init__(self, roads: Roads) -> None:
        self.roads, self.tables = roads, roads.tables
        apart = self.tables.distance[:, self.tables.reach.argmin(axis=1)]
        rank = min(NEAREST, apart.shape[1] - 1)
        self.remembers: Bools = apart <= np.partition(apart, rank, axis=1)[:, [rank]]
        self.cheats = np.zeros(self.remembers.shape, np.float32)
        self.labels = 0
        self._store = aligned_rows(0, len(self.tables.weight), np.uint16, blocks.WIDTH)
        self._grids: dict[tuple[int, float, int], tuple[np.ndarray, Floats, blocks.Amounts]] = {}

    @staticmethod
    def most_labels(clients: int) -> int:
        return MOST_BYTES // (-(-clients // blocks.WIDTH) * blocks.WIDTH * 2 + 40)

    def quote(self, prices: Floats, terms: Terms, effort: Effort) -> Quote:
        limits, slope, columns = np.zeros(len(self.tables.start)), np.ones(len(prices)), []
        for filled in self.fill(prices, terms, effort):
            for repairman in filled.squad.tolist():
                limits[repairman], walks = self.best_walks(filled, repairman, prices)
                slope -= walks[0].covers if walks else 0
                columns += walks
        return Quote(limits, slope, columns)

    def fill(self, prices: Floats, terms: Terms, effort: Effort) -> Iterator[Filled]:
        """Each squad's table in turn. They share their memory, so use one before taking the next."""
        self.labels = 0
        for squad in self.roads.squads(terms.allowed):
            filled, free = self._empty(squad, prices * terms.allowed[squad[0]], terms, effort), FIRST_FREE
            at_once = max(1, 5_000_000 // (len(self.remembers) ** 2 * effort.width))
            for high in range(effort.steps, 0, -at_once):
                self.roads.go_on()
                free = fill(filled.table, high, max(0, high - at_once), free)
            self.labels = max(self.labels, free)
            yield filled

    def best_walks(
        self, filled: Filled, repairman: int, prices: Floats, most: int = 1
    ) -> tuple[float, list[Column]]:
        """A limit on a repairman's earnings, and the walks that come nearest to it."""
        table, nodes = filled.table, len(self.remembers)
        steps = self.tables.earliest_arrival[repairman] / filled.tick
        near = np.flatnonzero(steps < len(table.at_step) - 1)
        cells = steps[near].astype(np.int64) * nodes + near
        cells = cells[np.argsort(-table.best[cells], kind="stable")[:most]]
        labels = [int(table.first[cell]) for cell in cells if table.best[cell] > max(table.gain[LATER], 0)]
        walks = []
        for label in labels or [LATER] * bool(table.gain[LATER] > 0):
            covers = np.zeros(len(prices))
            trace(table, label, np.empty(len(table.at_step), np.int64), covers, self.cheats)
            walks.append(Column(repairman, covers, float(covers @ prices - table.gain[label] * filled.unit)))
        return (table.gain[(*labels, LATER)[0]] * filled.unit if walks else 0.0), walks

    def learn(self, least: float = 2) -> int:
        """Remember each client wherever forgetting it has paid off this often, and say how much was new."""
        new = (self.cheats >= least) & ~self.remembers
        self.remembers = self.remembers | new
        self.cheats[:] = 0
        return int(new.sum())

    def memory(self) -> str:
        """``remembers`` as text for a certificate."""
        return base64.b64encode(zlib.compress(np.packbits(self.remembers).tobytes())).decode()

    def recall(self, memory: Any) -> None:
        """Take up what `memory` wrote."""
        size = self.remembers.size
        try:
            packed = zlib.decompressobj().decompress(base64.b64decode(memory), size // 8 + 1)
        except (TypeError, ValueError, zlib.error):
            raise InputError(f"Its memory is {shown(memory)}; solve again for a new certificate.") from None
        bits = np.unpackbits(np.frombuffer(packed + b"\0", np.uint8), count=size)
        self.remembers = bits.reshape(self.remembers.shape).astype(bool)

    def _empty(self, squad: Ints, prices: Floats, terms: Terms, effort: Effort) -> Filled:
        tables, steps, tick = self.tables, effort.steps, effort.horizon / effort.steps
        hops, reach, due = self._grid(int(squad[0]), tick, steps)
        times = np.arange(steps + 1)[:, None] * tick
        values = terms.value(prices, np.maximum(times, tables.earliest_service)), terms.value(prices, reach)
        unit = max(values[0].max(), 1e-200) / (blocks.FULL - 1)
        at_step, at_node = (np.ceil(np.minimum(value / unit, blocks.FULL)) for value in values)
        ending = np.zeros(1)
        if tables.count_return:
            home = times[:-1] + tables.stop_time + tables.earliest_return[squad].min(axis=0)
            ending = -np.floor(np.minimum(terms.home_rate * np.minimum(home, 1e200), unit * 2.0**34) / unit)
            # A walk that waits for the grid can be a step behind the route that it stands for.
            ending = np.where(
                (times[:-1] + tables.stop_time - tick > terms.leave_by[squad].max(axis=0)) | np.isinf(home),
                IMPOSSIBLE,
                ending,
            )
        cells = steps * len(hops)
        room = FIRST_FREE + max(cells, min(cells * effort.width, self.most_labels(len(prices))))
        if len(self._store) < room:
            self._store = aligned_rows(room, len(prices), np.uint16, blocks.WIDTH)
        table = WalkTable(
            hops=hops,
            opens=np.minimum(tables.earliest_arrival[squad].min(axis=0) / tick, steps).astype(np.int64),
            at_step=blocks.padded(at_step),
            at_node=blocks.padded(at_node),
            due=due,
            keeps=blocks.padded(((at_node > 0) | self.remembers) * blocks.FULL),
            ending=np.broadcast_to(ending, (steps, len(hops))).astype(np.int64).ravel(),
            promised=self._store,
            gain=np.empty(room, np.int64),
            following=np.empty(room, np.int32),
            cell=np.empty(room, np.int32),
            first=np.empty(cells, np.int32),
            last=np.empty(cells, np.int32),
            best=np.empty(cells, np.int64),
            queue=np.empty(len(hops) * effort.width + 4, np.int64),
            width=effort.width,
            tolerance=int(effort.tolerance * blocks.FULL),
        )
        table.promised[END], table.promised[LATER] = 0, table.at_step[-1]
        late = min(terms.home_rate * effort.horizon / unit, 2.0**34)
        table.gain[END], table.gain[LATER] = 0, at_step[-1].sum() - np.floor(late)
        return Filled(squad, table, unit, tick)

    def _grid(self, repairman: int, tick: float, steps: int) -> tuple[np.ndarray, Floats, blocks.Amounts]:
        """Driving times in steps, and when each client can be at each node.

        Every move takes at least one step. To keep that safe, a node also offers whatever the nodes less
        than a step away offer.
        """
        if (key := (repairman, tick, steps)) not in self._grids:
            if any(known[1:] != key[1:] for known in self._grids):
                self._grids.clear()
            tables = self.tables
            hops = np.minimum((self.roads.drive(repairman) + tables.stop_time) / tick, steps).astype(np.int32)
            np.fill_diagonal(hops, 0)
            reach = np.array([tables.reach[:, row == 0].min(axis=1) for row in hops])
            due = np.clip((reach - tables.stop_time) / tick, 0, steps) if self.roads.meeting else reach < 0
            self._grids[key] = np.maximum(hops, 1), reach, blocks.padded(np.floor(due * 1.0))
        return self._grids[key]

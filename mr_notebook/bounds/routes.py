"""Pricing by real routes, with the walk table as the limit on what a partial route can still earn."""

import numpy as np

from mr_notebook.bounds.labelling import LABEL, OPEN, START, STATE, Labels, grow
from mr_notebook.bounds.terms import Column, Quote, Terms
from mr_notebook.bounds.walks import Effort, Filled, Walks
from mr_notebook.model.arrays import Floats

MOST_LABELS = 60_000
MOST_COLUMNS = 6


class Routes:
    """Prices real routes for every repairman. ``cut_short`` says that a search ran out of labels."""

    def __init__(self, walks: Walks, effort: Effort, most_labels: int = MOST_LABELS) -> None:
        self.walks, self.effort, self.roads, self.tables = walks, effort, walks.roads, walks.tables
        self.cut_short, self.labels = False, 0
        self._labels = np.zeros(most_labels, LABEL)
        self._paid = np.empty((most_labels, len(self.tables.weight)))
        self._heap = np.empty(30 * most_labels, OPEN)
        self._reach = np.array(self.tables.reach.T, order="C")

    def quote(
        self, prices: Floats, terms: Terms, *, quick: bool = False, known: Floats | None = None
    ) -> Quote:
        """``quick`` dives for good routes and keeps the table's limits. Only beating ``known`` counts."""
        limits, slope, columns = np.zeros(len(self.tables.start)), np.ones(len(prices)), []
        self.cut_short, self.labels = False, 0
        for filled in self.walks.fill(prices, terms, self.effort):
            for repairman in filled.squad.tolist():
                limit = self.walks.best_walks(filled, repairman, prices)[0]
                work = self._start(filled, repairman, prices, terms, 0.8 if quick else 1.0)
                state = work.state[0]
                state["best"] = 0.0 if known is None else max(0.0, known[repairman])
                while not grow(work, filled.table, 2000) and not quick:
                    self.roads.go_on()
                self.labels += int(state["labels"])
                if not quick:
                    hope = max(state["lost"], work.heap["hope"][0] if state["open"] else 0.0)
                    self.cut_short |= bool(hope > state["best"])
                    limit = min(limit, max(state["best"], hope))
                found = self._columns(work, repairman, terms)
                limits[repairman], slope = limit, slope - (found[0].covers if found else 0)
                columns += found
        return Quote(limits, slope, columns)

    def _start(self, filled: Filled, repairman: int, prices: Floats, terms: Terms, optimism: float) -> Labels:
        tables, prices = self.tables, prices * terms.allowed[repairman]
        drive = self.roads.drive(repairman)
        self._labels[0], self._paid[0] = (0, 0, 0, 0, START, START, START), 0
        back = tables.earliest_return[repairman] if tables.count_return else np.zeros(len(drive))
        return Labels(
            drive=np.vstack([drive, tables.earliest_arrival[repairman]]),
            soonest=tables.earliest_arrival[repairman].copy(),
            back=back.copy(),
            reach=self._reach,
            at_node=terms.value(prices, self._reach),
            price=prices,
            weight=terms.weight.copy(),
            floor=terms.floor,
            until=terms.until,
            stop_time=tables.stop_time,
            meeting=self.roads.meeting,
            home_rate=terms.home_rate,
            leave_by=np.minimum(terms.leave_by[repairman], 1e280),
            unit=float(filled.unit),
            tick=float(filled.tick),
            optimism=optimism,
            labels=self._labels,
            paid=self._paid,
            ceiling=np.empty(len(prices)),
            newest=np.zeros(len(drive), np.int64),
            heap=self._heap,
            state=np.zeros(1, STATE),
        )

    def _columns(self, work: Labels, repairman: int, terms: Terms) -> list[Column]:
        net = work.labels["net"][: work.state["labels"][0]]
        best = np.argsort(-net, kind="stable")[:MOST_COLUMNS]
        return [self._column(work, repairman, index).under(terms) for index in best[net[best] > 0]]

    def _column(self, work: Labels, repairman: int, index: int) -> Column:
        last = work.labels[index]
        stops: list[tuple[int, np.ndarray]] = []
        latency, covers = np.full(len(work.price), np.inf), work.paid[index] > 0
        while index:
            _, _, _, _, node, parent, _ = work.labels[index].item()
            served = np.flatnonzero((work.paid[index] > work.paid[parent]) & (latency == np.inf))
            latency[served] = np.maximum(work.labels["arrive"][index], work.reach[node, served])
            if stops and stops[-1][0] == node:
                served = np.concatenate([served, stops.pop()[1]])
            stops.append((node, served))
            index = parent
        visits = tuple((node, tuple(served.tolist())) for node, served in reversed(stops))
        return Column(repairman, covers * 1.0, 0.0, visits, latency, last["leave"] + work.back[last["node"]])

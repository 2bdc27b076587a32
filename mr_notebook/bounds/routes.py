"""Pricing by real routes, with the walk table as the limit on what a partial route can still earn."""

from itertools import groupby

import numpy as np

from mr_notebook.bounds.capacities import Capacities
from mr_notebook.bounds.labelling import CANDIDATE, LABEL, NEVER, START, STATE, Search, grow, trace
from mr_notebook.bounds.terms import Column, Pricing, Terms
from mr_notebook.bounds.walks import Effort, Filled, Walks
from mr_notebook.model.arrays import Floats

MOST_LABELS = 60_000
MOST_COLUMNS = 6
QUICK_TURNS = 3_000
QUICK_TRUST = 0.9


class Routes:
    """Prices real routes for every repairman. ``cut_short`` says that an exact search ran out of labels."""

    def __init__(self, walks: Walks, effort: Effort, most_labels: int) -> None:
        self.walks = walks
        self.effort = effort
        self.roads = walks.roads
        self.cut_short = False
        self.labels = 0
        tables = self.roads.tables
        self._labels = np.zeros(most_labels, LABEL)
        self._paid = np.empty((most_labels, len(tables.weight)))
        self._queue = np.empty(20 * most_labels, CANDIDATE)
        self._reach = np.minimum(np.array(tables.reach.T, order="C"), 2 * NEVER)
        self._drives: dict[int, Floats] = {}
        self._tables: dict[int, Filled] = {}

    def price(self, prices: Floats, branch: Capacities, known: Floats, *, quick: bool = False) -> Pricing:
        """Each repairman's limit, and good routes. Only routes that earn more than ``known`` count.

        A ``quick`` search is short, and steers by the tables of the last exact one, since filling them is
        most of the work. Its limits are only what it found.
        """
        offers = branch.offers(prices)
        terms = branch.with_fees(prices)
        if not quick or not self._tables:
            self._fill(offers, terms)
        limits = np.zeros(len(offers))
        columns = []
        self.cut_short = False
        self.labels = 0
        for repairman, filled in self._tables.items():
            search = self._start(repairman, offers[repairman], terms, QUICK_TRUST if quick else 1.0)
            search.state["best"] = max(0.0, known[repairman])
            while not grow(search, filled.table, QUICK_TURNS) and not quick:
                self.roads.go_on()
            self.labels += int(search.state["labels"][0])
            limits[repairman] = search.state["best"][0] if quick else self._limit(search)
            columns += [column.under(terms) for column in self._columns(search, repairman)]
        return Pricing(limits, np.zeros(0), columns)

    def _fill(self, offers: Floats, terms: Terms) -> None:
        self._tables = {}
        for squad in self.roads.squads(offers):
            filled = self.walks.table(squad, offers[squad[0]], terms, self.effort)
            self._tables.update(dict.fromkeys(squad.tolist(), filled))

    def _limit(self, search: Search) -> float:
        best, lost, _, queued = search.state[0].item()
        unseen = max(lost, search.queue["bound"][0] if queued else 0.0)
        self.cut_short |= bool(unseen > best)
        return float(max(best, unseen))

    def _start(self, repairman: int, offers: Floats, terms: Terms, trust: float) -> Search:
        roads = self.roads
        tables = roads.tables
        if repairman not in self._drives:
            drive = np.vstack([roads.drive(repairman), tables.earliest_arrival[repairman]])
            self._drives[repairman] = np.minimum(drive, NEVER)
        back = tables.earliest_return[repairman] + roads.least_service if tables.count_return else 0.0
        self._labels[0] = (0, 0, 0, 0, START, START, START)
        self._paid[0] = 0
        return Search(
            drive=self._drives[repairman],
            back=np.minimum(back, np.full(len(self._reach), NEVER)),
            leave_by=np.minimum(terms.leave_by[repairman] - roads.least_service, NEVER / 2),
            reach=self._reach,
            fee=np.zeros(self._reach.shape) if terms.fees is None else np.minimum(terms.fees.T, NEVER).copy(),
            price=np.where(offers > 0, offers + terms.weight * terms.ready, 0.0),
            weight=terms.weight.copy(),
            floor=terms.floor.copy(),
            until=np.minimum(terms.until, NEVER / 2),
            stop_time=float(tables.stop_time),
            meeting=roads.meeting,
            home_rate=terms.home_rate,
            trust=trust,
            labels=self._labels,
            paid=self._paid,
            ceiling=np.empty(len(offers)),
            newest=np.zeros(len(self._reach), np.int64),
            queue=self._queue,
            state=np.zeros(1, STATE),
        )

    def _columns(self, search: Search, repairman: int) -> list[Column]:
        earnings = search.labels["earnings"][: search.state["labels"][0]]
        best = np.argsort(-earnings, kind="stable")[:MOST_COLUMNS]
        return [_column(search, repairman, index) for index in best[earnings[best] > 0].tolist()]


def _column(search: Search, repairman: int, index: int) -> Column:
    times = np.full(len(search.price), np.inf)
    label_of = np.zeros(len(times), np.int64)
    trace(search, index, times, label_of)
    nodes = np.maximum(search.labels["node"][label_of], 0)
    in_order = np.lexsort((times, label_of))[np.count_nonzero(label_of == 0) :]
    by_node = groupby(in_order.tolist(), nodes.tolist().__getitem__)
    stops = tuple((node, tuple(clients)) for node, clients in by_node)
    leave = float(search.labels["leave"][index])
    home = leave + float(search.back[stops[-1][0]])
    return Column(repairman, (label_of > 0) * 1.0, 0.0, stops, times, nodes, leave, home)

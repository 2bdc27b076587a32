"""Pricing by real routes, with the walk table as the limit on what a partial route can still earn."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from mr_notebook.bounds.capacities import Capacities
from mr_notebook.bounds.labelling import CANDIDATE, LABEL, NEVER, START, STATE, Search, grow, trace
from mr_notebook.bounds.terms import Column, Pricing, Terms
from mr_notebook.bounds.walks import Effort, Filled, Walks
from mr_notebook.model.arrays import Floats

MOST_LABELS = 60_000
MOST_COLUMNS = 6
TURNS = 8_000
"""What a search gets between two looks at the clock, and in all if its table is old."""
DIVE_FROM = 3_000
DIVE_TURNS = 1_500
DIVE_TRUST = 0.85
MOST_STEPS = 1_024


@dataclass
class _Guide:
    """A squad's table, the offers and fees that it was filled at, and what its age has cost in labels."""

    filled: Filled
    offers: Floats
    fees: Floats | None
    fresh_labels: int = 0
    extra_labels: int = 0

    def drift(self, offers: Floats, fees: Floats | None) -> Floats:
        """The most by which each client now pays more than the table thinks."""
        rise = offers - self.offers
        if self.fees is not None:
            now = 0.0 if fees is None else np.minimum(fees, NEVER)
            rise = rise + (np.minimum(self.fees, NEVER) - now).max(axis=1)
        return np.maximum(rise, 0.0)


class Routes:
    """Prices real routes for every repairman.

    Filling tables is most of the work, so each is kept until its age has cost as much as a new one would.

    Attributes
    ----------
    cut_short : whether the last pricing, if it was not quick, ran out of labels
    labels : the most labels that a repairman needed when his table was last new
    """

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
        self._guides: dict[tuple[int, ...], _Guide] = {}
        self._made_for: tuple[Capacities, Effort] | None = None

    @property
    def table_cost(self) -> float:
        """What filling one table takes, in labels."""
        nodes, clients = self._reach.shape
        return self.effort.steps * self.effort.width * nodes**2 / (25 * clients)

    def price(self, prices: Floats, branch: Capacities, known: Floats, *, quick: bool = False) -> Pricing:
        """Each repairman's limit, and good routes. Only routes that earn more than ``known`` count.

        With ``quick``, a search that would be long only dives for good routes, and proves no limit.
        """
        offers = branch.offers(prices)
        terms = branch.with_fees(prices)
        squads = [tuple(squad.tolist()) for squad in self.roads.squads(offers)]
        kept = self._guides if self._made_for == (branch, self.effort) else {}
        self._guides = {squad: kept[squad] for squad in squads if squad in kept}
        self._made_for = branch, self.effort
        self.cut_short = False
        quick = quick and self.labels > DIVE_FROM
        limits = np.zeros(len(offers))
        columns = []
        for squad in squads:
            limits[list(squad)], found = self._price_squad(squad, offers[squad[0]], terms, known, quick)
            columns += found
        if not quick:
            self.labels = max(guide.fresh_labels for guide in self._guides.values())
        return Pricing(limits, np.zeros(0), columns)

    def tighten(self, prices: Floats, branch: Capacities) -> bool:
        """Let the tables remember more or be finer, if that seems worth it at these prices; and say if so."""
        if self.labels < self.table_cost and not self.cut_short:
            return False
        offers = branch.offers(prices).max(axis=0)
        terms = branch.with_fees(prices)
        self.walks.price(offers, terms, self._effort_for(offers, terms), 0.005 * float(offers.mean()))
        learned = self.walks.learn(0.15)
        self.walks.set_time_prices(np.zeros(1))
        worth_finer = self.cut_short or self.labels > 4 * self.table_cost
        if not learned and worth_finer and self.effort.steps < MOST_STEPS:
            self.effort = replace(self.effort, steps=2 * self.effort.steps, width=max(self.effort.width, 6))
            return True
        return learned > 0

    def _effort_for(self, offers: Floats, terms: Terms) -> Effort:
        return replace(self.effort, horizon=min(self.effort.horizon, _end_of_payments(offers, terms)))

    def _price_squad(
        self, squad: tuple[int, ...], offers: Floats, terms: Terms, known: Floats, quick: bool
    ) -> tuple[list[float], list[Column]]:
        guide = self._guides.get(squad)
        fresh = guide is None or (not quick and max(guide.extra_labels, guide.fresh_labels) > self.table_cost)
        if guide is None or fresh:
            guide = self._guides[squad] = self._new_guide(squad, offers, terms)
        limits = []
        columns = []
        for repairman in squad:
            search = self._start(repairman, offers, terms, DIVE_TRUST if quick else 1.0)
            search.drift[:] = guide.drift(offers, terms.fees)
            search.state["best"] = max(0.0, known[repairman])
            while not grow(search, guide.filled.table, DIVE_TURNS if quick else TURNS) and fresh and not quick:
                self.roads.go_on()
            best, unseen, labels = _outcome(search)
            if unseen > best and not (fresh or quick):  # a check could not repeat a search on an old table
                del self._guides[squad]
                return self._price_squad(squad, offers, terms, known, quick)
            guide.fresh_labels = max(guide.fresh_labels, labels * fresh)
            guide.extra_labels += max(0, labels - guide.fresh_labels)
            self.cut_short |= unseen > best and not quick
            limits.append(max(best, unseen))
            columns += [column.under(terms) for column in self._columns(search, repairman)]
        return limits, columns

    def _new_guide(self, squad: tuple[int, ...], offers: Floats, terms: Terms) -> _Guide:
        effort = self._effort_for(offers, terms)
        return _Guide(self.walks.table(np.array(squad), offers, terms, effort), offers, terms.fees)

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
            drift=np.zeros(len(offers)),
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


def _outcome(search: Search) -> tuple[float, float, int]:
    """The best earnings found, a limit on those of the routes not yet seen, and the number of labels."""
    best, lost, labels, queued = search.state[0].item()
    if search.trust < 1:  # the queue is not in the order of its bounds
        return best, NEVER if queued or lost else 0.0, labels
    return best, max(lost, float(search.queue["bound"][0]) if queued else 0.0), labels


def _end_of_payments(prices: Floats, terms: Terms) -> float:
    """A time after which nobody pays. It moves in steps, so that the tables can mostly keep their grid."""
    lasting = np.divide(prices, terms.weight, out=np.full(len(prices), np.inf), where=terms.weight > 0)
    end = np.minimum(terms.ready + lasting, terms.until)[prices > 0].max(initial=1e-100)
    return float(1.1 ** np.ceil(np.log(end * 1.001) / np.log(1.1)))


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

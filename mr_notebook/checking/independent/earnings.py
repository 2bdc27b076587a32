"""The most that one repairman can earn, when each client pays a price less its cost of waiting.

A plan serves each client once, so its value is at least the sum of the prices less what all routes earn.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mr_notebook.checking.independent.facts import Facts
from mr_notebook.model.arrays import Floats


@dataclass(frozen=True)
class Offers:
    """What clients pay to one repairman: ``price − weight × (max(time, floor) − ready)``, if by ``until``.

    ``price`` is by [place, client]. His return costs ``return_weight`` a unit of time, and is by ``back_by``.
    """

    price: Floats
    weight: Floats
    floor: Floats
    until: Floats
    return_weight: float = 0.0
    back_by: float = np.inf


class _Label(NamedTuple):
    """A route so far: when it leaves its last place, and what each client has paid."""

    leave: float
    tie: int
    place: int
    paid: Floats


class Earnings:
    """Tries every route of one repairman, in order of time. A client pays its best offer at any stop.

    Routes are let off lightly, which can only raise the limit: they take every detour, carry any load, and
    spend on a stop only the least service time of those who could be served there.
    """

    def __init__(self, facts: Facts, van: int, offers: Offers) -> None:
        self.facts = facts
        self.offers = offers
        self.drive = facts.drive(van, facts.shortest)
        # A label's time is without the stop's service, which is added to whatever follows it.
        self.work = np.where(np.isfinite(facts.reach.T), facts.service_time, 1e290).min(axis=1)
        self.back = self.work + np.minimum(self.drive[:, facts.depot[van]], 1e290)
        shift_end = facts.last_leaving(van, facts.shortest) - self.work
        self.leave_by = np.minimum(shift_end, offers.back_by - self.back)
        self.start = _Label(facts.shift_start[van], 0, facts.depot[van], np.zeros(len(facts.weight)))
        self.best = 0.0
        self._ties = itertools.count(1)
        self._ceilings: dict[int, Floats] = {}
        self._tick = float(facts.earliest.max()) / 64 or 1.0

    def most(self) -> float:
        """What the best route earns."""
        queue = [self.start]
        kept = [np.zeros((0, len(self.start.paid))) for _ in self.back]
        while queue:
            self.facts.spend()
            label = heapq.heappop(queue)
            if label is not self.start:
                rivals = kept[label.place]
                if self._beaten(label, rivals):
                    continue
                kept[label.place] = np.vstack([rivals, label.paid])
                self.best = max(self.best, label.paid.sum() - self._return_cost(label.place, label.leave))
            for onward in self._onward(label):
                heapq.heappush(queue, onward)
        return self.best

    def _beaten(self, label: _Label, rivals: Floats) -> bool:
        """Whether an earlier route to the same place would earn as much, however the two went on.

        Where the rival has been paid more, later offers may wipe out its lead. Where less, they may not come.
        """
        lead = np.minimum(
            rivals - label.paid, np.maximum(rivals - self._ceiling(label.leave)[label.place], 0)
        )
        return bool((lead.sum(axis=1) >= 0).any())

    def _onward(self, label: _Label) -> Iterator[_Label]:
        """One more stop, at any place; or under meet, a wait at this one for the next client."""
        facts = self.facts
        arrive = label.leave + self.drive[label.place]
        if label is not self.start:
            arrive += self.work[label.place]
            arrive[label.place] = label.leave
        times, offers = self._offers(arrive)
        paying = offers > label.paid
        leave = np.where(paying.any(axis=1), arrive + facts.stop_time, np.inf)
        if facts.meet and label is not self.start:
            leave[label.place] = times[label.place, paying[label.place]].min(initial=np.inf)
        served = paying & (times <= leave[:, None]) if facts.meet else paying
        paid = np.where(served, offers, label.paid)
        for place in np.flatnonzero((leave <= self.leave_by) & (leave < np.inf)).tolist():
            hope = np.maximum(self._ceiling(leave[place])[place], paid[place]).sum()
            if hope - self._return_cost(place, leave[place]) > self.best:
                yield _Label(leave[place], next(self._ties), place, paid[place])

    def _return_cost(self, place: int, leave: float) -> float:
        return self.offers.return_weight * (leave + self.back[place])

    def _offers(self, arrive: Floats) -> tuple[Floats, Floats]:
        """When [place, client] each is served, given the arrival at each place, and what it then pays."""
        self.facts.spend()
        offers = self.offers
        times = np.minimum(np.maximum(arrive[:, None], self.facts.reach.T), 1e200)
        paid = offers.price - offers.weight * (np.maximum(times, offers.floor) - self.facts.ready)
        return times, np.where((times <= offers.until) & (times < 1e200), np.maximum(paid, 0), 0)

    def _ceiling(self, time: float) -> Floats:
        """The most [place, client] that a client can pay to a route that leaves a place then or later."""
        step = int(time / self._tick)
        if step not in self._ceilings:
            later = [self._offers(step * self._tick + drive)[1].max(axis=0) for drive in self.drive]
            self._ceilings[step] = np.array(later)
        return self._ceilings[step]

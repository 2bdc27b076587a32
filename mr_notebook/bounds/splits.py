"""The two ways to divide the plans of an instance between two branches."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mr_notebook.bounds.terms import Column, Terms


class Split(NamedTuple):
    """Either a repairman serves the client or another does; or it is served by a time or after it."""

    client: int
    repairman: int | None = None
    time: float | None = None

    def sides(self, terms: Terms) -> tuple[Terms, Terms]:
        own = np.arange(len(terms.floor)) == self.client
        if self.time is not None:
            early = np.where(own, np.minimum(terms.until, self.time), terms.until)
            late = np.where(own, np.maximum(terms.floor, self.time), terms.floor)
            return replace(terms, until=early), replace(terms, floor=late)
        his = (np.arange(len(terms.allowed)) == self.repairman)[:, None]
        return replace(terms, allowed=terms.allowed & (his | ~own)), replace(
            terms, allowed=terms.allowed & ~(his & own)
        )


def choose_split(used: list[tuple[Column, float]], terms: Terms, prices: np.ndarray) -> Split | None:
    """A split that the LP's fractional routes fit on neither side of; None if they are as good as whole."""
    if not used:
        return None
    flow = np.array([column.covers * x for column, x in used])
    flow /= np.maximum(flow.sum(axis=0), 1e-12)
    shares = np.zeros(terms.allowed.shape)
    np.add.at(shares, [column.repairman for column, _ in used], flow)
    waits = np.maximum(np.where(flow > 0, [column.latency for column, _ in used], 0.0), terms.floor)  # type: ignore[arg-type]
    mean = (flow * waits).sum(axis=0)
    spread = terms.weight * (flow * np.abs(waits - mean)).sum(axis=0)
    doubt = shares * (1 - shares) * prices
    if doubt.max() > max(1e-6 * prices.mean(), 0.25 * spread.max()):
        repairman, client = np.unravel_index(doubt.argmax(), doubt.shape)
        return Split(int(client), repairman=int(repairman))
    if spread.max() <= 1e-7 * prices.mean():
        return None
    client = spread.argmax()
    later = waits[(flow[:, client] > 0) & (waits[:, client] > mean[client]), client]
    return Split(int(client), time=float(later.min() * (1 - 1e-8)))

"""The ways to divide the plans of an instance between two branches, and the choice among them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mr_notebook.bounds.terms import Column, Roads, Terms
from mr_notebook.model.arrays import Bools, Floats

FRACTIONAL = 1e-6


class Split(NamedTuple):
    """A question that every plan answers with yes or no.

    - client and repairman: does he serve it?
    - client and time: is it served by then? If not, it is charged at least that time.
    - client and node: is it served there?
    - node alone: is it one of the ``max_meeting_places``?
    """

    client: int | None
    repairman: int | None = None
    time: float | None = None
    node: int | None = None

    def sides(self, terms: Terms, roads: Roads) -> tuple[Terms, Terms]:
        """The terms for yes, and for no."""
        client = np.arange(len(terms.floor)) == self.client
        if self.time is not None:
            early = np.where(client, np.minimum(terms.until, self.time), terms.until)
            late = np.where(client, np.maximum(terms.floor, self.time), terms.floor)
            return replace(terms, until=early), replace(terms, floor=late)
        if self.repairman is not None:
            his = (np.arange(len(terms.allowed)) == self.repairman)[:, None]
            only_he = terms.allowed & (his | ~client)
            not_he = terms.allowed & ~(his & client)
            return replace(terms, allowed=only_he), replace(terms, allowed=not_he)
        node = np.arange(len(roads.tables.places)) == self.node
        if self.client is not None:
            return _forbid(terms, client[:, None] & ~node), _forbid(terms, client[:, None] & node)
        opened = replace(terms, opened=terms.opened | set(np.flatnonzero(node).tolist()))
        everyone = np.ones((len(client), 1), bool)
        if len(opened.opened) >= roads.most_places:
            opened = _forbid(opened, everyone & roads.undecided(opened))
        return opened, _forbid(terms, everyone & node)


def _forbid(terms: Terms, handovers: Bools) -> Terms:
    return replace(terms, fees=np.where(handovers, np.inf, 0.0 if terms.fees is None else terms.fees))


def follow(decisions: Iterable[tuple[Split, int]], terms: Terms, roads: Roads) -> Terms:
    """The terms at the end of a path of splits, each with the side taken."""
    for split, side in decisions:
        terms = split.sides(terms, roads)[side]
    return terms


def choose_split(
    used: list[tuple[Column, float]], terms: Terms, roads: Roads, prices: Floats
) -> Split | None:
    """A split that the LP's fractional routes fit on neither side of; None if they are as good as whole."""
    if not used:
        return None
    columns = [column for column, _ in used]
    flow = np.array([column.covers * x for column, x in used])
    flow /= np.maximum(flow.sum(axis=0), 1e-12)
    at_node = np.zeros(roads.tables.reach.shape)
    np.add.at(at_node, (np.arange(len(prices)), [column.nodes for column in columns]), flow)
    if split := _on_opening(at_node, terms, roads):
        return split
    # A client with a low price may still have to be settled, so none counts as free.
    stakes = prices + 0.01 * (prices.mean() or 1.0)
    rated = [
        _on_repairman(columns, flow, stakes, len(terms.allowed)),
        _on_time(columns, flow, terms),
        _on_node(at_node * np.isfinite(roads.place_capacity), stakes),
    ]
    doubt, split = max(rated, key=lambda pair: pair[0])
    return split if doubt > 1e-8 * stakes.mean() else None


def _on_opening(at_node: Floats, terms: Terms, roads: Roads) -> Split | None:
    use = at_node.max(axis=0) * roads.undecided(terms)
    if np.count_nonzero(use > FRACTIONAL) + len(terms.opened) <= roads.most_places:
        return None
    doubt = at_node.sum(axis=0) * (1.01 - use) * (use > FRACTIONAL)
    return Split(None, node=int(doubt.argmax()))


def _on_repairman(columns: list[Column], flow: Floats, stakes: Floats, count: int) -> tuple[float, Split]:
    shares = np.zeros((count, len(stakes)))
    np.add.at(shares, [column.repairman for column in columns], flow)
    doubt = shares * (1 - shares) * stakes
    repairman, client = np.unravel_index(doubt.argmax(), doubt.shape)
    return float(doubt.max()), Split(int(client), repairman=int(repairman))


def _on_time(columns: list[Column], flow: Floats, terms: Terms) -> tuple[float, Split]:
    times = np.maximum(np.where(flow > 0, np.array([column.times for column in columns]), 0.0), terms.floor)
    mean = (flow * times).sum(axis=0)
    spread = terms.weight * (flow * np.abs(times - mean)).sum(axis=0)
    client = int(spread.argmax())
    later = times[(flow[:, client] > 0) & (times[:, client] > mean[client] * (1 + 1e-8)), client]
    if not len(later):
        return 0.0, Split(client)
    return 0.25 * float(spread[client]), Split(client, time=float(later.min() * (1 - 1e-8)))


def _on_node(shares: Floats, stakes: Floats) -> tuple[float, Split]:
    doubt = 0.3 * shares * (1 - shares) * stakes[:, None]
    client, node = np.unravel_index(doubt.argmax(), doubt.shape)
    return float(doubt.max()), Split(int(client), node=int(node))

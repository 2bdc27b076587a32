"""Stage 1 of Sum-MR: the time stamps, the LP's costs and the fallback walks."""

from collections.abc import Sequence

import numpy as np

from mr_notebook.model.arrays import Floats, frozen
from mr_notebook.model.instance import Instance
from mr_notebook.paper.metric import paper_metric, walk_lengths, walk_times
from mr_notebook.paper.records import SLACK, Column, PaperMetric, Stamps


def time_stamps(instance: Instance) -> Stamps:
    """Double from the soonest possible service until one walk a repairman can serve everyone."""
    metric = paper_metric(instance)
    earliest = instance.tables.earliest_service
    walks = fallback_walks(metric)
    last = horizon(metric, walks)
    times = [float(earliest[earliest > 0].min(initial=last))]
    while times[-1] < last:
        times.append(2 * times[-1])
    return Stamps(
        metric=metric,
        times=frozen(times),
        earliest=earliest,
        costs=frozen(stamp_costs(earliest, np.array(times))),
        fallback=tuple(
            make_column(metric, repairman, len(times) - 1, walk, times[-1])
            for repairman, walk in enumerate(walks)
        ),
    )


def stamp_costs(earliest: Floats, times: Floats) -> Floats:
    """The least latency [client, stamp] of a client who was not served by the stamp before."""
    return np.maximum(earliest[:, None], np.concatenate([[0.0], times[:-1]]))


def make_column(metric: PaperMetric, repairman: int, stamp: int, walk: Sequence[int], time: float) -> Column:
    """A walk over places, with the clients that can get to it by ``time``."""
    walk = tuple(int(place) for place in walk)
    covers = np.flatnonzero(metric.reach[:, metric.nodes(walk)].min(axis=1) <= time * SLACK)
    length = float(walk_lengths(metric, walk)[-1])
    return Column(repairman, stamp, walk, length, tuple(covers.tolist()), metric.instance)


def fallback_walks(metric: PaperMetric) -> list[tuple[int, ...]]:
    """For each repairman, a nearest-first walk through the places where he is some client's quickest."""
    tables = metric.instance.tables
    best = np.maximum(tables.reach, tables.earliest_arrival.min(axis=0)).argmin(axis=1)
    quickest = tables.earliest_arrival.argmin(axis=0)[best]
    walks = []
    for repairman, depot in enumerate(metric.depots):
        left = np.setdiff1d(metric.nodes(tables.places[best[quickest == repairman]]), [depot])
        order = [depot]
        while len(left):
            nearest = metric.distance[order[-1], left].argmin()
            order.append(left[nearest])
            left = np.delete(left, nearest)
        walks.append(tuple(metric.places[order].tolist()))
    return walks


def horizon(metric: PaperMetric, walks: Sequence[tuple[int, ...]]) -> float:
    """A time by which the fallback walks have ended and every client has got to one."""
    ends = [walk_times(metric, repairman, walk)[-1] for repairman, walk in enumerate(walks)]
    return float(max(*ends, metric.instance.tables.earliest_service.max(initial=0.0)))

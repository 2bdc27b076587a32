"""An iteration's LP as a Python-MIP model, for a reader to take apart."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from mr_notebook.lp import empty_model
from mr_notebook.model.errors import InputError, shown
from mr_notebook.paper.records import Iteration


def lp_model(iteration: Iteration) -> Any:
    """That iteration's LP as a fresh ``mip.Model``, to inspect, change, solve or write as an .lp file.

    It solves to ``iteration.value``. Its names hold the instance's ids and the stamp's number:

    - ``y(Ada,2)`` is Ada's share at stamp 2, and ``x(van,2,7)`` is ``iteration.columns[7]``.
    - The row ``serve(Ada)`` has the dual λ, ``cover(Ada,2)`` has θ, and ``walks(van,2)`` has −β.

    The last stamp has no x and no rows of its own, since its fallback walks cover everyone. A client has
    no y at stamps too early to reach it, and no row if it is served at time 0. In a name, ``_`` stands
    for any character that an .lp file cannot hold.
    """
    if not isinstance(iteration, Iteration):
        raise InputError(f"The iteration is {shown(iteration)}; give one, such as trace.iterations[-1].")
    stamps = iteration.stamps
    instance = stamps.metric.instance
    clients = _names(client.id for client in instance.clients)
    repairmen = _names(repairman.id for repairman in instance.repairmen)
    last = len(stamps.times) - 1
    model = empty_model(f"iteration_{iteration.number}")

    walks = defaultdict(list)
    covering = defaultdict(list)
    for at, column in enumerate(iteration.columns):
        if column.stamp < last:
            x = model.add_var(f"x({repairmen[column.repairman]},{column.stamp},{at})")
            walks[column.repairman, column.stamp].append(x)
            for client in column.covers:
                covering[client, column.stamp].append(x)

    first = stamps.first_stamps(iteration.mu)
    for client in np.flatnonzero(stamps.earliest > 0).tolist():
        served = 0
        for stamp in range(first[client], last + 1):
            cost = instance.clients[client].weight * float(stamps.costs[client, stamp])
            served = served + model.add_var(f"y({clients[client]},{stamp})", obj=cost)
            if stamp < last:
                model.add_constr(
                    sum(covering[client, stamp]) - served >= 0, f"cover({clients[client]},{stamp})"
                )
        model.add_constr(served >= 1, f"serve({clients[client]})")
    for (repairman, stamp), own in sorted(walks.items()):
        model.add_constr(sum(own) <= iteration.omega, f"walks({repairmen[repairman]},{stamp})")
    if not model.num_cols:  # everyone is served at time 0, and the solver refuses an empty model
        model.add_constr(model.add_var("unused") >= 0, "unused_row")
    return model


def _names(ids: Iterable[str]) -> list[str]:
    """The ids in characters that an .lp file can hold. Those that then collide get their position."""
    plain = [unicodedata.normalize("NFKD", name) for name in ids]
    plain = ["".join(letter for letter in name if not unicodedata.combining(letter)) for name in plain]
    names: dict[str, None] = {}
    for at, name in enumerate(plain):
        name = re.sub(r"[^A-Za-z0-9_.']", "_", name)[:60]
        names[f"{name}#{at}" if name in names else name] = None
    return list(names)

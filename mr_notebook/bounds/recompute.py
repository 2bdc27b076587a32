"""The bound that each kind of certificate proves. Nothing in a certificate is taken on trust."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mr_notebook.model import checks, shorthand
from mr_notebook.model.arrays import Floats
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance

_KINDS = {
    "sum": ("earliest", "stamps", "exhaustive", "walks", "routes", "loads"),
    "max": ("earliest", "guess", "exhaustive", "deadline", "tree"),
}


def recompute(instance: Instance, certificate: Certificate, objective: str, service: str) -> float:
    """A lower bound that is valid whatever the certificate holds."""
    kind = checks.choice(certificate.kind, f"For the objective {objective}, its kind", _KINDS[objective])
    if kind == "earliest":
        return instance.tables.simple_bound(objective)
    if kind in ("stamps", "guess"):
        from mr_notebook.paper.recheck import recheck

        return recheck(instance, certificate)
    from mr_notebook.bounds import terms

    roads = terms.Roads(instance, service)
    return terms.whole_up(instance, objective, _compiled(roads, certificate, objective))


def _compiled(roads: Any, certificate: Certificate, objective: str) -> float:
    from mr_notebook.bounds import deadlines, exhaustive
    from mr_notebook.bounds.terms import MARGIN, Terms, bound_from

    tables, kind, details = roads.tables, certificate.kind, certificate.details
    if kind == "exhaustive":
        _need(exhaustive.suits(tables), "is too large for an exhaustive proof")
        return exhaustive.optimum(roads, objective, max(certificate.bound, 0.0) * (1 + 1e-7))[0] * (
            1 - MARGIN
        )
    prices = _amounts(certificate.prices, len(tables.weight), "prices", signed=kind == "loads")
    if kind == "tree":
        _need(tables.standing_nodes is not None, "has clients who move")
        return deadlines.tree_bound(roads, tables.standing_nodes, prices)[0]
    if kind == "loads":
        return bound_from(prices, _loads(roads, details).quote(prices).limits)
    walks, effort = _walks(roads, details)
    if kind == "walks":
        return bound_from(prices, walks.quote(prices, Terms.total(roads.instance), effort).limits)
    if kind == "routes":
        return _tree(walks, effort, details)
    deadline = effort.horizon / deadlines.HORIZON
    limits = walks.quote(prices, Terms.deadline(roads.instance, deadline), effort).limits
    return deadline * (1 - MARGIN) if bound_from(prices, limits) > 0 else 0.0


def _walks(roads: Any, details: Mapping[str, Any]) -> tuple[Any, Any]:
    from mr_notebook.bounds.walks import Effort, Walks

    clients, nodes = roads.tables.reach.shape
    effort = Effort(
        checks.number(details.get("horizon"), "Its horizon", least=1e-200, most=1e250),
        _count(details.get("steps"), "Its number of steps", min(60_000, Walks.most_labels(clients) // nodes)),
        _count(details.get("width"), "Its width", 64),
        checks.number(details.get("tolerance"), "Its tolerance", most=1),
    )
    walks = Walks(roads)
    walks.recall(details.get("memory"))
    return walks, effort


def _loads(roads: Any, details: Mapping[str, Any]) -> Any:
    from mr_notebook.bounds.load_table import MOST_NEIGHBOURS
    from mr_notebook.bounds.loads import Loads

    _need(Loads.suits(roads.tables), "has clients who move, or too many")
    loads = Loads(roads, roads.tables.standing_nodes)
    lists = shorthand.items(details.get("neighbours"), "Its list of neighbours")
    _need(len(lists) == len(loads.jobs), "has another number of places")
    loads.width = _count(details.get("width"), "Its width", 1024)
    loads.neighbours = [
        list(
            dict.fromkeys(
                _count(job, "A neighbour", len(lists) - 1, 0) for job in shorthand.items(own, "An entry")
            )
        )[:MOST_NEIGHBOURS]
        for own in lists
    ]
    return loads


def _tree(walks: Any, effort: Any, details: Mapping[str, Any]) -> float:
    """The least bound of any leaf. The tree is listed parents first, so it can leave out no branch."""
    from mr_notebook.bounds.routes import MOST_LABELS, Routes
    from mr_notebook.bounds.splits import Split
    from mr_notebook.bounds.terms import Terms, bound_from

    clients, repairmen = len(walks.tables.weight), len(walks.tables.start)
    _need(clients <= 1000, "is too large for exact pricing")
    routes, pending, bound = (
        Routes(walks, effort, 3 * MOST_LABELS),
        [Terms.total(walks.roads.instance)],
        np.inf,
    )
    for item in shorthand.items(details.get("tree"), "Its tree"):
        if not pending or not isinstance(item, Mapping):
            raise InputError(f"Its tree holds {shown(item)} where no branch is open; solve again.")
        terms = pending.pop()
        if "split" in item:
            client, repairman, time = (*shorthand.items(item["split"], "A split"), None, None, None)[:3]
            client = _count(client, "A split's client", clients - 1, 0)
            if time is None:
                split = Split(client, repairman=_count(repairman, "A split's repairman", repairmen - 1, 0))
            else:
                split = Split(client, time=checks.number(time, "A split's time", most=1e250))
            pending += split.sides(terms)[::-1]
        else:
            prices = _amounts(item.get("prices"), clients, "prices")
            known = _amounts(item.get("limits"), repairmen, "limits") * (1 + 1e-10)
            bound = min(bound, bound_from(prices, routes.quote(prices, terms, known=known).limits))
    return 0.0 if pending else float(bound)


def _amounts(given: Any, count: int, what: str, *, signed: bool = False) -> Floats:
    values = shorthand.items(given, f"Its list of {what}")
    if len(values) != count:
        raise InputError(
            f"It has {len(values)} {what} where the instance needs {count}; check the pair of files."
        )
    return np.array(
        [checks.number(v, f"One of its {what}", least=-1e200 * signed, most=1e200) for v in values]
    )


def _count(value: Any, what: str, most: int, least: int = 1) -> int:
    return int(checks.number(checks.whole(value, what, least=least), what, most=most))


def _need(condition: bool, otherwise: str) -> None:
    if not condition:
        raise InputError(f"It does not fit this instance, which {otherwise}; check the pair of files.")

"""What an instance uses, and what an engine, a rung or an oracle can handle.

A method is picked only if it lists every feature of the instance, so a new feature is safe by default.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mr_notebook.model.parties import Client, Place, Repairman

if TYPE_CHECKING:
    from mr_notebook.model.instance import Instance


def _set_on(items: Iterable[Client | Place | Repairman], name: str) -> bool:
    return any(getattr(item, name) is not None for item in items)


# Each feature, with its name in messages and the test for its use.
_FEATURES: dict[str, tuple[str, Callable[["Instance"], object]]] = {
    "weight": ("the clients' weight", lambda case: any(c.weight != 1 for c in case.clients)),
    "meeting_places": ("meeting_places", lambda case: case.meeting_places is not None),
    "client_distances": ("client_distances", lambda case: case.client_distances is not None),
    "stop_time": ("stop_time", lambda case: case.stop_time),
    "count_return": ("count_return", lambda case: case.count_return),
    "parked": ("a repairman of speed 0", lambda case: any(r.speed == 0 for r in case.repairmen)),
    "max_walk": ("the clients' max_walk", lambda case: _set_on(case.clients, "max_walk")),
    "home_delivery": ("home_delivery", lambda case: case.home_delivery and case.meeting_places is not None),
    "service_time": ("the clients' service_time", lambda case: any(c.service_time for c in case.clients)),
    "client_ready": ("the clients' ready", lambda case: any(c.ready for c in case.clients)),
    "client_due": ("the clients' due", lambda case: _set_on(case.clients, "due")),
    "repairman_capacity": ("the repairmen's capacity", lambda case: _set_on(case.repairmen, "capacity")),
    "repairman_ready": ("the repairmen's ready", lambda case: any(r.ready for r in case.repairmen)),
    "repairman_due": ("the repairmen's due", lambda case: _set_on(case.repairmen, "due")),
    "returns": ("the repairmen's returns", lambda case: any(r.returns for r in case.repairmen)),
    "place_capacity": ("the places' capacity", lambda case: _set_on(case.places, "capacity")),
    "max_meeting_places": ("max_meeting_places", lambda case: case.max_meeting_places is not None),
}

BASIC = frozenset({"weight", "meeting_places", "client_distances", "stop_time", "count_return", "parked"})
"""The model without constraints."""

IN_REACH = frozenset({"max_walk", "home_delivery"})
"""Constraints that only say where a client can be served, so that ``Tables.reach`` holds all of them."""

TIMES = frozenset(
    {"service_time", "client_ready", "client_due", "repairman_ready", "repairman_due", "returns"}
)
CAPACITIES = frozenset({"repairman_capacity", "place_capacity", "max_meeting_places"})
CONSTRAINTS = IN_REACH | TIMES | CAPACITIES


def features_of(instance: "Instance") -> frozenset[str]:
    """The features that an instance uses. A demand matters only beside a capacity, so it is none."""
    return frozenset(name for name, (_, used) in _FEATURES.items() if used(instance))


def in_words(features: Iterable[str]) -> str:
    """Features by the names of their fields, for a message."""
    names = [words for name, (words, _) in _FEATURES.items() if name in set(features)]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@dataclass(frozen=True)
class Support:
    """The features that a method handles exactly, and those that it may soundly relax."""

    exact: frozenset[str]
    relaxed: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if unknown := (self.exact | self.relaxed) - _FEATURES.keys():
            raise KeyError(f"No such feature: {sorted(unknown)}")

    def takes(self, instance: "Instance") -> bool:
        """Whether the method may be picked."""
        return not self.missing(instance)

    def missing(self, instance: "Instance") -> frozenset[str]:
        """The instance's features that keep the method from being picked."""
        return instance.features - self.exact - self.relaxed

    def dropped(self, instance: "Instance") -> frozenset[str]:
        """The instance's features that the method only relaxes."""
        return (instance.features & self.relaxed) - self.exact

"""Places, and the people who move between them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from mr_notebook.model import checks
from mr_notebook.model.arrays import FrozenMap
from mr_notebook.model.errors import InputError, shown

_COORDINATE_LIMITS = {"x": checks.LARGEST, "y": checks.LARGEST, "lat": 90.0, "lon": 360.0}
_NO_EXTRA = FrozenMap({})


def _extra() -> Any:
    return field(default_factory=lambda: _NO_EXTRA, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Place:
    """Somewhere to start or to meet, with plane or geographic coordinates, or none.

    Attributes
    ----------
    capacity : the most demand handed over here in the whole plan, such as a locker's compartments
    extra : your own columns, as text by header, which the exports pass on
    """

    id: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    _: KW_ONLY
    capacity: float | None = None
    extra: Mapping[str, str] = _extra()

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", checks.label(self.id, "A place's id"))
        for axis, limit in _COORDINATE_LIMITS.items():
            if (value := getattr(self, axis)) is not None:
                what = f"The {axis} of place {shown(self.id)}"
                object.__setattr__(self, axis, checks.number(value, what, least=-limit, most=limit))
        for one, other in (("x", "y"), ("lat", "lon")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                raise InputError(f"Place {shown(self.id)} has only one of {one} and {other}; give both.")
        _check_constraints(self, "place", {}, ("capacity",))


@dataclass(frozen=True, slots=True)
class Repairman:
    """A van, which sets out from the place ``start``.

    Attributes
    ----------
    capacity : the most demand that it serves; there is no reloading
    ready : from when it is at its start, free to serve or to leave
    due : by when it has left its last stop
    returns : whether it must also be back at its start by ``due``; the return is no latency
    extra : your own columns, as text by header, which the exports pass on
    """

    id: str
    start: str
    speed: float = 1.0
    _: KW_ONLY
    capacity: float | None = None
    ready: float = 0.0
    due: float | None = None
    returns: bool = False
    extra: Mapping[str, str] = _extra()

    def __post_init__(self) -> None:
        _check_constraints(self, "repairman", {"ready": 0.0}, ("capacity", "due"))
        _check_traveller(self, "repairman")
        returns = checks.flag(self.returns, f"'returns' of repairman {shown(self.id)}")
        object.__setattr__(self, "returns", returns)


@dataclass(frozen=True, slots=True)
class Client:
    """A customer. Speed 0 stays put; ``weight`` multiplies the wait in the total.

    Attributes
    ----------
    max_walk : the longest trip from its start to its handover, in the unit of the clients' network
    demand : what it takes of a capacity
    service_time : the repairman's time that it takes
    ready : when it may set out; its latency counts from then
    due : the latest time of its handover
    extra : your own columns, as text by header, which the exports pass on
    """

    id: str
    start: str
    speed: float = 0.0
    weight: float = 1.0
    _: KW_ONLY
    max_walk: float | None = None
    demand: float = 1.0
    service_time: float = 0.0
    ready: float = 0.0
    due: float | None = None
    extra: Mapping[str, str] = _extra()

    def __post_init__(self) -> None:
        amounts = {"weight": 1.0, "demand": 1.0, "service_time": 0.0, "ready": 0.0}
        _check_constraints(self, "client", amounts, ("max_walk", "due"))
        _check_traveller(self, "client")


def _check_traveller(traveller: Repairman | Client, kind: str) -> None:
    object.__setattr__(traveller, "id", checks.label(traveller.id, f"A {kind}'s id"))
    who = f"{kind} {shown(traveller.id)}"
    object.__setattr__(traveller, "start", checks.label(traveller.start, f"The start of {who}"))
    object.__setattr__(traveller, "speed", checks.speed(traveller.speed, f"The speed of {who}"))
    if traveller.due is not None and traveller.due < traveller.ready:
        raise InputError(
            f"The due of {who} is {traveller.due:g}, before its ready of {traveller.ready:g}; "
            "give a later due or an earlier ready."
        )


def _check_constraints(item: Any, kind: str, amounts: dict[str, float], limits: tuple[str, ...]) -> None:
    """Check the fields that are not at their defaults, which are None for limits."""
    for name, default in amounts.items():
        if type(value := getattr(item, name)) is not float or value != default:
            object.__setattr__(item, name, checks.number(value, f"The {name} of {kind} {shown(item.id)}"))
    for name in limits:
        if (value := getattr(item, name)) is not None:
            object.__setattr__(item, name, checks.limit(value, f"The {name} of {kind} {shown(item.id)}"))
    if not isinstance(item.extra, FrozenMap):
        texts = isinstance(item.extra, Mapping) and all(
            isinstance(key, str) and isinstance(text, str) for key, text in item.extra.items()
        )
        if not texts:
            raise InputError(
                f"The extra of {kind} {shown(item.id)} is {shown(item.extra)}; give text by header."
            )
        object.__setattr__(item, "extra", FrozenMap(dict(item.extra)))

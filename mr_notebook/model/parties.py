"""Places, and the people who move between them."""

from dataclasses import dataclass

from mr_notebook.model import checks
from mr_notebook.model.errors import InputError, shown

_COORDINATE_LIMITS = {"x": checks.LARGEST, "y": checks.LARGEST, "lat": 90.0, "lon": 360.0}


@dataclass(frozen=True, slots=True)
class Place:
    """Somewhere to start or to meet, with plane or geographic coordinates, or none."""

    id: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", checks.label(self.id, "A place's id"))
        for axis, limit in _COORDINATE_LIMITS.items():
            if (value := getattr(self, axis)) is not None:
                what = f"The {axis} of place {shown(self.id)}"
                object.__setattr__(self, axis, checks.number(value, what, least=-limit, most=limit))
        for one, other in (("x", "y"), ("lat", "lon")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                raise InputError(f"Place {shown(self.id)} has only one of {one} and {other}; give both.")


@dataclass(frozen=True, slots=True)
class Repairman:
    """A van, which leaves the place ``start`` at time 0."""

    id: str
    start: str
    speed: float = 1.0

    def __post_init__(self) -> None:
        _check_traveller(self, "repairman")


@dataclass(frozen=True, slots=True)
class Client:
    """A customer. Speed 0 stays put; ``weight`` multiplies the wait in the total."""

    id: str
    start: str
    speed: float = 0.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        _check_traveller(self, "client")
        weight = checks.number(self.weight, f"The weight of client {shown(self.id)}")
        object.__setattr__(self, "weight", weight)


def _check_traveller(traveller: Repairman | Client, kind: str) -> None:
    object.__setattr__(traveller, "id", checks.label(traveller.id, f"A {kind}'s id"))
    who = f"{kind} {shown(traveller.id)}"
    object.__setattr__(traveller, "start", checks.label(traveller.start, f"The start of {who}"))
    object.__setattr__(traveller, "speed", checks.speed(traveller.speed, f"The speed of {who}"))

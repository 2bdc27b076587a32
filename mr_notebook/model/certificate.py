"""The evidence behind a lower bound, as plain data."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from mr_notebook.model import checks
from mr_notebook.model.arrays import FrozenMap
from mr_notebook.model.errors import InputError, shown

_DEEPEST = 12


@dataclass(frozen=True, repr=False)
class Certificate:
    """What `check` needs to compute ``bound`` again.

    Attributes
    ----------
    kind : the argument that proves the bound
    prices : one for each client, in the instance's order; empty where the argument uses none
    details : whatever else the argument needs, as read-only JSON data whose lists are tuples
    """

    kind: str
    bound: float
    prices: tuple[float, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or not self.kind:
            raise InputError(f"The certificate's kind is {shown(self.kind)}; give some text.")
        prices = _frozen(self.prices, 0)
        if not isinstance(prices, tuple):
            raise InputError(f"The certificate's prices are {shown(self.prices)}; give a list of numbers.")
        if not isinstance(self.details, Mapping):
            raise InputError(f"The certificate's details are {shown(self.details)}; give an object.")
        object.__setattr__(self, "bound", _finite(self.bound, "The certificate's bound"))
        object.__setattr__(self, "prices", tuple(_finite(p, "A price in the certificate") for p in prices))
        object.__setattr__(self, "details", _frozen(self.details, 0))

    def to_dict(self) -> dict[str, Any]:
        """The certificate as it stands in a result file."""
        return {
            "kind": self.kind,
            "bound": self.bound,
            "prices": list(self.prices),
            "details": _thawed(self.details),
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Certificate":
        """Read what `to_dict` wrote. Unknown keys are ignored, so that the format can grow."""
        if not isinstance(data, Mapping):
            raise InputError(f"The certificate is {shown(data)}; give an object with a kind and a bound.")
        for key in ("kind", "bound"):
            if key not in data:
                raise InputError(f"The certificate has no {key!r}; restore it, or remove the certificate.")
        return cls(data["kind"], data["bound"], data.get("prices", ()), data.get("details", {}))

    def __repr__(self) -> str:
        return f"<Certificate {self.kind}: bound {self.bound:.10g}, {len(self.prices):,} prices>"


def _finite(value: Any, what: str) -> float:
    return checks.number(value, what, least=-sys.float_info.max, most=sys.float_info.max)


def _frozen(value: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        raise InputError(f"The certificate is nested over {_DEEPEST} levels deep; solve again for a new one.")
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return _finite(value, "A number in the certificate")
    if isinstance(value, list | tuple):
        return tuple(_frozen(item, depth + 1) for item in value)
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return FrozenMap({key: _frozen(item, depth + 1) for key, item in value.items()})
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else _frozen(float(value), depth)
    if hasattr(value, "tolist"):
        return _frozen(value.tolist(), depth + 1)
    raise InputError(f"The certificate holds {shown(value)}; give only what JSON can hold.")


def _thawed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _thawed(item) for key, item in value.items()}
    return [_thawed(item) for item in value] if isinstance(value, tuple) else value

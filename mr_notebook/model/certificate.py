"""The evidence behind a lower bound, as plain data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Certificate:
    """Prices on the clients, in the instance's order, from which ``bound`` can be computed again."""

    kind: str
    bound: float
    prices: tuple[float, ...] = ()

"""Array types, and read-only containers for immutable records."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(values: Any, dtype: Any = None) -> NDArray[Any]:
    """``values`` as a read-only array. An array passed in is not copied, so pass one you own."""
    array = np.ascontiguousarray(values, dtype=dtype)
    array.flags.writeable = False
    return array


class FrozenMap(Mapping[str, Any]):
    """A read-only dict that, unlike a mapping proxy, can be pickled."""

    def __init__(self, items: dict[str, Any]) -> None:
        self._items = items

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

"""Array types, and read-only arrays for immutable records."""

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

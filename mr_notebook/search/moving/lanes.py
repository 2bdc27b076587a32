"""Arithmetic on a block of clients at once, for use inside kernels.

numba vectorises only innermost loops, through memory. With a block as a value of its own, a client's
best time stays in a register while the stops go by. LLVM fits the block to whatever the CPU has.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model
from numpy.typing import NDArray

from mr_notebook.jit import aligned_rows, block_address, intrinsic

WIDTH = 32
Singles = NDArray[np.float32]
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_FAST = ("fast",)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__("ClientBlock")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_BLOCK = _BlockType()


def rows(count: int, clients: int, fill: float | None = None) -> Singles:
    """A table with a column for each client, padded to whole blocks that start on a cache line."""
    table = aligned_rows(count, clients, np.float32, WIDTH)
    if fill is not None:
        table[:] = fill
    return table


@intrinsic
def load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """The block of a table's row that starts at a column."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(block_address(context, builder, table, _VECTOR, *values), align=4)

    return _BLOCK(table, types.int64, types.int64), build


@intrinsic
def store(typing: Any, table: Any, row: Any, column: Any, block: Any) -> Any:
    """Write a block where `load` would read it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], block_address(context, builder, table, _VECTOR, *values[:3]), align=4)

    return types.none(table, types.int64, types.int64, _BLOCK), build


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """One number for every client."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _BLOCK(types.float32), build


@intrinsic
def if_at_most(typing: Any, block: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """For each client, ``then if block <= limit else otherwise``."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", *values[:2], flags=_FAST), *values[2:])

    return _BLOCK(_BLOCK, _BLOCK, _BLOCK, _BLOCK), build


@intrinsic
def total(typing: Any, block: Any) -> Any:
    """The sum over the block."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        single = ir.FloatType()
        kind = ir.FunctionType(single, [single, _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f32")
        return builder.fpext(builder.call(add, [single(0), values[0]], fastmath=_FAST), ir.DoubleType())

    return types.float64(_BLOCK), build


def _pairwise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(typing: Any, one: Any, other: Any) -> Any:
        return _BLOCK(_BLOCK, _BLOCK), lambda context, builder, signature, values: combine(builder, *values)

    return intrinsic(operation)


lesser = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
greater = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
plus = _pairwise(lambda builder, a, b: builder.fadd(a, b, flags=_FAST))
times = _pairwise(lambda builder, a, b: builder.fmul(a, b, flags=_FAST))

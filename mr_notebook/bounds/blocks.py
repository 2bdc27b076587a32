"""Whole-number arithmetic on a block of clients at once, for use inside kernels.

Amounts have 16 bits and are rounded in the safe direction beforehand. So the result is exact, and a
certificate comes out the same on every machine.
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

WIDTH, FULL = 32, 65535
Amounts = NDArray[np.uint16]
_VECTOR, _WIDE = ir.VectorType(ir.IntType(16), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)


class _AmountsType(types.Type):
    def __init__(self) -> None:
        super().__init__("AmountBlock")


@register_model(_AmountsType)
class _AmountsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_BLOCK = _AmountsType()


def padded(table: Any) -> Amounts:
    """A table [row, client] as whole blocks."""
    rows = aligned_rows(len(table), table.shape[1], np.uint16, WIDTH)
    rows[:, : table.shape[1]], rows[:, table.shape[1] :] = table, 0
    return rows


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _everywhere(builder: Any, kind: Any, value: Any) -> Any:
    first = builder.insert_element(kind(None), builder.trunc(value, kind.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _WIDE(None))


@intrinsic
def load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """The block of a table's row that starts at a column."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(block_address(context, builder, table, _VECTOR, *values), align=2)

    return _BLOCK(table, types.int64, types.int64), build


@intrinsic
def store(typing: Any, table: Any, row: Any, column: Any, block: Any) -> Any:
    """Write a block where `load` would read it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], block_address(context, builder, table, _VECTOR, *values[:3]), align=2)

    return types.none(table, types.int64, types.int64, _BLOCK), build


@intrinsic
def surplus(typing: Any, table: Any, row: Any, other: Any, other_row: Any) -> Any:
    """By how much one row exceeds another, summed over the clients where it does."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, halves = ir.IntType(64), ir.VectorType(ir.IntType(32), WIDTH // 2)
        width = builder.extract_value(context.make_array(table)(context, builder, values[0]).shape, 1)
        total = cgutils.alloca_once_value(builder, halves(None))
        with cgutils.for_range_slice(builder, whole(0), width, whole(WIDTH)) as (column, _):
            blocks = [
                builder.load(
                    block_address(context, builder, kind, _VECTOR, pair[0], pair[1], column), align=2
                )
                for kind, pair in ((table, values[:2]), (other, values[2:]))
            ]
            pairs = builder.bitcast(_call(builder, f"llvm.usub.sat.v{WIDTH}i16", _VECTOR, *blocks), halves)
            low, high = builder.and_(pairs, halves([FULL] * 16)), builder.lshr(pairs, halves([16] * 16))
            builder.store(builder.add(builder.load(total), builder.add(low, high)), total)
        added = _call(
            builder, f"llvm.vector.reduce.add.v{WIDTH // 2}i32", ir.IntType(32), builder.load(total)
        )
        return builder.zext(added, whole)

    return types.int64(table, types.int64, other, types.int64), build


@intrinsic
def share(typing: Any, block: Any, fraction: Any) -> Any:
    """Each amount times ``fraction`` / 65536, rounded down."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        factor = builder.zext(_everywhere(builder, _VECTOR, values[1]), _WIDE)
        product = builder.mul(builder.zext(values[0], _WIDE), factor)
        return builder.trunc(builder.lshr(product, _WIDE([16] * WIDTH)), _VECTOR)

    return _BLOCK(_BLOCK, types.int64), build


@intrinsic
def if_due(typing: Any, due: Any, step: Any, block: Any) -> Any:
    """The amounts of the clients who are due by this step, and 0 for the others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        come = builder.icmp_unsigned("<=", values[0], _everywhere(builder, _VECTOR, values[1]))
        return builder.select(come, values[2], _VECTOR(None))

    return _BLOCK(_BLOCK, types.int64, _BLOCK), build


def _named(name: str) -> Callable[..., Any]:
    def operation(typing: Any, one: Any, other: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _call(builder, f"llvm.{name}.v{WIDTH}i16", _VECTOR, *values)

        return _BLOCK(_BLOCK, _BLOCK), build

    return intrinsic(operation)


lesser, greater, plus, beyond = map(_named, ("umin", "umax", "uadd.sat", "usub.sat"))

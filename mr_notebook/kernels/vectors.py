"""Arithmetic on a block of `WIDTH` columns at once, for use inside kernels.

numba vectorises only innermost loops, through memory. With a block as a value of its own, a client's best
time stays in a register while the stops go by. LLVM fits the block to whatever the CPU has.

A block holds what its table holds. With float32, sums may be reordered and nothing may be NaN. With uint16,
arithmetic saturates at 0 and `FULL` and is exact, so a certificate comes out the same on every machine.
Beside a block, a plain number stands for a block that is full of it.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from mr_notebook.kernels.arrays import FULL, WIDTH

intrinsic: Any = extending.intrinsic
"""numba's own, whose type hints would make callers pass the typing context."""

_INT32 = ir.IntType(32)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_AMOUNTS = ir.VectorType(ir.IntType(16), WIDTH)
_WIDE = ir.VectorType(_INT32, WIDTH)
_SUMS = ir.VectorType(_INT32, WIDTH // 2)
_VECTORS = {types.float32: _SINGLES, types.uint16: _AMOUNTS, types.uint32: _SUMS}
_FAST = ("nnan", "nsz", "contract", "reassoc")


class Block(types.Type):
    """numba's type for a block of float32 or uint16, or for the running sums of `add_up`."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Block({dtype})")


@extending.register_model(Block)
class _BlockModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Block) -> None:
        super().__init__(manager, kind, _VECTORS[kind.dtype])


def _address(context: Any, builder: Any, kind: Any, table: Any, row: Any, column: Any) -> Any:
    """A pointer to the block that starts at a row and column of a C-ordered table."""
    array = context.make_array(kind)(context, builder, table)
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), _VECTORS[kind.dtype].as_pointer())


def _is_table(kind: Any) -> bool:
    shaped = isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (2, "C")
    return shaped and kind.dtype in (types.float32, types.uint16)


def _call(builder: Any, name: str, result: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values, **options)


def _as_block(context: Any, builder: Any, value: Any, kind: Any, block: Block) -> Any:
    if kind == block:
        return value
    number = context.cast(builder, value, kind, block.dtype)
    first = builder.insert_element(_VECTORS[block.dtype](None), number, _INT32(0))
    return builder.shuffle_vector(first, first, _WIDE(None))


def _columnwise(kinds: tuple[Any, ...], singles: Any, amounts: Any) -> Any:
    """The signature and code of an operation on blocks of one type, or on numbers beside such a block."""
    blocks = {kind for kind in kinds if not isinstance(kind, types.Number)}
    if len(blocks) != 1 or not isinstance(block := blocks.pop(), Block):
        return None
    operation = {types.float32: singles, types.uint16: amounts}.get(block.dtype)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return operation(builder, *(_as_block(context, builder, *operand, block) for operand in operands))

    return operation and (block(*kinds), build)


@intrinsic
def load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """The block of a table's row that starts at a column."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, table, *values), align=table.dtype.bitwidth // 8)

    return (Block(table.dtype)(table, types.int64, types.int64), build) if _is_table(table) else None


@intrinsic
def store(typing: Any, table: Any, row: Any, column: Any, block: Any) -> Any:
    """Write a block where `load` would read it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, table, *values[:3])
        builder.store(values[3], address, align=table.dtype.bitwidth // 8)

    if not _is_table(table):
        return None
    return types.none(table, types.int64, types.int64, Block(table.dtype)), build


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """A block of float32 that is full of one number."""
    block = Block(types.float32)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_block(context, builder, values[0], number, block)

    return block(number), build


@intrinsic
def if_at_most(typing: Any, block: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """In each column, ``then if block <= limit else otherwise``."""
    return _columnwise(
        (block, limit, then, otherwise),
        lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered("<=", a, b), *choices),
        lambda builder, a, b, *choices: builder.select(builder.icmp_unsigned("<=", a, b), *choices),
    )


@intrinsic
def if_equal(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """In each column of uint16, ``then if one == other else otherwise``."""
    return _columnwise(
        (one, other, then, otherwise),
        None,
        lambda builder, a, b, *choices: builder.select(builder.icmp_unsigned("==", a, b), *choices),
    )


@intrinsic
def total(typing: Any, block: Any) -> Any:
    """The sum over a block, or of the running sums from `add_up`."""

    def singles(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        added = _call(builder, name, ir.FloatType(), ir.FloatType()(0), values[0], fastmath=_FAST)
        return builder.fpext(added, ir.DoubleType())

    def amounts(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = values[0] if block.dtype == types.uint32 else builder.zext(values[0], _WIDE)
        return _sum_of_words(builder, words)

    return (types.float64(block), singles) if block.dtype == types.float32 else (types.int64(block), amounts)


@intrinsic
def no_sums(typing: Any) -> Any:
    """Running sums of nothing yet."""
    return Block(types.uint32)(), lambda *_: _SUMS(None)


@intrinsic
def add_up(typing: Any, sums: Any, block: Any) -> Any:
    """Add a block of uint16 to running sums, whose `total` is exact for up to 2,048 blocks."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _added_up(builder, *values)

    return Block(types.uint32)(Block(types.uint32), Block(types.uint16)), build


@intrinsic
def surplus(typing: Any, table: Any, row: Any, other: Any, other_row: Any) -> Any:
    """By how much one row of uint16 exceeds another, summed over the columns where it does."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index = ir.IntType(64)
        width = builder.extract_value(context.make_array(table)(context, builder, values[0]).shape, 1)
        sums = cgutils.alloca_once_value(builder, _SUMS(None))
        with cgutils.for_range_slice(builder, index(0), width, index(WIDTH)) as (column, _):
            mine = builder.load(_address(context, builder, table, values[0], values[1], column), align=2)
            theirs = builder.load(_address(context, builder, other, values[2], values[3], column), align=2)
            excess = _on_amounts("usub.sat")(builder, mine, theirs)
            builder.store(_added_up(builder, builder.load(sums), excess), sums)
        return _sum_of_words(builder, builder.load(sums))

    if not all(_is_table(kind) and kind.dtype == types.uint16 for kind in (table, other)):
        return None
    return types.int64(table, types.int64, other, types.int64), build


def _added_up(builder: Any, sums: Any, block: Any) -> Any:
    """Each word holds two amounts, which are added apart so that neither overflows."""
    pairs = builder.bitcast(block, _SUMS)
    low = builder.and_(pairs, _SUMS([FULL] * _SUMS.count))
    high = builder.lshr(pairs, _SUMS([16] * _SUMS.count))
    return builder.add(sums, builder.add(low, high))


def _sum_of_words(builder: Any, words: Any) -> Any:
    added = _call(builder, f"llvm.vector.reduce.add.v{words.type.count}i32", _INT32, words)
    return builder.zext(added, ir.IntType(64))


def _on_amounts(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: _call(builder, f"llvm.{name}.v{WIDTH}i16", _AMOUNTS, a, b)


def _on_singles(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=_FAST)


def _first_if(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _upper_half_of_product(builder: Any, a: Any, b: Any) -> Any:
    product = builder.mul(builder.zext(a, _WIDE), builder.zext(b, _WIDE))
    return builder.trunc(builder.lshr(product, _WIDE([16] * WIDTH)), _AMOUNTS)


@intrinsic
def lesser(typing: Any, one: Any, other: Any) -> Any:
    """The smaller in each column."""
    return _columnwise((one, other), _first_if("<"), _on_amounts("umin"))


@intrinsic
def greater(typing: Any, one: Any, other: Any) -> Any:
    """The larger in each column."""
    return _columnwise((one, other), _first_if(">"), _on_amounts("umax"))


@intrinsic
def plus(typing: Any, one: Any, other: Any) -> Any:
    """The sum in each column."""
    return _columnwise((one, other), _on_singles("fadd"), _on_amounts("uadd.sat"))


@intrinsic
def minus(typing: Any, one: Any, other: Any) -> Any:
    """The difference in each column."""
    return _columnwise((one, other), _on_singles("fsub"), _on_amounts("usub.sat"))


@intrinsic
def times(typing: Any, one: Any, other: Any) -> Any:
    """The product in each column, for float32."""
    return _columnwise((one, other), _on_singles("fmul"), None)


@intrinsic
def share(typing: Any, block: Any, fraction: Any) -> Any:
    """Each uint16 times ``fraction`` / 65536, rounded down."""
    return _columnwise((block, fraction), None, _upper_half_of_product)

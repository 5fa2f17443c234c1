"""Sets of 512 bits held in vector registers, with ``&``, ``^`` and a count; and comparisons.

They are LLVM's generic vectors, which it lowers to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Callable[..., Any] = extending.intrinsic  # callers omit the first argument

WORDS = 8
WIDTH = 64 * WORDS

# Row n is the set of the numbers below n.
FIRST = np.packbits(np.tri(WIDTH + 1, WIDTH, -1, bool), axis=1).view(np.int64)

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _BitSet(types.Type):
    def __init__(self) -> None:
        super().__init__("skentropy.BitSet")


_BITSET = _BitSet()
register_model(_BitSet)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, table: Any, row: Any) -> Any:
    array = context.make_array(kind)(context, builder, table)
    pointer = cgutils.get_item_pointer(
        context, builder, kind, array, [row, _WORD(0)], boundscheck=context.enable_boundscheck
    )
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, argument: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [argument])


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """Read a row of a contiguous (n, WORDS) table of 64-bit words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, table, *args), align=8)

    return _BITSET(table, types.int64), emit


@intrinsic
def store(_: Any, table: Any, row: Any, bits: Any) -> Any:
    """Write a row of such a table."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, table, *args[:2]), align=8)

    return types.void(table, types.int64, _BITSET), emit


@intrinsic
def count(_: Any, bits: Any) -> Any:
    """Count the ones in a set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ones = _call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, args[0])
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, ones)

    return types.int64(_BITSET), emit


@intrinsic
def count_word(_: Any, word: Any) -> Any:
    """Count the ones in a 64-bit integer."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(*args)


@intrinsic
def within(_: Any, table: Any, start: Any, low: Any, high: Any) -> Any:
    """Give a word that marks which of ``table[0, start : start + 64]`` lie from `low` to `high`.

    The table is contiguous, and holds floats or unsigned integers.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(table)(context, builder, args[0])
        vector = ir.VectorType(args[2].type, 64)
        if context.enable_boundscheck:
            last = [_WORD(0), builder.add(args[1], _WORD(63))]
            cgutils.get_item_pointer(context, builder, table, array, last, boundscheck=True)
        address = builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())
        numbers = builder.load(address, align=table.dtype.bitwidth // 8)
        first = ir.Constant(ir.VectorType(ir.IntType(32), 64), None)
        lows, highs = (
            builder.shuffle_vector(builder.insert_element(numbers, x, _WORD(0)), numbers, first)
            for x in args[2:]
        )
        if isinstance(table.dtype, types.Float):
            inside = builder.and_(
                builder.fcmp_ordered("<=", lows, numbers),
                builder.fcmp_ordered("<=", numbers, highs),
            )
        else:  # a number below the range wraps round to above it
            above, widths = builder.sub(numbers, lows), builder.sub(highs, lows)
            inside = builder.icmp_unsigned("<=", above, widths)
        return builder.bitcast(inside, _WORD)

    return types.int64(table, types.int64, table.dtype, table.dtype), emit


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def combine(_: Any, a: Any, b: Any) -> Any:
        return _BITSET(a, b), lambda _, builder, __, args: getattr(builder, instruction)(*args)

    overload(operation)(lambda a, b: (lambda a, b: combine(a, b)) if a == b == _BITSET else None)


_define(operator.and_, "and_")
_define(operator.xor, "xor")

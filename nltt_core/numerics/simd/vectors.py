"""Vector instructions for kernels: 8 floats at a time, or 16 in the wide forms.

Memory is a flat float32 array and an offset into it. No instruction checks bounds.
"""

from typing import Any

from llvmlite import ir

from nltt_core.numerics.simd.emitting import (
    ANY_VECTOR,
    FLOAT,
    FLOATS,
    INDEX,
    LANES,
    NARROW_VECTOR,
    NOTHING,
    WIDE,
    WIDE_VECTOR,
    Code,
    instruction,
)


@instruction(NARROW_VECTOR, FLOATS, INDEX)
def load(code: Code, array: Any, at: Any) -> Any:
    return code.load(code.pointer(array, at), LANES)


@instruction(WIDE_VECTOR, FLOATS, INDEX)
def load_wide(code: Code, array: Any, at: Any) -> Any:
    return code.load(code.pointer(array, at))


@instruction(NOTHING, FLOATS, INDEX, ANY_VECTOR)
def store(code: Code, array: Any, at: Any, value: Any) -> None:
    code.store(code.pointer(array, at), value)


@instruction(NARROW_VECTOR, FLOAT)
def splat(code: Code, scalar: Any) -> Any:
    """The same number in every lane."""
    return code.splat(scalar, LANES)


@instruction(WIDE_VECTOR, FLOAT)
def splat_wide(code: Code, scalar: Any) -> Any:
    return code.splat(scalar)


@instruction(ANY_VECTOR, ANY_VECTOR, ANY_VECTOR, ANY_VECTOR)
def fma(code: Code, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return code.fma(a, b, c)


@instruction(ANY_VECTOR, ANY_VECTOR, ANY_VECTOR)
def times(code: Code, a: Any, b: Any) -> Any:
    return code.builder.fmul(a, b)


@instruction(ANY_VECTOR, ANY_VECTOR, ANY_VECTOR)
def minus(code: Code, a: Any, b: Any) -> Any:
    return code.builder.fsub(a, b)


@instruction(ANY_VECTOR, ANY_VECTOR, ANY_VECTOR)
def least(code: Code, a: Any, b: Any) -> Any:
    return code.builder.select(code.builder.fcmp_ordered("<", a, b), a, b)


@instruction(WIDE_VECTOR, WIDE_VECTOR, INDEX)
def infinite_from(code: Code, vector: Any, lane: Any) -> Any:
    """`vector` with infinity in `lane` and in all later lanes."""
    numbers = ir.VectorType(ir.IntType(32), WIDE)(list(range(WIDE)))
    limit = code.splat(code.builder.trunc(lane, ir.IntType(32)))
    kept = code.builder.icmp_signed("<", numbers, limit)
    return code.builder.select(kept, vector, vector.type([float("inf")] * WIDE))


@instruction(INDEX, WIDE_VECTOR, FLOAT)
def lanes_below(code: Code, vector: Any, limit: Any) -> Any:
    """An integer whose bit k is set if lane k is below `limit`."""
    below = code.builder.fcmp_ordered("<", vector, code.splat(limit))
    return code.builder.zext(code.builder.bitcast(below, ir.IntType(WIDE)), ir.IntType(64))


@instruction(INDEX, INDEX)
def count_bits(code: Code, bits: Any) -> Any:
    return code.builder.ctpop(bits)


@instruction(INDEX, INDEX)
def lowest_bit(code: Code, bits: Any) -> Any:
    """The position of the lowest set bit, or 64 if none is set."""
    return code.builder.cttz(bits, ir.IntType(1)(0))

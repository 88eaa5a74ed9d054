"""Eight floats at a time, for kernels. LLVM maps these to AVX, NEON or whatever the machine has.

Every function takes flat float32 arrays and offsets into them, and checks no bounds.
A *tile* is eight rows of eight floats, held in registers.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_LanesType = type("_LanesType", (types.Type,), {"__module__": __name__})
_LANES = _LanesType("float32x8")
_TILE = types.UniTuple(_LANES, LANES)
_FLOATS, _INDEX = types.float32[::1], types.intp
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


class _Code:
    """Shorthand for emitting vector instructions."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self.builder = context, builder

    def pointer(self, array: Any, at: Any, kind: Any = _FLOATS) -> Any:
        data = self._context.make_array(kind)(self._context, self.builder, array).data
        return self.builder.gep(data, [at])

    def ahead(self, pointer: Any, step: Any, count: Any) -> Any:
        count = step.type(count) if isinstance(count, int) else count
        return self.builder.gep(pointer, [self.builder.mul(step, count)])

    def load(self, pointer: Any) -> Any:
        return self.builder.load(self.builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)

    def store(self, pointer: Any, value: Any) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)

    def splat(self, scalar: Any) -> Any:
        first = self.builder.insert_element(_VECTOR(None), scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(self.builder.module, kind, "llvm.fmuladd.v8f32")
        return self.builder.call(function, [a, b, c])

    def rows(self, tile: Any) -> list[Any]:
        return list(cgutils.unpack_tuple(self.builder, tile, LANES))

    def tile(self, rows: list[Any]) -> Any:
        return cgutils.pack_array(self.builder, rows)


def _instruction(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turns a function that emits code into one that kernels can call."""

    def wrap(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = cgutils.unpack_tuple(builder, values[0], len(arguments))
            return emit(_Code(context, builder), *given)

        def typed(_: Any, *given: Any) -> Any:
            return result(types.StarArgTuple.from_types(arguments)), generate

        typed.__name__, typed.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typed)

    return wrap


@_instruction(_LANES, _FLOATS, _INDEX)
def load(code: _Code, array: Any, at: Any) -> Any:
    return code.load(code.pointer(array, at))


@_instruction(types.void, _FLOATS, _INDEX, _LANES)
def store(code: _Code, array: Any, at: Any, value: Any) -> None:
    code.store(code.pointer(array, at), value)


@_instruction(_LANES, types.float32)
def splat(code: _Code, scalar: Any) -> Any:
    return code.splat(scalar)


@_instruction(_LANES, _LANES, _LANES, _LANES)
def fma(code: _Code, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return code.fma(a, b, c)


@_instruction(_LANES, _LANES, _LANES)
def times(code: _Code, a: Any, b: Any) -> Any:
    return code.builder.fmul(a, b)


@_instruction(_LANES, _LANES, _LANES)
def minus(code: _Code, a: Any, b: Any) -> Any:
    return code.builder.fsub(a, b)


@_instruction(_TILE, _FLOATS, _INDEX, _INDEX, _INDEX, _FLOATS, _INDEX, _INDEX, _INDEX)
def tile_product(
    code: _Code, a: Any, at: Any, down: Any, along: Any, b: Any, b_at: Any, pitch: Any, depth: Any
) -> Any:
    """Row r is the sum over k < depth of a[at + r down + k along] b[b_at + k pitch :][:8]."""
    builder = code.builder
    sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(LANES)]
    left, right = code.pointer(a, at), code.pointer(b, b_at)
    with cgutils.for_range(builder, depth) as loop:
        line = code.load(code.ahead(right, pitch, loop.index))
        column = code.ahead(left, along, loop.index)
        for row, total in enumerate(sums):
            factor = code.splat(builder.load(code.ahead(column, down, row)))
            builder.store(code.fma(factor, line, builder.load(total)), total)
    return code.tile([builder.load(total) for total in sums])


@_instruction(types.void, _FLOATS, _INDEX, _INDEX, _TILE)
def store_tile(code: _Code, array: Any, at: Any, pitch: Any, tile: Any) -> None:
    for row, value in enumerate(code.rows(tile)):
        code.store(code.ahead(code.pointer(array, at), pitch, row), value)


@_instruction(_TILE, _FLOATS, _INDEX, _INDEX, _TILE)
def stored_minus(code: _Code, array: Any, at: Any, pitch: Any, tile: Any) -> Any:
    """The tile in memory, less `tile`."""
    stored = [code.load(code.ahead(code.pointer(array, at), pitch, row)) for row in range(LANES)]
    return code.tile(
        [code.builder.fsub(*pair) for pair in zip(stored, code.rows(tile), strict=True)]
    )


@_instruction(_TILE, _FLOATS, _INDEX, _INDEX, _TILE)
def substitute(code: _Code, factor: Any, at: Any, pitch: Any, tile: Any) -> Any:
    """Solve U' X = tile for an upper triangular U whose diagonal is stored as reciprocals."""
    builder, rows = code.builder, code.rows(tile)
    for row in range(LANES):
        line = code.ahead(code.pointer(factor, at), pitch, row)
        for other in range(row, LANES):
            entry = code.splat(builder.load(builder.gep(line, [at.type(other)])))
            if other == row:
                rows[row] = builder.fmul(rows[row], entry)
            else:
                rows[other] = code.fma(builder.fneg(entry), rows[row], rows[other])
    return code.tile(rows)


@_instruction(_TILE, _FLOATS, _INDEX, _INDEX, types.int64[::1], _FLOATS, _INDEX)
def tile_distances(
    code: _Code, image: Any, at: Any, pitch: Any, offsets: Any, terms: Any, count: Any
) -> Any:
    """The sum over k of (terms[2k] v + terms[2k + 1])^2; v is the tile at `at` + offsets[k]."""
    builder = code.builder
    sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(LANES)]
    with cgutils.for_range(builder, count) as loop:
        offset = builder.load(code.pointer(offsets, loop.index, types.int64[::1]))
        pair = code.pointer(terms, builder.add(loop.index, loop.index))
        a, b = (code.splat(builder.load(builder.gep(pair, [at.type(i)]))) for i in (0, 1))
        corner = code.pointer(image, builder.add(at, offset))
        for row, total in enumerate(sums):
            gap = code.fma(code.load(code.ahead(corner, pitch, row)), a, b)
            builder.store(code.fma(gap, gap, builder.load(total)), total)
    return code.tile([builder.load(total) for total in sums])

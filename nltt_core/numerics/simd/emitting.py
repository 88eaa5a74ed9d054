"""Defining vector instructions for kernels, as LLVM code that maps to AVX, NEON or plain floats."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from nltt_core.numerics.compiling import source_digest

LANES = 8
"""Floats in a narrow vector, and rows in a tile."""
WIDE = 16
"""Floats in a wide vector, and columns in a tile."""

# Conversions for kernels, in which mypy should take the results for plain numbers.
float32 = cast(Callable[[Any], float], np.float32)
int64 = cast(Callable[[Any], int], np.int64)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"float32x{lanes}")


register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.VectorType(ir.FloatType(), kind.lanes)
    )
)

# The types of arguments and results. ANY_VECTOR takes the width of the vector that is passed.
NARROW_VECTOR, WIDE_VECTOR, ANY_VECTOR = _VectorType(LANES), _VectorType(WIDE), object()
TILE = types.UniTuple(WIDE_VECTOR, LANES)
FLOATS, INTS, FLOAT, INDEX = types.float32[::1], types.int64[::1], types.float32, types.int64
NOTHING = types.void


class Code:
    """Shorthand for emitting instructions. Arguments and results are LLVM values."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self.builder = context, builder

    def pointer(self, array: Any, at: Any, kind: Any = FLOATS) -> Any:
        data = self._context.make_array(kind)(self._context, self.builder, array).data
        return self.builder.gep(data, [at])

    def ahead(self, pointer: Any, step: Any, count: Any = 1) -> Any:
        """`pointer` moved by `step` times `count` entries."""
        step, count = (ir.IntType(64)(n) if isinstance(n, int) else n for n in (step, count))
        return self.builder.gep(pointer, [self.builder.mul(step, count)])

    def load(self, pointer: Any, lanes: int = WIDE) -> Any:
        kind = ir.VectorType(ir.FloatType(), lanes)
        return self.builder.load(self.builder.bitcast(pointer, kind.as_pointer()), align=4)

    def store(self, pointer: Any, value: Any) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, value.type.as_pointer()), align=4)

    def splat(self, scalar: Any, lanes: int = WIDE) -> Any:
        empty = ir.VectorType(scalar.type, lanes)(None)
        first = self.builder.insert_element(empty, scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))

    def call(self, name: str, *values: Any) -> Any:
        """An LLVM intrinsic whose result has the type of its first argument."""
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, values)

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self.call(f"llvm.fmuladd.v{a.type.count}f32", a, b, c)

    def rows(self, tile: Any) -> list[Any]:
        return list(cgutils.unpack_tuple(self.builder, tile, LANES))

    def tile(self, rows: list[Any]) -> Any:
        return cgutils.pack_array(self.builder, rows)

    def summed_tile(self, count: Any, step: Callable[[Any], Callable[[int, Any], Any]]) -> Any:
        """A tile built up in `count` steps from zeros.

        `step(index)` emits what the rows share, and returns a function from a row's number and
        its sum so far to its new sum.
        """
        builder, zeros = self.builder, ir.VectorType(ir.FloatType(), WIDE)(None)
        sums = [cgutils.alloca_once_value(builder, zeros) for _ in range(LANES)]
        # Without AVX-512 the registers hold only half a tile, so each half gets its own loop.
        together = LANES if "+avx512f" in self._context.codegen().magic_tuple()[2] else LANES // 2
        for first in range(0, LANES, together):
            with cgutils.for_range(builder, count) as loop:
                add = step(loop.index)
                for row in range(first, first + together):
                    builder.store(add(row, builder.load(sums[row])), sums[row])
            _keep_rolled(builder)
        return self.tile([builder.load(total) for total in sums])


def _keep_rolled(builder: Any) -> None:
    """Forbid unrolling the loop that was just emitted, which would only slow compiling."""
    module = builder.module
    option = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
    # LLVM wants a loop's description to name itself first.
    description = ir.MDValue(module, [option], name=str(len(module.metadata)))
    description.operands = (description, option)
    body = next(b for b in reversed(builder.function.blocks) if b.name.startswith("for.body"))
    body.terminator.set_metadata("llvm.loop", description)


def instruction(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits code into one that kernels call with the given types."""

    def wrap(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = cgutils.unpack_tuple(builder, values[0], len(arguments))
            return emit(Code(context, builder), *given)

        def typed(_: Any, *given: Any) -> Any:
            passed = given[0] if isinstance(given[0], types.BaseTuple) else given
            width = next((kind for kind in passed if isinstance(kind, _VectorType)), None)
            kinds: list[Any] = [width if k is ANY_VECTOR else k for k in (result, *arguments)]
            return kinds[0](types.StarArgTuple.from_types(kinds[1:])), generate

        typed.__name__, typed.__doc__ = emit.__name__, emit.__doc__
        compiled = intrinsic(typed)
        compiled.source_digest = source_digest(emit) + source_digest(wrap)
        return compiled

    return wrap

"""Instructions on tiles: 8 rows of 16 floats, held in registers.

In memory, a tile is a flat float32 array, the offset of its first entry, and the *pitch* from one
row to the next. No instruction checks bounds.
"""

from typing import Any

from llvmlite import ir

from nltt_core.numerics.simd.emitting import (
    FLOAT,
    FLOATS,
    INDEX,
    INTS,
    LANES,
    NOTHING,
    TILE,
    WIDE,
    Code,
    instruction,
)


@instruction(NOTHING, FLOATS, INDEX, INDEX, TILE)
def store_tile(code: Code, array: Any, at: Any, pitch: Any, tile: Any) -> None:
    for row, value in enumerate(code.rows(tile)):
        code.store(code.ahead(code.pointer(array, at), pitch, row), value)


@instruction(TILE, FLOATS, INDEX, INDEX, TILE)
def stored_minus(code: Code, array: Any, at: Any, pitch: Any, tile: Any) -> Any:
    """The tile in memory, less `tile`."""
    stored = [code.load(code.ahead(code.pointer(array, at), pitch, row)) for row in range(LANES)]
    pairs = zip(stored, code.rows(tile), strict=True)
    return code.tile([code.builder.fsub(*pair) for pair in pairs])


@instruction(TILE, FLOATS, INDEX, INDEX, INDEX, FLOATS, INDEX, INDEX, INDEX)
def tile_product(
    code: Code, a: Any, at: Any, down: Any, along: Any, b: Any, b_at: Any, pitch: Any, depth: Any
) -> Any:
    """Row r is the sum over k < depth of a[at + r down + k along] b[b_at + k pitch :][:16]."""
    left, right = code.pointer(a, at), code.pointer(b, b_at)

    def step(k: Any) -> Any:
        line, column = code.load(code.ahead(right, pitch, k)), code.ahead(left, along, k)
        return lambda row, total: code.fma(
            code.splat(code.builder.load(code.ahead(column, down, row))), line, total
        )

    return code.summed_tile(depth, step)


@instruction(TILE, TILE, FLOAT)
def factorise(code: Code, tile: Any, floor: Any) -> Any:
    """For a tile [G | B] with G = U'U, the tile [U | U'^-1 B]. No pivot falls below `floor`.

    U's diagonal is returned as reciprocals. What lies below it has no meaning.
    """
    builder, rows = code.builder, code.rows(tile)
    lane = ir.IntType(32)
    for row in range(LANES):
        pivot = builder.extract_element(rows[row], lane(row))
        pivot = builder.select(builder.fcmp_ordered(">", pivot, floor), pivot, floor)
        # The next row waits for a division only. The root is taken meanwhile.
        inverse = builder.fdiv(floor.type(1), pivot)
        scaled = builder.fmul(rows[row], code.splat(builder.fneg(inverse)))
        for other in range(row + 1, LANES):
            entry = code.splat(builder.extract_element(rows[row], lane(other)))
            rows[other] = code.fma(entry, scaled, rows[other])
        scale = code.call("llvm.sqrt.f32", inverse)
        line = builder.fmul(rows[row], code.splat(scale))
        rows[row] = builder.insert_element(line, scale, lane(row))
    return code.tile(rows)


@instruction(TILE, FLOATS, INDEX, INDEX, TILE)
def substitute(code: Code, factor: Any, at: Any, pitch: Any, tile: Any) -> Any:
    """Solve U' X = tile, for the U that `factorise` gave."""
    builder, rows = code.builder, code.rows(tile)
    for row in range(LANES):
        line = code.ahead(code.pointer(factor, at), pitch, row)
        for other in range(row, LANES):
            entry = code.splat(builder.load(code.ahead(line, other)))
            if other == row:
                rows[row] = builder.fmul(rows[row], entry)
            else:
                rows[other] = code.fma(builder.fneg(entry), rows[row], rows[other])
    return code.tile(rows)


@instruction(TILE, FLOATS, INDEX, INDEX, INTS, FLOATS, INDEX, INDEX)
def tile_distances(
    code: Code, image: Any, at: Any, pitch: Any, offsets: Any, terms: Any, first: Any, end: Any
) -> Any:
    """The sum over first <= k < end of (terms[2k] v + terms[2k + 1])^2.

    v is the tile of `image` at `at` + offsets[k].
    """
    builder = code.builder

    def step(index: Any) -> Any:
        k = builder.add(first, index)
        offset = builder.load(code.pointer(offsets, k, INTS))
        pair = code.pointer(terms, builder.add(k, k))
        a, b = (code.splat(builder.load(code.ahead(pair, i))) for i in (0, 1))
        corner = code.pointer(image, builder.add(at, offset))

        def add(row: int, total: Any) -> Any:
            gap = code.fma(code.load(code.ahead(corner, pitch, row)), a, b)
            return code.fma(gap, gap, total)

        return add

    return code.summed_tile(builder.sub(end, first), step)


@instruction(TILE, FLOATS, INTS, INDEX, INDEX)
def tile_sum(code: Code, tiles: Any, offsets: Any, first: Any, end: Any) -> Any:
    """The sum over first <= k < end of the tiles at offsets[k], which have a pitch of 16."""
    builder = code.builder

    def step(index: Any) -> Any:
        offset = builder.load(code.pointer(offsets, builder.add(first, index), INTS))
        corner = code.pointer(tiles, offset)
        return lambda row, total: builder.fadd(code.load(code.ahead(corner, WIDE, row)), total)

    return code.summed_tile(builder.sub(end, first), step)

"""The compiled loops that turn a scan's bits into DCT blocks and back (ITU-T T.81, F and G)."""

import numpy as np

from nltt_core.arrays import Array
from nltt_core.numerics.compiling import kernel

PADDING = 1024
"""Zero bytes after the data. One block never reads more, so the end is checked once a block."""
_DAMAGED = 2**60
_SIXTEEN_ZEROS = 0xF0
_LONGEST_RUN = 0x7FFF


@kernel
def _bits(data: Array, position: int, count: int) -> int:
    """The `count` bits, at most 16, from a bit position."""
    at = position >> 3
    window = np.int64(data[at]) << 16 | np.int64(data[at + 1]) << 8 | np.int64(data[at + 2])
    return int(window >> (24 - (position & 7) - count) & ((1 << count) - 1))


@kernel
def _signed(data: Array, position: int, size: int) -> int:
    value = _bits(data, position, size)
    return value if 2 * value >= 1 << size else value + 1 - (1 << size)


@kernel
def _read_ac(
    block: Array, lookup: Array, data: Array, position: int, first: int, last: int, shift: int
) -> tuple[int, int]:
    """Read coefficients for the first time. Returns the position and the empty blocks to come."""
    index = first
    while index <= last:
        found = np.int64(lookup[_bits(data, position, 16)])
        position += int(found >> 8)
        zeros, size = int(found >> 4 & 15), int(found & 15)
        if found == 0 or (size and index + zeros > last):
            return _DAMAGED, 0
        if size == 0 and zeros < 15:
            return position + zeros, (1 << zeros) + _bits(data, position, zeros) - 1
        index += zeros
        if size:
            block[index] = _signed(data, position, size) << shift
        position += size
        index += 1
    return position, 0


@kernel
def _refine_ac(
    block: Array,
    lookup: Array,
    data: Array,
    position: int,
    first: int,
    last: int,
    shift: int,
    run: int,
) -> tuple[int, int]:
    """Read one more bit of each coefficient. `run` counts blocks that gain no new coefficient."""
    index, step = first, 1 << shift
    while index <= last:
        zeros, new = 64, 0
        if run == 0:
            found = np.int64(lookup[_bits(data, position, 16)])
            if found == 0:
                return _DAMAGED, 0
            position += int(found >> 8)
            zeros = int(found >> 4 & 15)
            if found & 15:
                new = step if _bits(data, position, 1) else -step
                position += 1
            elif zeros < 15:
                run = (1 << zeros) + _bits(data, position, zeros)
                position, zeros = position + zeros, 64
        # Pass `zeros` empty coefficients. Each other one on the way takes a correction bit.
        while index <= last and (block[index] != 0 or zeros > 0):
            if block[index] == 0:
                zeros -= 1
            else:
                if _bits(data, position, 1):
                    block[index] += step if block[index] > 0 else -step
                position += 1
            index += 1
        if index <= last:
            block[index] = new
        index += 1
    return position, max(run - 1, 0)


@kernel
def decode(
    blocks: Array,
    order: Array,
    owners: Array,
    lookups: Array,
    data: Array,
    starts: Array,
    interval: int,
    band: tuple[int, int, int, int],
) -> bool:
    """Add one scan to `blocks`, and return whether its data was sound.

    `order` (units x blocks) and `owners` say which block and component comes next. `lookups` is
    components x (DC, AC) x 65536. Every `interval` units, the data restarts at the next byte of
    `starts`. `band` is the first and last coefficient, and the previous and present bit shift.
    """
    first, last, refining, shift = band
    previous = np.zeros(len(lookups), np.int64)
    position = end = run = 0
    for unit in range(len(order)):
        if unit % interval == 0:
            position, end, run = 8 * starts[unit // interval], 8 * starts[unit // interval + 1], 0
            previous[:] = 0
        for place in range(len(owners)):
            block, owner = blocks[order[unit, place]], owners[place]
            if first == 0 and refining:
                block[0] |= _bits(data, position, 1) << shift
                position += 1
            elif first == 0:
                found = int(lookups[owner, 0, _bits(data, position, 16)])
                if found == 0:
                    return False
                previous[owner] += _signed(data, position + (found >> 8), found & 15)
                position += (found >> 8) + (found & 15)
                block[0] = previous[owner] << shift
            lookup, start = lookups[owner, 1], max(first, 1)
            if last and refining:
                position, run = _refine_ac(block, lookup, data, position, start, last, shift, run)
            elif run:
                run -= 1
            elif last:
                position, run = _read_ac(block, lookup, data, position, start, last, shift)
            if position > end:
                return False
    return True


@kernel
def _size(value: int) -> int:
    """How many bits the magnitude has."""
    size, value = 0, abs(value)
    while value >> size:
        size += 1
    return size


@kernel
def _symbols(block: Array, first: int, last: int, symbols: Array, count: int) -> tuple[int, bool]:
    """Append the AC coefficients' rows of (1, symbol, size, value) to `symbols` from `count`.

    Returns the new count, and whether zeros are left at the end of the block.
    """
    zeros = 0
    for index in range(first, last + 1):
        value = int(block[index])
        if value == 0:
            zeros += 1
            continue
        while zeros > 15:
            count = _append(symbols, count, 1, _SIXTEEN_ZEROS, 0, 0)
            zeros -= 16
        size = _size(value)
        count = _append(symbols, count, 1, 16 * zeros + size & 255, size, value - (value < 0))
        zeros = 0
    return count, zeros > 0


@kernel
def _append(symbols: Array, count: int, is_ac: int, symbol: int, size: int, value: int) -> int:
    symbols[count, 0], symbols[count, 1] = is_ac, symbol
    symbols[count, 2], symbols[count, 3] = size, value & ((1 << size) - 1)
    return count + 1


@kernel
def encode(
    blocks: Array,
    order: Array,
    owners: Array,
    first: int,
    last: int,
    codes: Array,
    counts: Array,
    data: Array,
) -> int:
    """Code the coefficients `first` to `last` into `data`, and return the number of bits.

    With empty `data`, it only adds each symbol to `counts` and returns the bits besides the codes.
    `codes` and `counts` are tables x (DC, AC) x 256, and a code is 32 x its bits + its length.
    """
    previous, symbols = np.zeros(owners[-1] + 1, np.int64), np.empty((70, 4), np.int64)
    # Only a progressive scan may end several blocks with one symbol.
    longest_run = _LONGEST_RUN if first else 1
    run = total = pending = 0
    for number in range(order.size):
        unit, place = divmod(number, len(owners))
        block, owner, count = blocks[order[unit, place]], owners[place], 0
        if first == 0:
            change, previous[owner] = block[0] - previous[owner], block[0]
            count = _append(symbols, count, 0, _size(change), _size(change), change - (change < 0))
        elif run and np.any(block[first : last + 1]):
            count, run = _append(symbols, count, 1, 16 * (_size(run) - 1), _size(run) - 1, run), 0
        count, ends_empty = _symbols(block, max(first, 1), last, symbols, count)
        run += ends_empty
        if run == longest_run or (run and number == order.size - 1):
            count, run = _append(symbols, count, 1, 16 * (_size(run) - 1), _size(run) - 1, run), 0
        for row in range(count):
            is_ac, symbol, size = symbols[row, 0], symbols[row, 1], symbols[row, 2]
            code = codes[min(owner, 1), is_ac, symbol]
            written, total = total >> 3, total + (code & 31) + size
            if len(data) == 0:
                counts[min(owner, 1), is_ac, symbol] += 1
                continue
            pending = ((pending & 255) << (code & 31) | code >> 5) << size | symbols[row, 3]
            for at in range(written, total >> 3):
                data[at] = pending >> (total - 8 * at - 8) & 255
    if len(data) and total & 7:
        spare = 8 - (total & 7)
        data[total >> 3] = (pending << spare | (1 << spare) - 1) & 255
        total += spare
    return int(total)

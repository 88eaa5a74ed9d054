"""A JPEG's quantised DCT blocks, read from its scans and written to new ones without loss.

This follows ITU-T T.81 for 8-bit Huffman-coded files. jpeglib was tried for it, but never writes a
fourth component, turns progressive files into baseline ones, and works only through files.
"""

import re
import struct
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.codecs.jpeg import huffman, scans
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.segments import Segment

_FRAMES = (jpeg.BASELINE, jpeg.EXTENDED, jpeg.PROGRESSIVE)
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_MOST_BLOCKS_IN_UNIT = 10
# The ranges of coefficients that a progressive file is written in, after the first coefficient.
_PROGRESSIVE_BANDS = ((1, 5), (6, 63))


class Component(NamedTuple):
    name: int
    down: int
    """How many of its blocks lie above each other in one coding unit."""
    across: int
    table: Array
    """The 64 quantisation steps, in zigzag order."""
    first_block: int
    blocks_across: int


@dataclass(frozen=True)
class Coefficients:
    rows: int
    columns: int
    components: list[Component]
    blocks: Array
    """Blocks x 64 int16 in zigzag order: each component's blocks row by row, in whole units."""

    @property
    def unit(self) -> tuple[int, int]:
        """The height and width in pixels of a coding unit, which holds whole blocks of all."""
        items = self.components
        return 8 * max(item.down for item in items), 8 * max(item.across for item in items)

    def pixels_per_sample(self, component: Component) -> tuple[int, int]:
        return self.unit[0] // (8 * component.down), self.unit[1] // (8 * component.across)

    def block_order(self, members: list[Component]) -> Array:
        """Units x blocks: the indices of the blocks in the order in which a scan codes them."""
        height, width = self.unit
        if len(members) == 1:
            height, width = (8 * size for size in self.pixels_per_sample(members[0]))
            members = [members[0]._replace(down=1, across=1)]
        row, column = np.indices((-(-self.rows // height), -(-self.columns // width)))
        blocks = [
            item.first_block + (row * item.down + y) * item.blocks_across + column * item.across + x
            for item in members
            for y, x in np.ndindex(item.down, item.across)
        ]
        return np.stack(blocks, axis=2).reshape(-1, len(blocks)).astype(np.int64)


def _owners(members: list[Component]) -> Array:
    """For each block of a scan's unit, the index of its component in the scan."""
    counts = [item.down * item.across for item in members] if len(members) > 1 else [1]
    return np.repeat(np.arange(len(members), dtype=np.int64), counts)


def _quantisation_tables(segments: list[Segment]) -> dict[int, Array]:
    tables = {}
    for body in (item.body for item in segments if item.marker == jpeg.QUANTISATION_TABLES):
        while body:
            kind = np.dtype(">u2" if body[0] >> 4 else "u1")
            tables[body[0] & 15] = np.maximum(np.frombuffer(body, kind, 64, 1), 1)
            body = body[1 + 64 * kind.itemsize :]
    return tables


def _empty(segments: list[Segment]) -> Coefficients:
    (frame,) = (item.body for item in segments if item.marker in _FRAMES)
    rows, columns, count = struct.unpack_from(">xHHB", frame)
    listed = [frame[6 + 3 * index : 9 + 3 * index] for index in range(count)]
    factors = [(row[1] & 15, row[1] >> 4) for row in listed] if count > 1 else [(1, 1)]
    units_down = -(-rows // (8 * max(down for down, _ in factors)))
    units_across = -(-columns // (8 * max(across for _, across in factors)))
    tables, components, total = _quantisation_tables(segments), [], 0
    for (name, _, table), (down, across) in zip(listed, factors, strict=True):
        components.append(
            Component(name, down, across, tables[table], total, units_across * across)
        )
        total += units_down * down * units_across * across
    return Coefficients(rows, columns, components, np.zeros((total, 64), np.int16))


def _read_scan(
    picture: Coefficients, scan: Segment, tables: dict[int, Array], interval: int, progressive: bool
) -> None:
    count, by_name = scan.body[0], {item.name: item for item in picture.components}
    members = [by_name[name] for name in scan.body[1 : 1 + 2 * count : 2]]
    first, last, shifts = scan.body[1 + 2 * count :] if progressive else (0, 63, 0)
    missing = np.zeros(2**16, np.uint16)
    lookups = np.array(
        [
            (tables.get(choice >> 4, missing), tables.get(16 + (choice & 15), missing))
            for choice in scan.body[2 : 2 + 2 * count : 2]
        ]
    )
    parts = [part.replace(b"\xff\0", b"\xff") for part in _RESTART.split(scan.coded)]
    starts = np.array([0, *accumulate(map(len, parts))], np.int64)
    data = np.frombuffer(b"".join([*parts, bytes(scans.PADDING)]), np.uint8)
    order = picture.block_order(members)
    interval = interval or len(order)
    if not first <= last <= 63 or len(parts) * interval < len(order):
        raise ValueError("the scan's header does not fit its data")
    band = (first, last, shifts >> 4, shifts & 15)
    if not scans.decode(
        picture.blocks, order, _owners(members), lookups, data, starts, interval, band
    ):
        raise ValueError("the scan's data is damaged")


def read(segments: list[Segment]) -> Coefficients:
    """The blocks of a JPEG. Raises ValueError if it is damaged or not Huffman-coded."""
    progressive = any(item.marker == jpeg.PROGRESSIVE for item in segments)
    tables, interval = {}, 0
    try:
        picture = _empty(segments)
        for segment in segments:
            if segment.marker == jpeg.HUFFMAN_TABLES:
                tables.update(huffman.lookups(segment.body))
            elif segment.marker == jpeg.RESTART_INTERVAL:
                interval = int.from_bytes(segment.body)
            elif segment.marker == jpeg.SCAN:
                _read_scan(picture, segment, tables, interval, progressive)
    except (LookupError, ZeroDivisionError, struct.error) as error:
        raise ValueError("the headers do not fit together") from error
    return picture


def _scan(picture: Coefficients, members: list[Component], first: int, last: int) -> list[Segment]:
    """One scan of the coefficients `first` to `last`, after the Huffman tables that suit it."""
    order, owners = picture.block_order(members), _owners(members)
    # Indexed by table (0 for a scan's first component, 1 for the others), by DC or AC, by symbol.
    counts, codes = np.zeros((2, 2, 256), np.int64), np.zeros((2, 2, 256), np.int64)
    bits = scans.encode(
        picture.blocks, order, owners, first, last, codes, counts, np.empty(0, np.uint8)
    )
    definitions = b""
    for table, is_ac in np.argwhere(counts.any(axis=2)):
        definition, codes[table, is_ac] = huffman.best_table(counts[table, is_ac])
        definitions += bytes([16 * is_ac + table]) + definition
    data = np.empty((bits + int((counts * (codes & 31)).sum())) // 8 + 2, np.uint8)
    bits = scans.encode(picture.blocks, order, owners, first, last, codes, counts, data)
    header = [len(members)]
    for index, item in enumerate(members):
        header += [item.name, min(index, 1) * (16 + (last > 0))]
    coded = data[: bits // 8].tobytes().replace(b"\xff", b"\xff\0")
    scan = Segment(jpeg.SCAN, bytes([*header, first, last, 0]), coded)
    return [Segment(jpeg.HUFFMAN_TABLES, definitions), scan]


def written(picture: Coefficients, segments: list[Segment]) -> list[Segment]:
    """The segments of a picture with these blocks, and the frame and tables of `segments`."""
    result = [item for item in segments if item.marker in (jpeg.QUANTISATION_TABLES, *_FRAMES)]
    progressive = any(item.marker == jpeg.PROGRESSIVE for item in segments)
    alone = [[component] for component in picture.components]
    together = len(_owners(picture.components)) <= _MOST_BLOCKS_IN_UNIT
    for members in [picture.components] if together else alone:
        result += _scan(picture, members, 0, 0 if progressive else 63)
    for first, last in _PROGRESSIVE_BANDS if progressive else ():
        for members in alone:
            result += _scan(picture, members, first, last)
    return result

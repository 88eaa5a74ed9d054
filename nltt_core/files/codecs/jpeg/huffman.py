"""JPEG's Huffman tables: reading them for decoding, and building the best one for some data."""

import heapq

import numpy as np

from nltt_core.arrays import Array

_LONGEST = 16
# A made-up symbol takes the code of all ones, which JPEG forbids.
_RESERVED = 256


def lookups(body: bytes) -> dict[int, Array]:
    """The tables of a DHT segment, by 16 x class + number.

    Each maps the next 16 bits of data to 256 x the code's length + its symbol, or to 0.
    """
    tables = {}
    while body:
        lengths = np.repeat(np.arange(1, _LONGEST + 1), list(body[1:17]))
        symbols = np.frombuffer(body, np.uint8, len(lengths), 17)
        filled = np.repeat(256 * lengths + symbols, 2 ** (_LONGEST - lengths)).astype(np.uint16)
        tables[body[0]] = np.pad(filled, (0, 2**_LONGEST - len(filled)))
        body = body[17 + len(lengths) :]
    return tables


def _code_lengths(weights: dict[int, int]) -> dict[int, int]:
    lengths = dict.fromkeys(weights, 0)
    heap = sorted((weight, [symbol]) for symbol, weight in weights.items())
    while len(heap) > 1:
        (weight, symbols), (other_weight, others) = heapq.heappop(heap), heapq.heappop(heap)
        for symbol in symbols + others:
            lengths[symbol] += 1
        heapq.heappush(heap, (weight + other_weight, symbols + others))
    return lengths


def best_table(counts: Array) -> tuple[bytes, Array]:
    """For how often each of 256 symbols occurs: the table's bytes, and 32 x code + length of each.

    >>> definition, codes = best_table(np.bincount([7, 7, 7, 9], minlength=256))
    >>> [f"{code >> 5:0{code & 31}b}" for code in codes[[7, 9]]]
    ['0', '10']
    """
    weights = {symbol: int(count) for symbol, count in enumerate(counts) if count}
    while max((lengths := _code_lengths({**weights, _RESERVED: 0})).values()) > _LONGEST:
        weights = {symbol: weight // 2 + 1 for symbol, weight in weights.items()}
    symbols = sorted(weights, key=lambda symbol: (lengths[symbol], symbol))
    codes, code, length = np.zeros(256, np.int64), 0, 0
    for symbol in symbols:
        code, length = code << (lengths[symbol] - length), lengths[symbol]
        codes[symbol] = 32 * code + length
        code += 1
    per_length = np.bincount([lengths[symbol] for symbol in symbols], minlength=_LONGEST + 1)
    return bytes([*per_length[1:].tolist(), *symbols]), codes

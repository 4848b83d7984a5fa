"""Sorts more rows than fit in memory by their keys, and cuts them into chunks of whole cases.

While one process does this the workers wait, so it works on whole lists, with no loop over rows.
"""

from __future__ import annotations

import os
import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

#: The rows that are sorted in memory, and those that are read back at once.
_RUN, _BLOCK = 16_384, 256


class Chunk(NamedTuple):
    """Rows, with the key of each and the number of its shape."""

    keys: list[Any]
    shapes: list[int]
    rows: list[tuple[Any, ...]]

    def part(self, start: int, end: int | None = None) -> Chunk:
        return Chunk(self.keys[start:end], self.shapes[start:end], self.rows[start:end])

    def in_order(self) -> Chunk:
        """The rows of one key keep their order."""
        if (keys := sorted(self.keys)) == self.keys:
            return self
        order = sorted(range(len(keys)), key=self.keys.__getitem__)
        shapes, rows = map(self.shapes.__getitem__, order), map(self.rows.__getitem__, order)
        return Chunk(keys, list(shapes), list(rows))

    def cases(self) -> int:
        return len(set(self.keys))

    def halves(self) -> tuple[Chunk, Chunk]:
        """Of one that is in order and has several cases."""
        keys = list(dict.fromkeys(self.keys))
        cut = self.keys.index(keys[len(keys) // 2])
        return self.part(0, cut), self.part(cut)


class Sorter:
    """Its keys must compare with each other. Several sorters can share a `spool`."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._run = Chunk([], [], [])
        #: The first key of each block, and where it is in the spool.
        self._blocks: list[tuple[Any, int]] = []

    def add(self, keys: Iterable[Any], shape: int, rows: list[tuple[Any, ...]]) -> None:
        self._run.keys.extend(keys)
        self._run.shapes.extend([shape] * len(rows))
        self._run.rows.extend(rows)
        if len(self._run.rows) >= _RUN:
            self._write_run()

    def _write_run(self) -> None:
        run, self._run = self._run.in_order(), Chunk([], [], [])
        for start in range(0, len(run.keys), _BLOCK):
            self._blocks.append((run.keys[start], self._spool.tell()))
            pickle.dump(run.part(start, start + _BLOCK), self._spool, pickle.HIGHEST_PROTOCOL)

    def chunks(self, size: int) -> Iterator[Chunk]:
        """In order, each with at most `size` rows and the rest of its last case."""
        for stretch in self._stretches(size):
            start, keys = 0, stretch.keys
            while start < len(keys):
                end = bisect_right(keys, keys[min(start + size, len(keys)) - 1], start)
                yield stretch.part(start, end)
                start = end

    def _stretches(self, size: int) -> Iterator[Chunk]:
        """Blocks are read by their first keys. What lies before the next one's is complete."""
        self._spool.seek(0, os.SEEK_END)
        self._write_run()
        blocks = sorted(self._blocks, reverse=True)
        held: dict[int, Chunk] = {}
        while blocks:
            # Reading in proportion to what is held keeps the work linear.
            for _ in range(min(max(4 * size // _BLOCK, len(held) // 2, 1), len(blocks))):
                offset = self._spool.seek(blocks.pop()[1])
                held[offset] = pickle.load(self._spool)
            complete = []
            for offset, block in sorted(held.items()):
                cut = bisect_left(block.keys, blocks[-1][0]) if blocks else len(block.keys)
                complete.append(block.part(0, cut))
                held[offset] = block.part(cut)
                if cut == len(block.keys):
                    del held[offset]
            columns = (list(chain.from_iterable(parts)) for parts in zip(*complete, strict=True))
            yield Chunk(*columns).in_order()

"""One search of one board, within a memory limit."""

from functools import cache
from typing import Any

import numpy as np

from stagewise.games.game import Progress
from stagewise.games.payoff_table import TooLarge
from stagewise.games.searching import search_kernels
from stagewise.games.searching.records import (
    DEPTH,
    FORCED,
    HELD,
    MISLED,
    NO_ROOM,
    PAUSED,
    POSITIONS,
    TOO_DEEP,
    USED,
    Board,
    Lessons,
    Stack,
)
from stagewise.solvers.linking import linked

_STEPS = 20_000  # between looks at the clock
_FIRST_WORDS = 2**16


@cache
def _compiled(loop: Any) -> Any:
    return linked(loop)


class Exploration:
    def __init__(self, board: Board, start: int, memory: int) -> None:
        """`start` is the start's number among the optimum's nodes, and `memory` the bytes left for lessons."""
        self.board, self.start, self.most_words = board, start, max(memory // 8, 1)
        nodes, widths = len(board.layers.of_node), (board.layers.size + 63) // 64
        self._steps = widths[board.layers.of_node] + 1  # the words of one lesson about each node
        shelves = np.zeros(2 * nodes, np.int32)
        words = np.empty(min(_FIRST_WORDS, self.most_words), np.uint64)
        self.lessons = Lessons(words, shelves.astype(np.int64), shelves, shelves.copy())
        sets, depths = np.zeros((16, widths.max()), np.uint64), np.zeros(16, np.int64)
        open_, counts = np.zeros(nodes, np.int32), np.zeros(4, np.int64)
        self.stack = Stack(depths, depths.copy(), depths.astype(bool), sets, sets.copy(), open_, counts)

    @property
    def positions(self) -> int:
        return int(self.stack.counts[POSITIONS])

    def is_forced(self, progress: Progress) -> bool:
        """Search until the winner from the start is known."""
        if self.board.policy.halted[0]:
            return False
        spare = np.zeros_like(self.stack.options[:2])
        self._begin()
        while True:
            outcome = _compiled(search_kernels.search)(self.board, self.lessons, self.stack, spare, _STEPS)
            if outcome == PAUSED:
                progress(f"{self.positions:,} positions, {self.stack.counts[USED] * 8 >> 20:,} MB of lessons")
            elif outcome == NO_ROOM:
                self._make_room()
            elif outcome == TOO_DEEP:
                deeper = [np.concatenate([column, column]) for column in self.stack[:5]]
                self.stack = Stack._make([*deeper, *self.stack[5:]])
            elif outcome == HELD and self.stack.counts[MISLED]:
                # A position that counted as held was not. The wins stay true, and each new try has more of them.
                self.lessons.filled[HELD::2] = 0
                self._begin()
            else:
                return bool(outcome == FORCED)

    def _begin(self) -> None:
        stack = self.stack
        stack.node[0] = stack.tried[0] = stack.assumed[0] = stack.options[0] = stack.danger[0] = 0
        stack.options[0, self.start // 64] = 1 << self.start % 64
        stack.open[0], stack.counts[DEPTH], stack.counts[MISLED] = 1, 0, 0

    def _make_room(self) -> None:
        """Take more memory while there is some. Then forget the policy's weakest lessons, which only costs time."""
        words, held = self.lessons.words, self.lessons.filled[HELD::2]
        if len(words) < self.most_words:
            self._compact()
            words.resize(min(2 * len(words), self.most_words), refcheck=False)
            return
        before = self.stack.counts[USED]
        while self._compact() >= before * 3 // 4:
            if not held.any():
                raise TooLarge(f"the search needs more than the {len(words) * 8 >> 20:,} MB that `memory` leaves it")
            held //= 2

    def _compact(self) -> int:
        shelves = np.flatnonzero(self.lessons.capacity)
        shelves = shelves[np.argsort(self.lessons.start[shelves])]
        self.stack.counts[USED] = used = _compiled(search_kernels.compact)(self.lessons, shelves, self._steps)
        return int(used)

    def winning_lesson(self, x: int, options: int) -> tuple[int, int, int]:
        """Return the stages, the entry and the set of the quickest win. Sets are Python's integers here."""
        step, start = self._steps[x], self.lessons.start[2 * x + FORCED]
        for lesson in self.lessons.words[start : start + step * self.lessons.filled[2 * x + FORCED]].reshape(-1, step):
            needed = int.from_bytes(lesson[1:].astype("<u8").tobytes(), "little")
            if not needed & ~options:
                stages, m = divmod(int(lesson[0]), 1 << search_kernels.ENTRY_BITS)
                return stages, m, needed
        raise LookupError(x)

    def stored(self) -> dict[str, Any]:
        """Return all that is certain so far."""
        count, stack = self.lessons.filled, self.stack
        if stack.counts[MISLED] or stack.assumed[: stack.counts[DEPTH] + 1].any():
            count = count * np.resize(np.array([0, 1], np.int32), len(count))
        used = self._compact()
        return {"words": self.lessons.words[:used], "start": self.lessons.start, "count": count}

    def restore(self, stored: dict[str, Any]) -> None:
        words, start, count = stored["words"].astype(np.uint64), stored["start"].astype(np.int64), stored["count"]
        ends = start + count * np.repeat(self._steps.astype(np.int64), 2)
        if min(start.min(), count.min()) < 0 or ends[count > 0].max(initial=0) > len(words):
            raise ValueError("a shelf lies outside the table")
        self.lessons = Lessons(words, start, count.astype(np.int32), count.astype(np.int32))
        self.stack.counts[USED] = len(words)
        self.lessons.words.resize(max(len(words), min(_FIRST_WORDS, self.most_words)), refcheck=False)

"""The depth-first search. `search` explains the idea, and `records` the arrays."""

from typing import Any

import numpy as np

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
    Indices,
    Lessons,
    Stack,
    signed,
)
from stagewise.solvers.arrays import Ints, Words

_borrowed: Any = None  # see solvers/linking.py

U = np.uint64  # an unsigned index needs no test for wrapping round
ONE, ZERO = U(1), U(0)
UNKNOWN = -1
ENTRY_BITS = 20  # the first word of a lesson holds its entry in so many bits, and its rank above them


def _has(bits: Words, o: int) -> bool:
    return bool((bits[U(o) >> U(6)] >> (U(o) & U(63))) & ONE)


def _add(bits: Words, o: int) -> None:
    bits[U(o) >> U(6)] |= ONE << (U(o) & U(63))


def _count(word: np.uint64) -> int:
    word = word - ((word >> ONE) & U(0x5555555555555555))
    word = (word & U(0x3333333333333333)) + ((word >> U(2)) & U(0x3333333333333333))
    return signed((((word + (word >> U(4))) & U(0x0F0F0F0F0F0F0F0F)) * U(0x0101010101010101)) >> U(56))


def _lowest(word: np.uint64) -> int:
    return _count(~word & (word - ONE))


def _prefix(count: int, w: int) -> np.uint64:
    """Return word w of the set of the first `count` nodes."""
    return ZERO if count <= 64 * w else ~ZERO if count >= 64 * w + 64 else (ONE << U(count - 64 * w)) - ONE


def _width(board: Board, c: int) -> int:
    return signed(board.layers.size[c] + 63) >> 6


def _advance(board: Board, c: int, m: int, options: Words, reached: Words) -> int:
    """Write where the optimum may be after entry m. Return the first such node, or the size of the layer."""
    first_row, offsets, targets, _ = board.optimum
    row, following = first_row[c] + m * board.layers.size[c], board.layers.following[c, m]
    width = _width(board, following)
    for w in range(width):
        reached[w] = ZERO
    for w in range(_width(board, c)):
        word = options[w]
        while word:
            at = U(row + 64 * w + _lowest(word))
            word &= word - ONE
            for k in range(U(offsets[at]), U(offsets[at + ONE])):
                _add(reached, targets[k])
    for w in range(width):
        if reached[w]:
            return 64 * w + _lowest(reached[w])
    return signed(board.layers.size[following])


def _trace_back(board: Board, c: int, m: int, among: Words, flip: np.uint64, later: Words, found: Words) -> None:
    """Add to `found` the nodes in `among` (flipped: outside it) from which entry m leads into `later`.

    Without `flip`, each node of `later` gets one such predecessor, and is removed.
    """
    first_row, offsets, targets, _ = board.optimum
    size = board.layers.size[c]
    row = first_row[c] + m * size
    for w in range(_width(board, c)):
        word = (among[w] ^ flip) & _prefix(size, w)
        while word:
            o = 64 * w + _lowest(word)
            word &= word - ONE
            for k in range(U(offsets[U(row + o)]), U(offsets[U(row + o + 1)])):
                if _has(later, targets[k]):
                    _add(found, o)
                    if flip:
                        break
                    later[targets[k] >> 6] &= ~(ONE << U(targets[k] & 63))


def _find(lessons: Lessons, shelf: int, width: int, options: Words) -> int:
    """Return the place of the lesson of least rank that decides a position, or UNKNOWN. A shelf is sorted by rank."""
    words, at = lessons.words, U(lessons.start[shelf])
    flip = ~ZERO if shelf & 1 else ZERO
    for _ in range(lessons.filled[shelf]):
        clash = ZERO
        for w in range(U(width)):
            clash |= words[at + ONE + w] & (options[w] ^ flip)
        if not clash:
            return signed(at)
        at += U(width + 1)
    return UNKNOWN


def _learn(lessons: Lessons, counts: Ints, shelf: int, width: int, head: int, lesson: Words) -> bool:
    """Put a lesson on its shelf, and drop those of no less rank that it implies. Tell whether there was room."""
    words, start, count, capacity = lessons
    step = width + 1
    if count[shelf] == capacity[shelf]:
        more = count[shelf] + count[shelf] // 2 + 1
        if counts[USED] + more * step > len(words):
            return False
        for k in range(count[shelf] * step):
            words[counts[USED] + k] = words[start[shelf] + k]
        start[shelf], capacity[shelf] = counts[USED], more
        counts[USED] += more * step
    place = start[shelf]
    end = place + count[shelf] * step
    while place < end and signed(words[place]) >> ENTRY_BITS < head >> ENTRY_BITS:
        place += step
    kept = place
    for at in range(place, end, step):
        beyond = ZERO
        for w in range(width):
            beyond |= lesson[w] & ~words[at + 1 + w]
        if beyond:
            for k in range(step if kept != at else 0):
                words[kept + k] = words[at + k]
            kept += step
    for at in range(kept - 1, place - 1, -1):
        words[at + step] = words[at]
    words[place] = head
    for w in range(width):
        words[place + 1 + w] = lesson[w]
    count[shelf] = (kept - start[shelf]) // step + 1
    return True


def _held(board: Board, lessons: Lessons, stack: Stack, row: int, width: int, best: int, danger: Words) -> bool:
    """Tell whether some reply in a row is known to hold. If so, write the least set of dangers that shows it."""
    _, offsets, targets, _ = board.replies
    goal, halted, _ = board.policy
    depth = stack.counts[DEPTH]
    reached, least, chosen, place = stack.options[depth + 1], 1 << 40, UNKNOWN, UNKNOWN
    for k in range(offsets[row], offsets[row + 1]):
        y = targets[k]
        if halted[y] and goal[y] <= best and goal[y] < least:
            least, chosen, place = goal[y], y, UNKNOWN
    for k in range(offsets[row], offsets[row + 1] if least else 0):
        y = targets[k]
        if not halted[y] and goal[y] <= best:
            at = _find(lessons, 2 * y + HELD, width, reached)
            if at != UNKNOWN and signed(lessons.words[at]) >> ENTRY_BITS < least:
                least, chosen, place = signed(lessons.words[at]) >> ENTRY_BITS, y, at
    if chosen != UNKNOWN:
        for w in range(width):
            danger[w] = _prefix(goal[chosen], w) if place == UNKNOWN else lessons.words[place + 1 + w]
        return True
    for k in range(offsets[row], offsets[row + 1]):  # a play that comes back with no more options gains nothing
        for earlier in range(depth + 1 if stack.open[targets[k]] else 0):
            if stack.node[earlier] == targets[k]:
                beyond = ZERO
                for w in range(width):
                    danger[w] = ~stack.options[earlier, w]
                    beyond |= danger[w] & reached[w]
                if not beyond:
                    stack.assumed[earlier] = True
                    return True
    return False


def _untried(board: Board, lessons: Lessons, row: int, width: int, best: int, reached: Words, needed: Words) -> int:
    """Return the least risky reply that is not known to lose.

    If all lose, write the optimum's nodes that this takes, and return minus the most stages, counting this one.
    """
    _, offsets, targets, _ = board.replies
    goal, _, risk = board.policy
    chosen, stages = UNKNOWN, 0
    for w in range(width):
        needed[w] = ZERO
    for k in range(offsets[row], offsets[row + 1]):
        y = targets[k]
        if best < goal[y]:
            _add(needed, best)
        elif chosen == UNKNOWN or risk[y] < risk[chosen]:
            at = _find(lessons, 2 * y + FORCED, width, reached)
            if at == UNKNOWN:
                chosen = y
                continue
            stages = max(stages, signed(lessons.words[at]) >> ENTRY_BITS)
            for w in range(width):
                needed[w] |= lessons.words[at + 1 + w]
    return -stages - 1 if chosen == UNKNOWN else chosen


def search(board: Board, lessons: Lessons, stack: Stack, spare: Words, steps: int) -> int:
    """Go on for so many steps. Return who wins from the start, or why that is not known yet."""
    board, lessons, stack, spare = _borrowed((board, lessons, stack, spare))
    node, tried, assumed, options, danger, open_, counts = stack
    layers, goal, later, lesson = board.layers, board.policy.goal, spare[0], spare[1]
    for _ in range(steps):
        depth = counts[DEPTH]
        if depth + 2 >= len(node):
            return TOO_DEEP
        x, k = node[depth], tried[depth]
        c = layers.of_node[x]
        width = _width(board, c)
        if k == layers.order.shape[1] or layers.order[c, k] < 0:
            winner, size = HELD, 0
            for w in range(width):
                lesson[w] = danger[depth, w] | _prefix(goal[x], w)
                size += _count(lesson[w])
            head = size << ENTRY_BITS
        else:
            m = layers.order[c, k]
            row, following = board.replies.first_row[x] + m, layers.following[c, m]
            best = _advance(board, c, m, options[depth], options[depth + 1])
            later_width = _width(board, following)
            held = _held(board, lessons, stack, row, later_width, best, later)
            if held or best == layers.size[following]:
                any_danger = ZERO
                for w in range(later_width):
                    later[w] = later[w] if held else ~ZERO
                    any_danger |= later[w]
                if any_danger:
                    _trace_back(board, c, m, danger[depth], ~ZERO, later, danger[depth])
                tried[depth] += 1
                continue
            y = _untried(board, lessons, row, later_width, best, options[depth + 1], later)
            if y >= 0:
                node[depth + 1], tried[depth + 1], assumed[depth + 1] = y, 0, False
                for w in range(later_width):
                    danger[depth + 1, w] = ZERO
                open_[y] += 1
                counts[DEPTH] += 1
                counts[POSITIONS] += 1
                continue
            for w in range(width):
                lesson[w] = ZERO
            _trace_back(board, c, m, options[depth], ZERO, later, lesson)
            winner, head = FORCED, (-y << ENTRY_BITS) + m
        if not _learn(lessons, counts, 2 * x + winner, width, head, lesson):
            return NO_ROOM
        counts[MISLED] |= winner == FORCED and assumed[depth]
        open_[x] -= 1
        counts[DEPTH] -= 1
        if depth == 0:
            return winner
    return PAUSED


def compact(lessons: Lessons, shelves: Ints, steps: Indices) -> int:
    """Close the gaps between the shelves, which are given in the order of their places. Return the words in use."""
    words, start, count, capacity = lessons
    used = 0
    for shelf in shelves:
        for k in range(count[shelf] * steps[shelf >> 1]):
            words[used + k] = words[start[shelf] + k]
        start[shelf], capacity[shelf] = used, count[shelf]
        used += count[shelf] * steps[shelf >> 1]
    return used

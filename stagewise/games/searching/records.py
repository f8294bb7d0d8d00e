"""The arrays of the search, in small records that compiled kernels accept.

Throughout, x and y are nodes, m is an entry of the menu, c is a layer, and o counts the optimum's nodes in one layer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from stagewise.solvers.arrays import Bools, Floats, Ints, Words

Indices = NDArray[np.int32]
signed = cast("Callable[[Any], int]", np.int64)  # in a kernel, `int` would keep a narrow or unsigned type

HELD, FORCED = 0, 1  # who wins a position: the policy, or the adversary
PAUSED, NO_ROOM, TOO_DEEP = 2, 3, 4  # why else the search returns
DEPTH, USED, POSITIONS, MISLED = range(4)  # the cells of `Stack.counts`


class Moves(NamedTuple):
    """Node x at entry m leads to `targets[offsets[r]:offsets[r + 1]]`, where r is `first_row[x] + m`."""

    first_row: Indices  # [x]: −1 if its moves are not listed
    offsets: Indices
    targets: Indices
    entries: int


class Layers(NamedTuple):
    """Nodes that one input can lead to lie in one layer. A set of the optimum's nodes has a bit for each in a layer."""

    of_node: Indices  # [x]
    size: Indices  # [c]: how many of its nodes the optimum may be at
    following: Indices  # [c, m]: the next layer. Layers without moves are numbered last, and have no row
    order: Indices  # [c, k]: the entries that the optimum can serve, in the order to try them; then −1


class Policy(NamedTuple):
    """What is known of a policy at each node before the search."""

    goal: Indices  # [x]: if the input ends here, the optimum's first so many nodes make the ratio pass the target
    halted: Bools  # [x]: no further stage helps the adversary
    risk: Floats  # [x]: a guess, by which replies are ordered


class Board(NamedTuple):
    replies: Moves
    layers: Layers
    optimum: Moves  # node o of layer c at entry m has the row `first_row[c] + m·size[c] + o`
    policy: Policy


class Lessons(NamedTuple):
    """The transposition table. Shelf 2x + HELD and shelf 2x + FORCED hold the lessons about node x.

    A lesson is a rank, a menu entry and a set. The policy holds if the optimum can be at *no* node of a set on the
    first shelf, and the rank is that set's size. The adversary wins, by playing the entry, if the optimum can be at
    *every* node of a set on the second, and the rank is the number of stages that this takes.
    """

    words: Words
    start: Ints  # [shelf]: its place in `words`
    filled: Indices  # [shelf]: how many lessons it holds
    capacity: Indices  # [shelf]


class Stack(NamedTuple):
    """The positions that are being searched, the start first."""

    node: Ints  # [depth]
    tried: Ints  # [depth]: how many entries the policy is known to survive
    assumed: Bools  # [depth]: a play has come back to this position, which then counted as held
    options: Words  # [depth, word]: the nodes that the optimum may be at
    danger: Words  # [depth, word]: the optimum's nodes from which one of the entries tried might win
    open: Indices  # [x]: how often it is on the stack
    counts: Ints

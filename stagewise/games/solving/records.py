"""The arrays that describe a game to its solvers, in small records that compiled kernels accept.

Throughout, m is an entry of the menu, s and t are states, k is a reply of the policy and j is a work function. Gains
are integers, and a cost is a negative gain, so both players want more.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stagewise.games.payoff_table import NONE
from stagewise.solvers.arrays import Bools, Ints

Indices = NDArray[np.int32]

ENDLESS = -NONE  # more than any finite gain
STOP = -1  # in place of an edge: the adversary ends the input
WORKS, ORBITS = 0, 1  # the two cells of `Catalogue.counts`


class Update(NamedTuple):
    """How a stage turns one work function into the next."""

    gain: Ints  # [m, s, t], as in `Table`
    targets: Ints  # [m]: the states that entry m can lead to, padded with −1
    advantage: Ints  # [s, t]: no future gains more from s than from t by over this much
    floor: int  # a value below it is raised to it, which favours the optimum,
    drop: bool  # or with `drop` is forgotten, which favours the policy


class Catalogue(NamedTuple):
    """The work functions found so far, with spare rows for more."""

    works: Ints  # [j, s]
    orbit: Ints  # [j]
    symmetry: Ints  # [j]: the one that maps the orbit's representative to j
    representative: Ints  # [orbit]: its first work function
    scratch: Ints  # [j]: room for `prune`
    buckets: Indices  # a hash table of the rows of `works`; −1 is empty
    counts: Ints  # of the work functions and of the orbits


class Edges(NamedTuple):
    """The adversary's choices. Orbit r has the edges from `offsets[r]` up to `offsets[r + 1]`."""

    offsets: Ints
    entry: Indices  # [edge]: the menu entry that it plays
    successor: Indices  # [edge]: the next work function
    optimum_gain: Ints  # [edge]: what it adds to the optimum


class Replies(NamedTuple):
    """The policy's choices: the table of gains, without the states that an entry never leads to."""

    target: Ints  # [m, k]: the next state
    legal: Bools  # [m, s, k]
    gain: Ints  # [m, s, k], and 0 if the reply is not legal


class Pending(NamedTuple):
    """Pairs of a work function, in rising order, and the entry that led to it, which the policy has yet to play."""

    work: Ints
    entry: Ints


class Excess(NamedTuple):
    """What one step adds to the excess over a trial ratio: optimum_weight · optimum_gain + of_reply[m, s, k]."""

    optimum_weight: int
    of_reply: Ints  # `ENDLESS` if the reply is not legal
    target: Ints  # as in `Replies`

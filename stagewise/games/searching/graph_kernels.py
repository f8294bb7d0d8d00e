"""Passes over the whole sparse table, which prepare the search. `records` explains the arrays."""

import numpy as np

from stagewise.games.searching.records import Indices, Layers, Moves, Policy, signed
from stagewise.solvers.arrays import Bools, Ints
from stagewise.solvers.compiled import kernel


@kernel
def _root(parent: Indices, x: int) -> int:
    while parent[x] != x:
        parent[x] = parent[parent[x]]
        x = parent[x]
    return x


@kernel
def layers(moves: Moves) -> Indices:
    """Name each node's layer: the finest partition in which an entry leads from all of one part into one part.

    In makespan these are the nodes with the same total load.
    """
    first_row, offsets, targets, entries = moves
    parent = np.arange(len(first_row)).astype(np.int32)
    model = np.empty(len(first_row), np.int32)  # of each layer, a row to compare the others with
    merged = True
    while merged:
        merged = False
        model[:] = -1
        for x in range(len(first_row)):
            if first_row[x] < 0:
                continue
            layer = _root(parent, signed(x))
            if model[layer] < 0:
                model[layer] = first_row[x]
            for m in range(entries):
                one = _root(parent, signed(targets[offsets[model[layer] + m]]))
                for k in range(offsets[first_row[x] + m], offsets[first_row[x] + m + 1]):
                    if parent[targets[k]] != one:
                        other = _root(parent, signed(targets[k]))
                        merged |= other != one
                        parent[other] = one
    for x in range(len(parent)):
        parent[x] = _root(parent, signed(x))
    return parent


@kernel
def optimum_moves(moves: Moves, members: Ints, first: Ints, place: Indices, optimum: Moves, served: Bools) -> int:
    """Copy the moves among the optimum's nodes, layer by layer, and return their number.

    Layer c has the nodes `members[first[c]:first[c + 1]]`, and `place[x]` is x's number there, or −1.
    """
    first_row, offsets, targets, entries = moves
    own_first_row, own_offsets, own_targets, _ = optimum
    row = used = 0
    for c in range(len(served)):
        own_first_row[c] = row
        for m in range(entries):
            before = used
            for x in members[first[c] : first[c + 1]]:
                if first_row[x] >= 0:
                    for k in range(offsets[first_row[x] + m], offsets[first_row[x] + m + 1]):
                        if place[targets[k]] >= 0:
                            own_targets[used] = place[targets[k]]
                            used += 1
                row += 1
                own_offsets[row] = used
            served[c, m] = used > before
    return used


@kernel
def finishing_order(following: Indices, served: Bools, start: int, rank: Ints) -> None:
    """Number the layers from 0 as a depth-first search leaves them, so that those near the end of a play come first."""
    path, tried = np.empty(len(rank), np.int64), np.full(len(rank), -1, np.int64)
    path[0], tried[start], depth, left = start, 0, 0, 0
    while depth >= 0:
        c = path[depth]
        m = tried[c]
        if c >= len(following) or m == following.shape[1]:
            rank[c], left, depth = left, left + 1, depth - 1
            continue
        tried[c] += 1
        if served[c, m] and tried[following[c, m]] < 0:
            depth += 1
            path[depth], tried[following[c, m]] = following[c, m], 0


@kernel
def assess(moves: Moves, layers: Layers, nodes: Ints, policy: Policy, safe: Bools) -> bool:
    """Make one pass of the easier game in which the optimum may be anywhere in its layer. Tell if `safe` shrank.

    A node stays safe if each entry has a safe reply. Its risk is the mean, over the entries, of the best reply's.
    """
    first_row, offsets, targets, entries = moves
    layer, order, (_, halted, risk) = layers.of_node, layers.order, policy
    shrank = False
    for x in nodes:
        if halted[x]:
            continue
        total, survives = 0.0, True
        for m in order[layer[x]]:
            if m < 0:
                break
            least, escapes = np.inf, False
            for k in range(offsets[first_row[x] + m], offsets[first_row[x] + m + 1]):
                least, escapes = min(least, risk[targets[k]]), escapes | safe[targets[k]]
            total, survives = total + least, survives & escapes
        risk[x] = max(risk[x], total / entries)
        shrank |= safe[x] and not survives
        safe[x] &= survives
    return shrank

"""Lay a sparse table out for one target."""

from bisect import bisect_left

import numpy as np

from stagewise.games.searching import graph_kernels
from stagewise.games.searching.records import Board, Indices, Layers, Moves, Policy
from stagewise.games.searching.sparse_table import Reach, SparseTable
from stagewise.games.searching.target import Target
from stagewise.solvers.arrays import Bools, Ints


def lay_out(table: SparseTable, reach: Reach, target: Target) -> tuple[Board, Indices]:
    """Return the board, and each node's number among the optimum's nodes of its layer, or −1."""
    game, moves = table.game, table.moves()
    layer, following = _layers(moves)
    count = int(layer.max()) + 1

    # Within a layer the optimum's nodes are sorted, best first, so those that pass the target come first too.
    values = sorted(set(table.values), reverse=game.problem.sense == "max")
    ranks = {value: k for k, value in enumerate(values)}
    rank = np.array([ranks[value] for value in table.values], np.int64)
    known = game.known_optimum if game.problem.sense == "min" else None
    usable = np.flatnonzero(rank < sum(known is None or value <= known for value in values))
    keys = layer.astype(np.int64) * len(values)
    members = usable[np.argsort((keys + rank)[usable], kind="stable")]
    first = np.searchsorted(layer[members], np.arange(count + 1))
    place = np.full(len(layer), -1, np.int32)
    place[members] = np.arange(len(members)) - first[layer[members]]
    passing = np.array([bisect_left(values, True, key=lambda best: not target.is_passed_by(v, best)) for v in values])
    goal = np.searchsorted((keys + rank)[members], keys + passing[rank]) - first[layer]
    goal *= np.array([table.may_end(node[2]) for node in table.nodes])

    optimum, served = _optimum_moves(moves, members, first, place, len(following))
    finish = np.full(count, count, np.int64)
    graph_kernels.finishing_order(following, served, int(layer[0]), finish)
    nearest_end = np.argsort(np.where(served, finish[following], count + 1), axis=1, kind="stable")
    order = np.where(np.take_along_axis(served, nearest_end, axis=1), nearest_end, -1).astype(np.int32)
    layers = Layers(layer, np.diff(first).astype(np.int32), following, order)

    halted = np.array(reach.halted) | (moves.first_row < 0)
    policy, safe = Policy(goal.astype(np.int32), halted, goal / np.maximum(layers.size[layer], 1)), goal == 0
    last_first = np.argsort(finish[layer], kind="stable")
    while graph_kernels.assess(moves, layers, last_first, policy, safe):
        table.progress("looking for safe positions")
    halted |= safe
    return Board(moves, layers, optimum, policy), place


def _layers(moves: Moves) -> tuple[Indices, Indices]:
    """Number the layers, those with moves first. Return each node's, and the one that follows each entry."""
    names = graph_kernels.layers(moves)
    listed = np.flatnonzero(moves.first_row >= 0)
    moving, model = np.unique(names[listed], return_index=True)
    numbered = np.concatenate([moving, np.setdiff1d(names, moving)])
    number = np.empty(len(names), np.int32)
    number[numbered] = np.arange(len(numbered))
    rows = moves.first_row[listed[model], None] + np.arange(moves.entries)
    return number[names], number[names[moves.targets[moves.offsets[rows]]]]


def _optimum_moves(moves: Moves, members: Ints, first: Ints, place: Indices, moving: int) -> tuple[Moves, Bools]:
    """Return the optimum's moves, and for each layer the entries at which it has any."""
    rows = int(first[moving]) * moves.entries
    optimum = Moves(
        np.empty(moving, np.int32), np.zeros(rows + 1, np.int32), np.empty_like(moves.targets), moves.entries
    )
    served = np.empty((moving, moves.entries), bool)
    used = graph_kernels.optimum_moves(moves, members, first, place, optimum, served)
    return optimum._replace(targets=optimum.targets[:used]), served

"""The inner loops of the game solvers. `work_functions` explains the ideas, and `records` the arrays.

All arithmetic is in 64-bit integers, whose range the callers check. A kernel takes its arrays out of their records
before it loops, because each look into a record costs a reference count.
"""

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.games.solving.records import (
    ENDLESS,
    ORBITS,
    STOP,
    WORKS,
    Catalogue,
    Edges,
    Excess,
    Indices,
    Pending,
    Update,
)
from stagewise.solvers.arrays import Bools, Ints
from stagewise.solvers.compiled import kernel


@kernel
def widen(gain: Ints, targets: Ints, advantage: Ints, wider: Ints) -> None:
    """Raise `wider[s, t]` to what s can gain over t in one stage, if t answers each move and `advantage` holds then."""
    for m in range(len(gain)):
        for s in range(len(advantage)):
            for t in range(len(advantage)):
                for u in targets[m]:
                    if u < 0 or s == t:
                        break
                    if gain[m, s, u] == NONE:
                        continue
                    least = ENDLESS
                    for v in targets[m]:
                        if v < 0 or least <= wider[s, t]:
                            break
                        if gain[m, t, v] != NONE and advantage[u, v] != ENDLESS:
                            least = min(least, gain[m, s, u] - gain[m, t, v] + advantage[u, v])
                    wider[s, t] = max(wider[s, t], least)


@kernel
def advance(update: Update, work: Ints, out: Ints, optimum_gain: Ints) -> bool:
    """Write the work function and the optimum's gain after each entry. Tell whether the floor was passed."""
    gain, targets, advantage, floor, drop = update
    states, truncated = len(work), False
    for m in range(len(out)):
        optimum = NONE
        for s in range(states):
            out[m, s] = NONE
        for k in range(states):
            t = targets[m, k]
            if t < 0:
                break
            best = NONE
            for s in range(states):
                best = max(best, work[s] + gain[m, s, t])
            if best > NONE // 2:
                optimum = max(optimum, best)
                for s in range(states):
                    out[m, s] = max(out[m, s], best - advantage[s, t])
        optimum_gain[m] = optimum
        for s in range(states):
            if out[m, s] < NONE // 2:
                out[m, s] = NONE
            elif out[m, s] - optimum >= floor:
                out[m, s] -= optimum
            else:
                out[m, s], truncated = NONE if drop else floor, True
    return truncated


@kernel
def look_up(known: Catalogue, rows: Ints, found: Ints, add: bool | np.bool_) -> None:
    """Write the number of each work function in `rows` to `found`. A new one is added, or else found as −1."""
    works, buckets, counts = known.works, known.buckets, known.counts
    states, mask = works.shape[1], len(buckets) - 1
    for k in range(len(rows)):
        code = 0
        for s in range(states):
            code = (code ^ rows[k, s] ^ (code >> 31)) * 0x2545F4914F6CDD1D + 1
        at = (code >> 24) & mask
        while buckets[at] >= 0:
            differences = 0
            for s in range(states):
                differences |= works[buckets[at], s] ^ rows[k, s]
            if differences == 0:
                break
            at = (at + 1) & mask
        if add and buckets[at] < 0:
            for s in range(states):
                works[counts[WORKS], s] = rows[k, s]
            buckets[at] = counts[WORKS]
            counts[WORKS] += 1
        found[k] = buckets[at]


@kernel
def expand(update: Update, group: Ints, known: Catalogue, first: int, edges: Edges) -> tuple[int, bool]:
    """Fill `edges` for the orbits from `first` on, and add the orbits that they reach to `known`.

    Return how many orbits were done before `known` filled up, and whether the floor was passed.
    """
    works, orbit, symmetry, representative, scratch, _, counts = known
    offsets, entry, successor, optimum_gain = edges
    stages, states, _ = update.gain.shape
    out, images = np.empty((stages, states), np.int64), np.empty((len(group), states), np.int64)
    reached, gained, found = np.empty(stages, np.int64), np.empty(stages, np.int64), np.empty(len(group), np.int64)
    edge, truncated = 0, False
    for done in range(len(offsets) - 1):
        truncated |= advance(update, works[representative[first + done]], out, gained)
        look_up(known, out, reached, np.bool_(False))  # numba would compile it anew for a literal
        for m in range(stages):
            if reached[m] >= 0:
                continue
            before = counts[WORKS]
            if before + len(group) > len(works):
                return done, truncated
            for g in range(len(group)):  # a new work function brings its whole orbit
                for s in range(states):
                    images[g, group[g, s]] = out[m, s]
            look_up(known, images, found, np.bool_(True))
            reached[m] = found[0]
            if counts[WORKS] > before:
                for g in range(len(group) - 1, -1, -1):
                    orbit[found[g]], symmetry[found[g]] = counts[ORBITS], g
                representative[counts[ORBITS]] = before
                counts[ORBITS] += 1
        kept = prune(update, reached, gained, scratch)
        for m in range(stages):
            if kept[m]:
                entry[edge], successor[edge], optimum_gain[edge] = m, reached[m], gained[m]
                edge += 1
        offsets[done + 1] = edge
    return len(offsets) - 1, truncated


@kernel
def prune(update: Update, reached: Ints, gained: Ints, latest: Ints) -> Bools:
    """Mark the entries that no other with the same next work function dominates.

    At any ratio of 1 or more, the adversary prefers a smaller step of the optimum with more regret for every move.
    The entries kept so far that reach work function j form a linked list: `latest[j]`, its `rival`, and so on.
    """
    gain, targets, states = update.gain, update.targets, update.gain.shape[1]
    kept, rival = np.empty(len(reached), np.bool_), np.empty(len(reached), np.int64)
    for m in range(len(reached)):
        latest[reached[m]] = -1
    for m in range(len(reached)):
        kept[m] = True
        other, before = latest[reached[m]], -1
        while other >= 0 and kept[m]:
            for one, two in ((other, m), (m, other)):
                dominates, k = kept[m] and abs(gained[one]) <= abs(gained[two]), 0
                while dominates and k < states and targets[one, k] >= 0:
                    t, k = targets[one, k], k + 1
                    for s in range(states):
                        own = gain[one, s, t]
                        dominates &= (own == NONE) | (own - gained[one] <= gain[two, s, t] - gained[two])
                kept[two] &= not dominates
            if kept[other]:
                before = other
            elif before < 0:
                latest[reached[m]] = rival[other]
            else:
                rival[before] = rival[other]
            other = rival[other]
        if kept[m]:
            rival[m], latest[reached[m]] = latest[reached[m]], m
    return kept


@kernel
def sweep(
    edges: Edges, position: Indices, excess: Excess, later: Ints, values: Ints, choice: Ints, played: int, fixed: bool
) -> bool:
    """Make one step of minimax; see `Graph.sweep`."""
    offsets, entry, successor, optimum_gain = edges
    optimum_weight, of_reply, target = excess
    index = np.uint64  # an unsigned index needs no test for wrapping round, which makes this several times faster
    _, states, replies = of_reply.shape
    width = 1 if fixed else states  # so many positions share their edges
    future, rose = np.empty(replies, np.int64), False
    for here in range(0, len(values), width):
        orbit, state = divmod(here, states)
        first, last = (choice[here], choice[here] + 1) if fixed else (offsets[orbit], offsets[orbit + 1])
        if first == STOP:
            continue
        for edge in range(index(first), index(last)):
            m, j = index(entry[edge] if played < 0 else played), index(successor[edge])
            row, base = index(entry[edge] if len(later) > 1 else 0), optimum_weight * optimum_gain[edge]
            for k in range(index(replies)):
                future[k] = later[row, index(position[j, index(target[m, k])])]
            for i in range(width):
                least, s, at = ENDLESS, index(state + i), index(here + i)
                for k in range(index(replies)):
                    least = min(least, of_reply[m, s, k] + future[k])
                least = ENDLESS if least > ENDLESS // 2 else least + base
                if least > values[at]:
                    values[at], choice[at], rose = least, edge, True
    return rose


@kernel
def sweep_ahead(
    edges: Edges, pair: Ints, pending: Pending, excess: Excess, later: Ints, values: Ints, choice: Ints
) -> bool:
    """Do as `sweep` for the positions (pending pair, state). An edge leads to the positions of `pair[edge]` in `later`.

    All pairs with one work function have the same edges, so the few edges that can be best are picked out once.
    """
    offsets, _, _, optimum_gain = edges
    optimum_weight, of_reply, target = excess
    works, entries = pending
    _, states, replies = of_reply.shape
    worth, edge_of = np.empty((len(of_reply) + 1, states), np.int64), np.empty(len(of_reply) + 1, np.int64)
    count, rose = 0, False
    for p in range(len(works)):
        if p == 0 or works[p] != works[p - 1]:
            count = 0
            for edge in range(offsets[works[p]], offsets[works[p] + 1]):
                edge_of[count] = edge
                for t in range(states):
                    after = later[pair[edge] * states + t]
                    worth[count, t] = after if after == ENDLESS else after + optimum_weight * optimum_gain[edge]
                count = keep_undominated(worth, edge_of, count)
        m = entries[p]
        for s in range(states):
            at = p * states + s
            for i in range(count):
                least = ENDLESS
                for k in range(replies):
                    least = min(least, of_reply[m, s, k] + worth[i, target[m, k]])
                least = ENDLESS if least > ENDLESS // 2 else least
                if least > values[at]:
                    values[at], choice[at], rose = least, edge_of[i], True
    return rose


@kernel
def keep_undominated(rows: Ints, names: Ints, count: int) -> int:
    """Add row `count` to the rows before it, so that none is at most another throughout. Return how many remain."""
    kept = 0
    for i in range(count + 1):
        below, above = i < count, i < count
        for t in range(rows.shape[1]):
            below &= rows[i, t] <= rows[count, t]
            above &= rows[i, t] >= rows[count, t]
        if above:
            return count  # and it has removed none, since row i would have done so before
        if not below:
            for t in range(rows.shape[1]):
                rows[kept, t] = rows[i, t]
            names[kept] = names[i]
            kept += 1
    return kept


@kernel
def relax(following: Ints, score: Ints, values: Ints, parent: Ints) -> bool:
    """Make one Bellman–Ford pass towards values[v] ≤ score[v, k] + values[following[v, k]]. Tell if any fell."""
    fell = False
    for v in range(len(values) - 1, -1, -1):
        for k in range(following.shape[1]):
            u = following[v, k]
            if u >= 0 and values[u] != ENDLESS and score[v, k] + values[u] < values[v]:
                values[v], parent[v], fell = score[v, k] + values[u], k, True
    return fell


@kernel
def on_cycles(following: Ints, parent: Ints) -> Bools:
    """Return one position on each cycle of the graph in which v leads to following[v, parent[v]]."""
    walk = np.full(len(parent), -1, np.int64)
    found = np.zeros(len(parent), np.bool_)
    for start in range(len(parent)):
        v = start
        while walk[v] < 0 and parent[v] >= 0:
            walk[v] = start
            v = following[v, parent[v]]
        if walk[v] == start:
            found[v] = True
    return found

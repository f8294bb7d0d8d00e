"""Search for a long-run adversary under general evolution, and write its certificate.

    python -m benchmarks._search_general --objects 3 --weight 300 --positions 400 --seconds 60 --out three.json
    python -m benchmarks._search_general --objects 4 --weight 240 --positions 1150 --seconds 330 --out four.json

There is no menu. The search keeps a pool of positions, each with a value, and finds for each the best of all stages
that lead into the pool. It adds positions near those that are played, and drops those that are missed least. Values
are floats; the certificate is worked out in integers, for `stagewise verify` to check. Sets are bit masks.
"""

import argparse
import bisect
import time
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
from numba import njit

from stagewise.loading.game_files import write_certificate
from stagewise.problems.subset import SubsetProblem

FAR = 1e6  # minus this is the profit of a forbidden set, and the work of a set on which the optimum does not count


@njit(fastmath=True)
def worth(reach, table, count, out):
    """Fill `out` with what each position of `table` is worth if the optimum has `reach`, and return the most."""
    out[:count] = FAR
    for u in range(len(reach)):
        row, x = table[u], reach[u]
        for i in range(count):
            out[i] = min(out[i], row[i] + x)
    most = np.float32(-FAR)
    for i in range(count):
        most = out[i] if out[i] > most else most
    return most


@njit
def lowered(profits, goal, ahead, base, ratio, tables, counts, out):
    """Lower `profits` until every reply leaves the adversary `goal`. Return what the best reply leaves, or −FAR.

    Lowering one set's profit helps only against that reply, so this ends at the greatest such profits, if any exist.
    """
    reach, changed, least = ahead + profits, True, FAR
    while changed:
        changed, least = False, FAR
        for s in range(len(profits)):
            if profits[s] >= 0:
                left = base[s] + worth(reach, tables[s], counts[s], out)
                if left - ratio * profits[s] < goal:
                    if left < goal and s == 0:  # the empty set cannot be forbidden
                        return -FAR
                    profits[s] = -FAR if left < goal else min(profits[s] - 1, np.floor((left - goal) / ratio))
                    reach[s], changed = ahead[s] + profits[s], True
                least = min(least, left - ratio * profits[s])
    return least


@njit
def best_stage(ahead, base, ratio, tables, counts, guess, top):
    """Return the value of a position and the profits that attain it, by bisection on the value."""
    out, step, value = np.empty(tables.shape[2], np.float32), 1.0, -FAR
    while value == -FAR:
        profits = np.full(len(ahead), top, np.float32)
        value, step = lowered(profits, guess - step, ahead, base, ratio, tables, counts, out), 8 * step
    step, rising = 1.0, True
    while step > 0.1:
        trial = profits.copy()
        found = lowered(trial, value + step, ahead, base, ratio, tables, counts, out)
        if found > value:
            value, profits = found, trial
        rising = rising and found > -FAR
        step *= 3 if rising else 0.4
    return value, profits


@njit
def answers(reach, profits, tables, counts, owners):
    """For each reply: the best entry of its table, the best other position, and how much less that one is worth."""
    n, out = len(reach), np.empty(tables.shape[2], np.float32)
    entry, other, gap = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n)
    for s in np.flatnonzero(profits >= 0):
        most, k = worth(reach, tables[s], counts[s], out), counts[s]
        entry[s] = out[:k].argmax()
        second = np.where(owners[s, :k] == owners[s, entry[s]], -FAR, out[:k])
        other[s], gap[s] = owners[s, second.argmax()], most - second.max()
    return entry, other, gap


@njit
def reply_shares(ahead, base, ratio, tables, entry, profits, value, top):
    """How much the value of a position depends on what follows each reply."""
    n = len(ahead)
    chosen, counts, shares = np.empty((n, n, 1), np.float32), (profits >= 0).astype(np.int64), np.zeros(n)
    for s in range(n):
        chosen[s, :, 0] = tables[s, :, entry[s]]
    for s in np.flatnonzero(counts):
        less = base.copy()
        less[s] -= top / 200
        shares[s] = max(0, value - best_stage(ahead, less, ratio, chosen, counts, value, top)[0]) + top / 20_000
    return shares / shares.sum()


@dataclass(eq=False)
class Position:
    """A position stands for all its `images`, the pairs of state and work function under renaming the objects."""

    images: list
    ahead: np.ndarray  # what the optimum has in each set after the next stage's bonus
    value: float = 0.0
    visits: float = 0.0
    profits: np.ndarray = None


class Search:
    def __init__(self, objects, weight, seed):
        self.whole, self.rng = objects * weight, np.random.default_rng(seed)
        self.sets = sets = range(2**objects)
        self.bonus = np.array([[self.whole - weight * (a ^ b).bit_count() for a in sets] for b in sets], np.float32)
        self.renamings = np.array(
            [[sum(1 << g[i] for i in range(objects) if a >> i & 1) for a in sets] for g in permutations(range(objects))]
        )
        self.ratio, self.top = 1.6, 3.0 * self.whole
        self.pool = []  # the first has both players in the empty set
        self.add(self.position(s, np.where(np.arange(len(sets)) == t, 0, -FAR)) for t in sets for s in sets)

    def position(self, state, reach):
        """Keep of `reach` only the sets that the optimum could not as well come to from another."""
        reach = np.rint(reach - reach.max())
        through = reach[:, None] + self.bonus
        ahead = through.max(axis=0).astype(np.float32)
        np.fill_diagonal(through, -FAR)
        work = np.where((reach > -FAR / 2) & (reach + self.whole > through.max(axis=0)), reach, -FAR).astype(int)
        images = zip(
            self.renamings.argsort()[:, state].tolist(), map(tuple, work[self.renamings].tolist()), strict=True
        )
        return Position(list(dict.fromkeys(images)), ahead)

    def add(self, positions):
        distinct = {}
        for position in (*self.pool, *positions):
            distinct.setdefault(min(position.images), position)
        self.lay_out(list(distinct.values()))

    def lay_out(self, pool):
        """Lay out the images of all positions in one table for each state of the policy."""
        self.pool, self.entries = pool, [[] for _ in self.sets]
        for j, position in enumerate(pool):
            for state, work in position.images:
                self.entries[state].append((j, work))
        self.counts = np.array([len(entries) for entries in self.entries])
        self.owners = np.zeros((len(self.sets), self.counts.max()), np.int64)
        self.works = np.zeros((len(self.sets), len(self.sets), self.counts.max()), np.float32)
        for s, entries in enumerate(self.entries):
            if entries:
                self.owners[s, : len(entries)], works = zip(*entries, strict=True)
                self.works[s, :, : len(entries)] = np.array(works).T
        self.works[self.works == -FAR] *= 4  # a set that is not counted on may be forbidden
        self.revalue()

    def revalue(self):
        self.tables = np.array([p.value for p in self.pool], np.float32)[self.owners][:, None] - self.works

    def rules(self, position):
        return position.ahead, -self.ratio * self.bonus[position.images[0][0]].astype(float), self.ratio, self.tables

    def solve(self, position):
        value, position.profits = best_stage(*self.rules(position), self.counts, position.value, self.top)
        return value

    def answers(self, position):
        return answers(position.ahead + position.profits, position.profits, self.tables, self.counts, self.owners)

    def settle(self, sweeps):
        """Iterate the values, and move the ratio to where they neither rise nor fall."""
        for _ in range(sweeps):
            changes = np.array([self.solve(p) - p.value for p in self.pool])
            drift = np.average(changes, weights=[p.visits + 1e-9 for p in self.pool])
            for position, change in zip(self.pool, changes, strict=True):
                position.value += 0.8 * (change - drift)
            self.ratio += 0.4 * drift / self.whole
            self.revalue()

    def weigh(self):
        """Find how often each position is visited. Return what dropping it would lose, and what would replace it."""
        n = len(self.pool)
        flow, loss, heirs, reached = np.zeros((n, n)), np.zeros((n, n)), [set() for _ in range(n)], [0]
        for i in reached:
            position = self.pool[i]
            value, (entry, other, gap) = self.solve(position), self.answers(position)
            shares = reply_shares(*self.rules(position), entry, position.profits, value, self.top)
            for s in np.flatnonzero(shares):
                j = self.owners[s, entry[s]]
                flow[i, j] += shares[s]
                loss[i, j] += shares[s] * (min(gap[s], self.whole) + 1e-3)
                heirs[j].add(other[s])
                if j not in reached:
                    reached.append(j)
        visits = np.eye(n)[0]
        for _ in range(80):
            visits = 0.2 * visits + 0.8 * visits @ flow
        for position, share in zip(self.pool, visits, strict=True):
            position.visits = share
        return visits @ loss, heirs

    def prune(self, limit):
        """Drop the positions that lose least for their number of images, but never one together with its heir."""
        while (spare := sum(len(p.images) for p in self.pool) - limit) > 0:
            loss, heirs = self.weigh()
            dropped, kept = set(), {0}
            for j in np.argsort(loss / [len(p.images) for p in self.pool]):
                if spare > 0 and j > 0:
                    spare -= len(self.pool[j].images)
                    if not dropped or (j not in kept and not heirs[j] & dropped):
                        dropped.add(j)
                        kept |= heirs[j]
            self.lay_out([p for j, p in enumerate(self.pool) if j not in dropped])

    def near(self, position):
        """Return a position that follows this one after a stage near its best, often with the same symmetries."""
        rng, profits = self.rng, position.profits.copy()
        kinds = np.arange(len(profits))
        if rng.random() < 0.8:
            kinds = np.unique(profits + 1j * position.ahead, return_inverse=True)[1]
        noise = rng.uniform(-1, 1, len(kinds)) * (rng.random(len(kinds)) < 0.6) * (rng.random() < 0.7)
        profits = np.where(
            profits < 0, -FAR, np.maximum(0, profits + self.whole * 0.4 * 0.02 ** rng.random() * noise[kinds])
        )
        if rng.random() < 0.25 and (kind := rng.choice(kinds)) != kinds[0]:
            profits[kinds == kind] = rng.choice([-FAR, self.whole * rng.random() ** 2])
        return self.position(rng.choice(np.flatnonzero(profits >= 0)), position.ahead + profits)

    def grow(self, tries):
        chances = np.sqrt([p.visits for p in self.pool]) + 1e-4
        found, out = [], np.empty(self.counts.max(), np.float32)
        for j in self.rng.choice(len(self.pool), tries, p=chances / chances.sum()):
            position = self.pool[j]
            for _ in range(self.rng.integers(1, 3)):
                position = self.near(position)
                state, work = position.images[0]
                known = worth(np.array(work, np.float32), self.tables[state], self.counts[state], out)
                position.value = max(known, self.pool[0].value)
                position.value = self.solve(position)
                if position.value < known + 0.1:
                    break
                found.append(position)
        self.add(found)

    def play(self, image):
        """Return the best stage at a state and work function, and the image that follows each reply."""
        state, work = image[0], tuple(-FAR if x is None else x for x in image[1])
        position = self.position(state, np.array(work))
        position.value = next(p.value for p in self.pool if (state, work) in p.images)
        self.solve(position)
        profits, entry = {s: int(x) for s, x in enumerate(position.profits) if x >= 0}, self.answers(position)[0]
        return profits, [(s, tuple(x if x > -FAR else None for x in self.entries[s][entry[s]][1])) for s in profits]


def certificate_of(problem, starts, play, digits=5):
    """Unfold a strategy, and claim the best ratio of so many decimals that it has potentials for.

    A position begins with the policy's set and the work function. `play` gives its profit for each feasible set, and
    the positions that follow. The first stage has no profit, and leads to one of `starts`.
    """
    sets, weight = range(len(starts[0][1])), problem.weights.values[0]
    members = [[i for i in range(problem.objects) if s >> i & 1] for s in sets]
    bonus = [[weight * (problem.objects - (a ^ b).bit_count()) for a in sets] for b in sets]
    menu = {tuple((s, 0) for s in sets): 0}  # this stage names the states
    first = menu.setdefault(tuple((start[0], 0) for start in starts), len(menu))
    found = {start: k for k, start in enumerate(starts, 1)}
    lower = [{"state": 0, "work": [0] + [None] * len(sets), "stage": first, "next": list(found.values())}]
    steps = [(0, k, 0, 0) for k in found.values()]
    for position in (queue := list(found)):
        (state, work), (profits, replies) = position[:2], play(position)
        reach = {s: max(x + bonus[t][s] for t, x in enumerate(work) if x is not None) + profits[s] for s in profits}
        for reply in replies:
            if reply not in found:
                found[reply] = len(found) + 1
                queue.append(reply)
            shift = min(reach[s] - x for s, x in enumerate(reply[1]) if x is not None)
            steps.append((found[position], found[reply], shift, bonus[state][reply[0]] + profits[reply[0]]))
        stage = menu.setdefault(tuple(sorted(profits.items())), len(menu))
        lower.append({"state": state + 1, "work": [None, *work], "stage": stage, "next": [found[r] for r in replies]})
    unit = 10**digits
    top = bisect.bisect(range(3 * unit), False, key=lambda p: not potentials_for(Fraction(p, unit), steps, len(lower)))
    claim = Fraction(top - 1, unit)
    stages = [{"values": [x for _, x in stage], "sets": [members[s] for s, _ in stage]} for stage in menu]
    return {
        "format": 1,
        "game": {"problem": problem.describe(), "lookahead": 0, "menu": stages},
        "claim": str(claim),
        "horizon": None,
        "scale": 1,
        "states": [[0, 0, s] for s in members],
        "lower": [
            row | {"potential": x} for row, x in zip(lower, potentials_for(claim, steps, len(lower)), strict=True)
        ],
    }


def potentials_for(claim, steps, count):
    """Bellman and Ford on steps (from, to, the optimum's gain, the policy's); None if they find no end."""
    here, there, best, gain = np.array(steps, np.int64).T
    potentials = np.zeros(count, np.int64)
    for _ in range(count + 1):
        before = potentials.copy()
        np.minimum.at(potentials, here, claim.denominator * best - claim.numerator * gain + before[there])
        if (potentials == before).all():
            return potentials.tolist()
    return None


def main(options):
    search, best = Search(options.objects, options.weight, options.seed), 0
    problem, start = SubsetProblem(options.objects, bonus_weight=options.weight), (0, (0,) + (None,) * search.sets[-1])
    search.settle(10)
    while (spent := time.process_time() / options.seconds) < 1:
        search.grow(options.tries)
        search.settle(2)
        search.prune(options.positions * min(1, 3 * spent + 0.3) * (1 + options.slack * max(0, 1 - 1.3 * spent)))
        search.settle(5)
        if spent > 0.8 and search.ratio > best + 1e-4:
            search.settle(30)
            certificate = certificate_of(problem, [start], search.play, digits=4)
            if (claim := Fraction(certificate["claim"])) > best:
                best = claim
                write_certificate(options.out, certificate)
                print(f"{options.out}: {float(claim)}, {len(certificate['lower'])} positions")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--objects", type=int, default=3)
    parser.add_argument("--weight", type=int, default=300, help="the bonus weight; profits are whole numbers")
    parser.add_argument("--positions", type=int, default=600, help="the most that the certificate may have")
    parser.add_argument("--slack", type=float, default=1, help="the share by which the pool is larger at first")
    parser.add_argument("--tries", type=int, default=100, help="how many positions to try in each round")
    parser.add_argument("--seconds", type=float, default=60, help="CPU time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("bound.json"))
    main(parser.parse_args())

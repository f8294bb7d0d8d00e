"""Search for long-run adversaries in the static Hamming model, and write their certificates.

    python -m benchmarks._search_bounds static --weight 150 --out static.json
    python -m benchmarks._search_bounds leads --weight 1000000 --leads 300 --out static.json
    python -m benchmarks._search_bounds families --objects 4 --menu 8000 --seconds 60

`static` solves one grid. `leads` makes the offers of a potential on a much finer one, but keeps to a few leads and
adjusts them. `families` asks whether any random static family beats two complementary sets on the same grid. For
general evolution, see `_search_general`.
"""

import argparse
import random
import time
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from benchmarks._search_general import certificate_of
from stagewise.claims.long_run_games import TEN_LINES
from stagewise.games.game import Game
from stagewise.games.payoff_table import TooLarge
from stagewise.games.solving.long_run import solve_long_run
from stagewise.loading.game_files import write_certificate
from stagewise.problems.subset import SubsetProblem

# A stage is a sorted tuple of (set, value) pairs, whose least value is 0: a common profit only helps the policy.


def stage_of(pairs):
    pairs = list(pairs)
    least = min(value for _, value in pairs)
    return tuple(sorted((tuple(sorted(members)), value - least) for members, value in pairs))


def subsets(objects):
    return [members for size in range(objects + 1) for members in combinations(range(objects), size)]


def solved(problem, stages):
    menu = [{"sets": [members for members, _ in stage], "values": [x for _, x in stage]} for stage in sorted(stages)]
    return solve_long_run(Game(problem, menu))


def static(options):
    """Two objects that exclude each other, with additive profits: no other family has been found to do better."""
    problem = SubsetProblem(2, bonus_weight=options.weight, evolution="static")
    profits = [pair for x in range(4 * options.weight + 1) for pair in dict.fromkeys([(x, 0), (0, x)])]
    while True:
        solution = solve_long_run(Game(problem, [{"sets": [[], [0], [1]], "profits": pair} for pair in profits]))
        certificate = solution.certificate(upper=False)
        used = sorted({position["stage"] for position in certificate["lower"]})
        if len(used) == len(profits):
            break
        profits = [profits[m] for m in used]
    write_certificate(options.out, certificate)
    print(f"{options.out}: {solution.ratio}, {len(used)} stages, {len(certificate['lower'])} positions")


def few_leads(count, ratio):
    """Choose leads, −1 and 1 first. Return for each the nearest to what follows if the policy stays or moves."""
    leads, raised = [-1.0, 1.0], []
    while True:
        raised += [min(1, d + float(TEN_LINES.offer(Fraction(d), ratio))) for d in leads[len(raised) :]]
        wanted = np.outer(raised, [1, -1])
        misses = abs(wanted[:, :, None] - np.array(leads))
        nearest, visits = misses.argmin(axis=2), np.eye(len(leads))[0]
        if len(leads) == count:
            return nearest.tolist()
        for _ in range(60):  # a policy that stays or moves by the toss of a coin
            visits = (visits + np.bincount(nearest.ravel(), visits.repeat(2), len(leads))) / 3
        leads.append(wanted.flat[(visits[:, None] * misses.min(axis=2)).argmax()])


def balanced(nearest, ratio):
    """Return the leads and offers with which this graph gains most on `ratio` at each stage: a linear program."""
    n, rows, limits = len(nearest), [], []
    lead, offer, potential, gain = np.split(np.eye(3 * n + 1), [n, 2 * n, 3 * n])
    for i, (stay, move) in enumerate(nearest):
        other = lead[i] + offer[i]
        # The optimum is credited with what it has in both sets; at a lead of ±1, with the better one alone.
        staying = [(0 * other, 1)] * (stay != 1) + [(other - lead[stay], 1)] * (stay != 0)
        moving = [(other, 1)] * (move != 1) + [(-lead[move], 1)] * (move != 0)
        for j, credits, earned, bonus in ((stay, staying, 0, 1), (move, moving, offer[i], 0)):
            for credit, constant in credits:
                rows.append(gain[0] + potential[i] - potential[j] - credit + ratio * earned)
                limits.append(constant - ratio * bonus)
    bounds = [(-1, -1), (1, 1)] + [(-1, 1)] * (n - 2) + [(0, None)] * n + [(None, None)] * (n + 1)
    return np.split(linprog(-gain[0], rows, limits, bounds=bounds).x[: 2 * n], 2)


def leads(options):
    whole, ratio = 2 * options.weight, Fraction("1.65688")
    nearest = few_leads(options.leads, ratio)
    lead, offer = (np.rint(whole * x).astype(int).tolist() for x in balanced(nearest, float(ratio)))

    def position(state, held, i):
        own, other = min(0, -lead[i]) if i != 1 else None, min(0, lead[i]) if i != 0 else None
        return state, (None, own, other) if held == 1 else (None, other, own), held, i

    def play(here):
        """The empty set counts as staying, so a position keeps the object that the policy held last."""
        held, (stay, move) = here[2], nearest[here[3]]
        replies = [position(0, held, stay), position(held, held, stay), position(3 - held, 3 - held, move)]
        return {0: 0, held: 0, 3 - held: offer[here[3]]}, replies

    starts = [position(state, state or 1, 0) for state in range(3)]
    certificate = certificate_of(SubsetProblem(2, bonus_weight=options.weight, evolution="static"), starts, play)
    menu = certificate["game"]["menu"]
    menu[:] = [{"profits": stage["values"][1:], "sets": stage["sets"]} for stage in menu]
    write_certificate(options.out, certificate)
    print(f"{options.out}: {certificate['claim']}, {len(menu)} stages, {len(certificate['lower'])} positions")


def families(options):
    objects, rng = options.objects, random.Random(options.seed)
    problem = SubsetProblem(objects, bonus_weight=options.weight, evolution="static")
    top = 2 * objects * options.weight

    def ratio(family):
        grid = product(range(top + 1), repeat=len(family))
        if (top + 1) ** len(family) <= options.menu:
            return solved(problem, {stage_of(zip(family, values, strict=True)) for values in grid}).ratio
        # Too many to list: the profit falls with the distance from one or two sets, or only they have one.
        stages = set()
        for peaks in combinations(family, 2):
            for heights in product(range(top + 1), repeat=2):
                for slope in (top, options.weight, 2 * options.weight):
                    cones = list(zip(peaks, heights, strict=True))
                    values = [max(0, *(h - slope * len(set(s) ^ set(peak)) for peak, h in cones)) for s in family]
                    stages.add(stage_of(zip(family, values, strict=True)))
        return solved(problem, stages).ratio

    best = ratio([(), tuple(range(objects))])
    print(f"two complementary sets: {best}")
    tried = 0
    while time.process_time() < options.seconds:
        family = [(), *rng.sample(subsets(objects)[1:], rng.randint(2, min(7, 2**objects - 1)))]
        try:
            tried, found = tried + 1, ratio(family)
        except TooLarge:
            continue
        if found > best:
            best = found
            print(f"{family}: {found}")
    print(f"best of {tried} families: {best}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("search", choices=["static", "leads", "families"])
    parser.add_argument("--objects", type=int, default=2)
    parser.add_argument("--weight", type=int, default=1, help="the bonus weight, in steps of the grid")
    parser.add_argument("--leads", type=int, default=300, help="how many leads to allow")
    parser.add_argument("--menu", type=int, default=800, help="the most stages of a family to list in full")
    parser.add_argument("--seconds", type=float, default=60, help="CPU time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("bound.json"))
    arguments = parser.parse_args()
    {"static": static, "leads": leads, "families": families}[arguments.search](arguments)

"""Randomized long-run ratios: the known values, which must be exact, and the Hamming games."""

from fractions import Fraction
from functools import partial

from benchmarks.harness import finish, report, timed
from stagewise import registry
from stagewise.engine.protocols import Problem
from stagewise.games import Game, solve_randomized
from stagewise.loading.game_files import load_game
from stagewise.problems.paging import Paging
from stagewise.reports.result_tables import interval

TRIANGLES = {(3, 4, 5): "1652/1069", (1, 2, 2): "77/50", (1, 3, 3): "8767/5642", (2, 3, 4): "206379/132854"}


class Migration(Problem):
    sense = "min"

    def __init__(self, size):
        self.size = size

    def start(self):
        return 0

    def stage(self, request):
        return request

    def moves(self, place, request):
        return 0, 1

    def step(self, place, request, move):
        return move, (place != request) + self.size * (move != place), move


def known_values():
    for k in (2, 3, 4):
        yield f"paging, k = {k}", Game(Paging(k, range(k)), range(k + 1)), sum(Fraction(1, i + 1) for i in range(k))
    for (a, b, c), ratio in TRIANGLES.items():
        servers = registry.kind("k-server").problem(distances=[[0, a, b], [a, 0, c], [b, c, 0]], start=[0, 1])
        yield f"triangle {a}-{b}-{c}", Game(servers, range(3)), Fraction(ratio)
    for size in (1, 2, 3):
        yield f"file migration, size {size}", Game(Migration(size), range(2)), 2 + Fraction(1, 2 * size)
    for items, ratio in ((2, "9/8"), (3, "6/5")):
        yield f"list of {items}", Game(registry.kind("list-update").problem(items=items), range(items)), Fraction(ratio)


def shown(solved, seconds):
    return f"{solved.ratio if solved.exact else interval(solved.lower, solved.upper)} in {seconds:.2f} s"


def main():
    solve_randomized(Game(Migration(1), range(2)))  # compile and import
    for name, game, ratio in known_values():
        seconds, solved = timed(partial(solve_randomized, game))
        report(f"randomized {name}", shown(solved, seconds), f"exactly {ratio}", solved.lower == solved.upper == ratio)
    for name in ("static-additive", "general-additive", "static", "general"):
        seconds, solved = timed(partial(solve_randomized, load_game(name)))
        report(f"randomized {name}", shown(solved, seconds))
    finish()


if __name__ == "__main__":
    main()

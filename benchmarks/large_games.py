"""The search for large games: beside a plain memoised search, and on the published bounds for bin stretching.

`python -m benchmarks.large_games --frontier` adds the games that take minutes.
"""

import gc
import sys
from fractions import Fraction
from functools import cache
from statistics import median

from benchmarks.harness import finish, report, timed, timed_process
from stagewise import load_game
from stagewise.games import Game, search
from stagewise.problems import Makespan

TEN_MINUTES = 600


def plain_search(bins, target, optimum):
    """Memoise on the loads and the packings that are still possible. Large jobs are tried first, and full bins."""

    @cache
    def added(loads, size, limit):
        grown = ((*loads[:k], loads[k] + size, *loads[k + 1 :]) for k in range(bins) if loads[k] + size <= limit)
        return [tuple(sorted(after, reverse=True)) for after in grown]

    @cache
    def forced(loads, packings):
        for size in range(optimum, 0, -1):
            fits = frozenset(after for packing in packings for after in added(packing, size, optimum))
            if fits and all(forced(after, fits) for after in added(loads, size, target - 1)):
                return True
        return False

    empty = (0,) * bins
    return forced(empty, frozenset([empty])), forced.cache_info().currsize


def beside_plain_python():
    """The two take turns, so that a slow spell of the machine meets both."""
    search(Game(Makespan(2), [1, 2, 3], known_optimum=3))  # load the compiled code
    rounds = []
    for _ in range(5):
        baseline, (expected, positions) = timed(lambda: plain_search(3, 19, 14))
        gc.collect()  # the plain search leaves its tables in a cycle, and freeing them takes longer than our search
        seconds, found = timed(lambda: search(load_game("bin-stretching"), "19/14"))
        anew = timed_process("-m", "stagewise", "game", "bin-stretching", "--target", "19/14")
        assert found.forced and expected
        rounds.append((baseline / seconds, baseline, seconds, anew))
    ratios, *times = zip(*rounds, strict=True)
    baseline, seconds, anew = map(median, times)
    report(
        "19/14 on three bins, from the file to the checked proof",
        f"{seconds:.3f} s and {found.size['positions']:,} positions against {baseline:.1f} s and {positions:,}, "
        f"{median(ratios):.0f}× faster ({min(ratios):.0f} to {max(ratios):.0f} in five rounds)",
        "≥ 30×",
        median(ratios) >= 30,
    )
    report("  as a command, with start-up", f"{anew:.2f} s, {baseline / anew:.1f}× faster")


def stretching(bins, target, optimum, required):
    game = Game(Makespan(bins), range(1, optimum + 1), known_optimum=optimum)
    seconds, found = timed(lambda: search(game, Fraction(target, optimum)))
    assert found.forced
    measured = f"{seconds:.1f} s; {found.size['moves']:,} moves, {found.size['positions']:,} positions"
    report(f"{target}/{optimum} on {bins} bins", measured, "10 minutes" if required else None, seconds <= TEN_MINUTES)


def makespan():
    seconds, found = timed(lambda: search(Game(Makespan(4), range(1, 7))))
    report("makespan on four machines, sizes up to 6, any length", f"{found.ratio} in {seconds:.1f} s")


def main():
    beside_plain_python()
    makespan()
    for case in ((4, 19, 14), (3, 45, 33)):
        stretching(*case, required=True)
    for case in ((5, 19, 14), (6, 19, 14), (3, 86, 63), (3, 112, 82)) if "--frontier" in sys.argv else ():
        stretching(*case, required=False)
    finish()


if __name__ == "__main__":
    main()

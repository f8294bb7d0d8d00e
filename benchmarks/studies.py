"""Whole studies, optimum included, beside the plain Python script that each replaces.

Both sides start from the same input in the same process, and the best of some runs counts, so numba is loaded. The last
line shows what loading it costs a new process.
"""

import heapq
import math
import random
from collections import OrderedDict
from collections.abc import Callable
from functools import partial

import numpy as np

import stagewise as sw
from benchmarks.harness import finish, report, timed, timed_process

REQUESTS, CACHE = 500_000, 1000
TASKS, STATES = 30_000, 8
TRIALS, PRICE = 2000, 200


class UsersLRU:
    """LRU as a user would write it."""

    def __init__(self) -> None:
        self.recency: OrderedDict[int, None] = OrderedDict()

    def decide(self, view: sw.View) -> int | None:
        page, recency = view.stage, self.recency
        if page in recency:
            recency.move_to_end(page)
            return None
        recency[page] = None
        return recency.popitem(last=False)[0] if len(recency) > view.problem.size else None


def zipf(count: int) -> np.ndarray:
    weights = np.arange(1, 200_001) ** -0.9
    return 1 + np.random.default_rng(0).choice(len(weights), count, p=weights / weights.sum())


def paging_script(requests: list[int], size: int) -> tuple[int, int]:
    recency, misses = OrderedDict(), 0
    for page in requests:
        if page in recency:
            recency.move_to_end(page)
        else:
            misses += 1
            recency[page] = None
            if len(recency) > size:
                recency.popitem(last=False)

    following, upcoming = [0] * len(requests), {}
    for t in reversed(range(len(requests))):
        following[t] = upcoming.get(requests[t], len(requests))
        upcoming[requests[t]] = t
    cache, heap, fewest = set(), [], 0
    for page, time in zip(requests, following, strict=True):
        if page not in cache:
            fewest += 1
            if len(cache) == size:
                cache.remove(heapq.heappop(heap)[1])
            cache.add(page)
        heapq.heappush(heap, (-time, page))
    return misses, fewest


def task_script(tasks: np.ndarray, distances: np.ndarray) -> tuple[float, float]:
    state, paid, cheapest = 0, 0, distances[0]
    for task in tasks:
        totals = distances[state] + task
        state = totals.argmin()
        paid += totals[state]
        cheapest = (distances + cheapest).min(axis=1) + task
    return paid, cheapest.min()


def ski_script() -> tuple[float, float]:
    rng, days = random.Random(0), range(1, PRICE + 1)
    weights = [(1 - 1 / PRICE) ** (PRICE - day) for day in days]
    paid = best = 0
    for purchase in rng.choices(days, weights, k=TRIALS):
        season = 1
        while season < PRICE and rng.random() >= 1 / PRICE:
            season += 1
        season = season if season < PRICE else 2 * PRICE
        for day in range(1, season + 1):
            if day == purchase:
                paid += PRICE
                break
            paid += 1
        best += min(season, PRICE)
    return paid / TRIALS, best / TRIALS


def beside(what: str, study: Callable, script: Callable, target: float | None, tolerance: float = 1e-9) -> None:
    pairs = [(timed(study), timed(script)) for _ in range(4)]
    ours, theirs = (min(seconds for seconds, _ in side) for side in zip(*pairs, strict=True))
    (_, result), (_, figures) = pairs[0]
    agree = all(map(partial(math.isclose, rel_tol=tolerance), (result.value, result.optimum.lower), figures))
    measured = f"{ours:.3f} s, the script {theirs:.3f} s: {theirs / ours:.2f}× its speed"
    goal = "the same figures" + (f", ≥ {target:g}×" if target else "")
    report(what, measured, goal, agree and theirs >= (target or 0) * ours)


def new_process() -> None:
    code = "import stagewise as sw; sw.run('lru', sw.adversaries.Zipf(sw.problems.Paging(1000), {}))"
    short, long = (timed_process("-c", code.format(count), repeats=3) for count in (1000, REQUESTS))
    report("LRU in a new process", f"{short:.2f} s for 1,000 requests, {long:.2f} s for {REQUESTS:,} with numba")


def main() -> None:
    requests, paging = zipf(REQUESTS).tolist(), sw.problems.Paging(CACHE)
    script = partial(paging_script, requests, CACHE)
    beside("shipped LRU", partial(sw.run, "lru", requests, problem=paging), script, 5)
    beside("a user's LRU in Python", partial(sw.run, UsersLRU, requests, problem=paging), script, 1)

    rng, line = np.random.default_rng(0), np.arange(STATES)
    distances = 5 * abs(line[:, None] - line)
    floats, system = 20 * rng.random((TASKS, STATES)), sw.problems.TaskSystem(distances=distances)
    # Floats break some of the ties among decimals the other way. Unrounded ones need more than 64 bits to stay exact.
    for name, tasks, tolerance in (
        ("whole numbers", floats.astype(int), 0),
        ("two decimals", floats.round(2), 1e-3),
        ("unrounded floats", floats, 1e-9),
    ):
        study, script = partial(sw.run, "myopic", tasks, problem=system), partial(task_script, tasks, distances)
        beside(f"myopic on a task system, {name}", study, script, 1, tolerance)

    study = partial(sw.run, "random-threshold", sw.adversaries.RandomSeason(PRICE), trials=TRIALS)
    beside(f"{TRIALS:,} ski-rental trials", study, ski_script, 0.2, tolerance=0.08)  # two different samples
    new_process()
    finish()


if __name__ == "__main__":
    main()

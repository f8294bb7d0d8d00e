"""Ranking with its optimum against a NumPy and SciPy script, and how play scales in matching and list update."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import stagewise as sw
from benchmarks.harness import SHARED, finish, has_shared, report, timed, timed_process

GRAPH = SHARED / "data" / "matching" / "socfb-Caltech36.txt"
TRIALS = 200

SCRIPT = """
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

def share(file, trials):
    edges = np.loadtxt(file, comments="%", dtype=np.int32) - 1
    n = edges.max() + 1
    graph = csr_array((np.ones(len(edges), np.int8), (edges[:, 0], edges[:, 1])), shape=(n, n))
    neighbours = np.split(graph.indices, graph.indptr[1:-1])
    rng, matched, best = np.random.default_rng(0), 0, 0
    for _ in range(trials):
        types, rank = rng.integers(n, size=n), rng.random(n)
        for near in (neighbours[x] for x in types):
            if len(near):
                vertex = near[rank[near].argmin()]
                if rank[vertex] < 2:
                    rank[vertex] = 2
                    matched += 1
        best += np.count_nonzero(maximum_bipartite_matching(graph[types], "column") >= 0)
    return matched / best
"""


def against_a_script() -> None:
    names: dict[str, Callable[[Path, int], float]] = {}
    exec(SCRIPT, names)
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "ranking.toml")
        scenario.write_text(
            f"policies = ['ranking']\ntrials = {TRIALS}\nadversary = 'random-types'\n"
            f"[problem]\nkind = 'matching'\nfile = '{GRAPH}'\n",
            encoding="utf-8",
        )
        sw.run("ranking", scenario, trials=2 * TRIALS, workers=1)  # enough to load the kernels
        ours, result = timed(lambda: sw.run("ranking", scenario), repeats=5)
        theirs, share = timed(lambda: names["share"](GRAPH, TRIALS), repeats=5)
        assert result.ratio is not None and abs(1 / result.ratio - share) < 0.005
        what = f"Ranking with its optimum on socfb-Caltech36, {TRIALS} trials from the file"
        measured = f"{ours:.2f} s, against {theirs:.2f} s for a NumPy and SciPy script: {theirs / ours:.1f}×"
        report(what, measured, "≥ 2×", theirs >= 2 * ours)
        for trials in (TRIALS, 5000):
            ours = timed_process("-m", "stagewise", "run", str(scenario), "--trials", str(trials))
            theirs = timed_process("-c", f"{SCRIPT}\nshare({str(GRAPH)!r}, {trials})")
            report(
                f"  in a new process, {trials:,} trials", f"{ours:.2f} s against {theirs:.2f} s: {theirs / ours:.1f}×"
            )


def _play(policy: str, problem: sw.Problem, stages: list[object]) -> float:
    """Time plain play on a SimPy clock, with no optimum."""
    adversary = sw.adversaries.Fixed(problem, stages)

    def play() -> None:
        match = sw.Match(policy, problem, horizon=len(stages))
        match.env.run(match.env.process(match.play(adversary)))

    return timed(play)[0]


def scaling() -> None:
    rng = np.random.default_rng(0)

    def matching(size: int) -> tuple[sw.Problem, list[object]]:
        return sw.problems.Matching(size), [sorted(set(row)) for row in rng.integers(size, size=(size, 5)).tolist()]

    def adwords(size: int) -> tuple[sw.Problem, list[object]]:
        bids = [(bidder, str(bidder // 5), 1 + bidder % 3) for bidder in range(size)]
        return sw.problems.AdWords([4] * size, bids), list(map(str, rng.integers(size // 5, size=size)))

    def requests(items: int, count: int) -> tuple[sw.Problem, list[object]]:
        return sw.problems.ListUpdate(items), rng.integers(items, size=count).tolist()

    cases = [
        *((policy, "vertices and arrivals", matching) for policy in ("ranking", "balance")),
        ("msvv", "bidders and queries", adwords),
        *((policy, "requests", lambda size: requests(50, size)) for policy in ("move-to-front", "timestamp")),
        *((policy, "items", lambda size: requests(size // 20, 3000)) for policy in ("move-to-front", "timestamp")),
    ]
    for policy, what, make in cases:
        inputs = make(3000), make(30_000)
        rounds = [[_play(policy, *one) for one in inputs] for _ in range(3)]  # in turn, so that both meet the same load
        small, large = map(min, zip(*rounds, strict=True))
        report(f"{policy}, 10× the {what}", f"{large / small:.1f}× the time", "≤ 15×", large <= 15 * small)


def main() -> None:
    if has_shared("Ranking on socfb-Caltech36"):
        against_a_script()
    scaling()
    finish()


if __name__ == "__main__":
    main()

import math
import random
from fractions import Fraction

import networkx as nx
import pytest

import stagewise as sw
from stagewise.adversaries.robust.examples import EveryDay, SeparateParts
from stagewise.adversaries.robust.revelations import Revelations
from stagewise.adversaries.robust.worst_case import WorstCase
from stagewise.algorithms.robust import thrifty
from stagewise.algorithms.robust.nets import net
from stagewise.algorithms.robust.stage_reduction import THEOREMS, merge_days, reductions
from stagewise.formats.covers import read_cover
from stagewise.offline.robust.minimax import best_strategy
from stagewise.problems.covering.cover import NOTHING
from stagewise.problems.covering.robust import RobustProblem
from stagewise.problems.covering.steiner_forest import SteinerForest
from stagewise.problems.covering.steiner_tree import SteinerTree
from stagewise.solvers.deadline import Deadline
from tests.covering import brute


@pytest.mark.parametrize("with_parts", [False, True])
@pytest.mark.parametrize("name", brute.COVERS)
def test_every_policy_on_every_sequence(name, with_parts):
    """The search's worst case is the dearest of all sequences, nested or not, and lies within the proven bounds."""
    policies = ["thrifty", "buy-now", "wait", "minimax"]
    policies += ["part-by-part"] * with_parts + ["single-set"] * name.endswith("cover")
    for seed in range(8):
        cover, keys = brute.small_robust(name, seed, with_parts)
        if math.prod(map(len, brute.revelations(cover, keys))) > 150:
            continue
        problem, dearest = RobustProblem(**keys), dict.fromkeys(policies, 0)
        for line in brute.sequences(cover, keys):
            for result in sw.compare(policies, Revelations(problem, line)):
                moves = result.trace.moves
                assert cover.serves(NOTHING.union(*moves), frozenset.intersection(*line))
                assert result.value == sum(
                    p * cover.cost(m) for p, m in zip([1, *keys["inflation"]], moves, strict=True)
                )
                assert result.value <= result.value_interval[1]
                assert result.policy != "thrifty" or sum(map(bool, moves[1:])) <= 1
                dearest[result.policy] = max(dearest[result.policy], result.value)
        results = sw.compare(policies, WorstCase(problem))
        assert {result.policy: result.value for result in results} == dearest
        assert results[0].held is (None if with_parts or name == "facility-location" else True)


@pytest.mark.parametrize("days", [2, 3, 4, 5])
def test_example_b1(days):
    best, explicit, *two_days = sw.compare(
        ["minimax", "single-set", *(f"minimax(days=[0, {day}])" for day in range(1, days + 1))], EveryDay(days)
    )
    assert best.optimum.lower == best.value == explicit.value == Fraction(11, 10) ** days
    assert min(result.value for result in two_days) == Fraction(11, 10) ** (days + 1)


@pytest.mark.parametrize(("days", "base"), [(2, 10), (3, 5)])
def test_example_b2(days, base):
    skipping = [{"name": "minimax", "days": sorted({*range(days + 1)} - {day})} for day in range(1, days + 1)]
    explicit, hasty, *others = sw.compare(["part-by-part", "thrifty", *skipping], SeparateParts(days, base))
    assert (explicit.value, explicit.ratio, explicit.basis) == (days, 1, "exact")
    assert [(result.value, result.basis) for result in others] == [(base + days - 1, "exact")] * days
    assert hasty.value >= base
    assert hasty.guarantee.failed == ("revealed sets of fixed sizes",)


def test_thrifty_serves_the_dangerous_client_at_once_and_the_others_late():
    cover = {"kind": "set-cover", "sets": [[i] for i in range(10)], "costs": [100] + [1] * 9}
    result = sw.run("thrifty", WorstCase(RobustProblem(cover, [6, 2, 2], [2, 3, 50])))
    assert (result.value, result.ratio, result.details["critical_day"]) == (106, 1, 2)
    assert [len(move) for move in result.trace.moves] == [1, 0, 2, 0]


def test_the_critical_day_may_be_day_zero_and_one_terminal_needs_nothing():
    path = [[0, 1, 1], [1, 2, 1], [2, 3, 1]]
    steep = sw.run("thrifty", WorstCase(RobustProblem(SteinerTree(path), [3, 2], [9, 9])))
    assert (steep.value, steep.details["critical_day"]) == (3, 0)
    for problem in (
        RobustProblem(SteinerTree(path), [3, 1], [1, 9]),
        RobustProblem(SteinerTree(path, None, [2]), [1], [2]),
    ):
        assert [(r.value, r.ratio) for r in sw.compare(["thrifty", "wait"], WorstCase(problem))] == [(0, 1)] * 2


def weighted_graph(seed, vertices=14):
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(vertices, 3, 0.3, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 25) for edge in graph.edges}, "weight")
    return rng, graph


@pytest.mark.parametrize("seed", range(4))
def test_a_net_leaves_no_client_beyond_its_threshold_and_changes_only_where_it_says(seed):
    rng, graph = weighted_graph(seed)
    for cover, unit in (SteinerTree(graph), 1), (SteinerForest(graph, [rng.sample(range(14), 2) for _ in range(7)]), 2):
        purchase_at, threshold = net(cover, Deadline(60)), 0
        while threshold is not None:
            purchase, change = purchase_at(threshold)
            assert unit * max(cover.alone(purchase)) <= threshold
            assert purchase_at(10**6 if change is None else change - 1) == (purchase, change)
            threshold = change
        assert not purchase


def test_algorithm_5_1_links_a_pair_to_a_nearby_centre():
    """At γ = 2 the pair (2, 3) is far apart, and its end 2 lies within 2γ of the centre 0."""
    cover = SteinerForest([[0, 1, 20], [0, 2, 3], [2, 3, 20]], [[0, 1], [2, 3]])
    assert net(cover, Deadline(60))(16)[0] == {0, 1, 2}
    assert net(cover, Deadline(60))(12)[0] == {0, 2}


def test_skipping_thresholds_weakens_the_guarantee(monkeypatch):
    def play():
        cover = {"kind": "set-cover", "sets": [[i] for i in range(6)], "costs": [100, 101, 102, 103, 104, 900]}
        return sw.run("thrifty", WorstCase(RobustProblem(cover, [1], [12]))).guarantee.bound

    assert play() == pytest.approx(49 / 20 + 36 * math.log(6), abs=0.003)
    monkeypatch.setattr(thrifty, "EVERY_THRESHOLD_UP_TO", 1)
    assert play() == pytest.approx(49 / 20 + 36 * math.log(6) * 9 / 8, abs=0.003)


def test_the_bounds_are_the_papers_where_no_day_is_merged():
    cover = SteinerTree([[0, 1, 1]])
    ratios = {kind: THEOREMS[kind].ratio(cover, [1, 100, 10**4], 1) for kind in THEOREMS if not kind.endswith("cover")}
    assert ratios == {"min-cut": 2 * 105, "steiner-tree": 2 * 50, "steiner-forest": 2 * 224}


@pytest.mark.parametrize("name", ["min-cut", "unrooted-tree", "steiner-forest"])
def test_merged_and_useless_days_cost_no_more_than_stated(name):
    for seed in range(1, 9):
        _, keys = brute.small_robust(name, seed)
        problem = RobustProblem(keys["cover"], [4, 3, 3, 2, 2], [1.1, 1.5, 2.5, 4, 10**6])
        best, merged = best_strategy(problem, 60).value, merge_days(problem.prices[:5], 2, 2)
        assert (merged.days, merged.delay) == ([2, 4], Fraction(8, 5))
        assert best_strategy(problem, 60, [0, *merged.days]).value <= merged.delay * best
        last = reductions(problem)[0].last
        assert best_strategy(problem, 60, range(last + 1)).value == best
        assert last <= 4 or best == 0


@pytest.mark.parametrize("kind", ["steiner-tree", "min-cut"])
def test_buying_negligible_edges_keeps_the_bound_logarithmic(kind):
    cover = {"kind": kind, "root": 0, "edges": [[0, 1, 5], [1, 2, "1e-40"], [0, 3, 7]]}
    problem = RobustProblem(cover, [2] * 40, [10**day for day in range(1, 41)])
    assert [(set(reduced.base), reduced.last) for reduced in reductions(problem)] == [(set(), 40), ({1}, 1)]
    result = sw.run("thrifty", WorstCase(problem))
    assert result.guarantee.bound == 1 + {"steiner-tree": 50, "min-cut": 105}[kind]
    assert result.held


@pytest.mark.parametrize(
    ("cover", "sizes"),
    [
        ({"kind": "set-cover", "file": "setcover/scp41.txt"}, [20, 4]),
        ({"kind": "steiner-tree", "file": "steiner/c01.stp", "root": False, "terminals": "all"}, [20, 3]),
    ],
)
def test_thrifty_on_benchmark_files(cover, sizes, shared):
    cover = read_cover(**cover | {"file": shared / "data" / cover["file"]})
    for games in (1, 20):  # the first run may spend its time on compiling
        result = sw.run("thrifty", WorstCase(RobustProblem(cover, sizes, [1.5, 3]), games=games), time_limit=1)
    assert 0 < result.optimum.lower < result.optimum.upper <= result.value_interval[1]
    assert result.basis == "bounded"
    assert result.ratio_interval[1] == Fraction(result.value_interval[1]) / result.optimum.lower
    assert result.held

"""Randomized games in the long run: known values, and the two players priced without the checker."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import stagewise as sw
from stagewise import registry
from stagewise.errors import InputError
from stagewise.games import Game, solve_long_run, solve_randomized
from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized import long_run
from stagewise.games.solving.randomized.policy_search import Memory
from stagewise.games.solving.randomized.transport import carry
from stagewise.problems.paging import Paging
from tests.games.cases import matrix_game


class Migration(sw.Problem):
    """A file of some size lies at one of two places. A request from the other costs 1, and then the file may move."""

    sense = "min"

    def __init__(self, size):
        self.size = size

    def start(self):
        return "west"

    def stage(self, request):
        return request

    def moves(self, place, request):
        return ["west", "east"]

    def step(self, place, request, move):
        return move, (place != request) + self.size * (move != place), move


def triangle(a, b, c):
    problem = registry.kind("k-server").problem(distances=[[0, a, b], [a, 0, c], [b, c, 0]], start=[0, 1])
    return Game(problem, [{"request": point} for point in range(3)])


def paging(size):
    return Game(Paging(size, range(size)), range(size + 1))


def random_game(seed):
    rng = random.Random(seed)
    states = rng.choice([2, 2, 3])
    payoffs = rng.choice([[0, 0, 1, 2, 3, Fraction(1, 2), None], [0, 1, 2, 3], [1, 2, 3, 5, None], [0, 1, None]])

    def row():
        while set(found := [rng.choice(payoffs) for _ in range(states)]) == {None}:
            pass
        return found

    sense = rng.choice(["min", "max"])
    matrices = [[row() for _ in range(states)] for _ in range(rng.choice([2, 3]))]
    return matrix_game(sense, *matrices, lookahead=rng.choice([0, 0, 1]))


@pytest.fixture
def hasty(monkeypatch):
    """End a search after a fixed number of rounds, whatever the speed of the machine."""
    report, rounds = long_run._Search._report, {}

    def counted(search):
        rounds[search] = rounds.get(search, 0) + 1
        if rounds[search] > 30:
            raise InputError("enough")
        report(search)

    monkeypatch.setattr(long_run._Search, "_report", counted)
    monkeypatch.setattr(long_run, "_FLOORS", (2,))
    monkeypatch.setattr(long_run, "_SLOW", 0)


@pytest.mark.parametrize(
    ("game", "ratio"),
    [
        *((paging(k), sum(Fraction(1, i + 1) for i in range(k))) for k in (2, 3, 4)),
        (triangle(3, 4, 5), Fraction(1652, 1069)),
        (triangle(1, 2, 2), Fraction(77, 50)),
        (triangle(1, 3, 3), Fraction(8767, 5642)),
        (triangle(2, 3, 4), Fraction(206379, 132854)),
        *((Game(Migration(size), ["west", "east"]), 2 + Fraction(1, 2 * size)) for size in (1, 2, 3)),
        (Game(registry.kind("list-update").problem(items=2), range(2)), Fraction(9, 8)),
        (Game(registry.kind("list-update").problem(items=3), range(3)), Fraction(6, 5)),
    ],
)
def test_known_values_are_exact(game, ratio):
    solved = solve_randomized(game)
    assert (solved.lower, solved.upper, solved.exact) == (ratio, ratio, True)


@pytest.mark.parametrize(
    "game", [triangle(1, 2, 2), Game(Migration(2), ["west", "east"], lookahead=1), "static-additive"]
)
def test_the_two_players_meet_at_the_ratio_in_the_engine(game):
    game = sw.load_game(game) if isinstance(game, str) else game
    solved = solve_randomized(game)
    assert solved.exact
    assert 1 < solved.ratio < solve_long_run(game).ratio
    adversary = solved.adversary(1000)
    result = sw.run(solved.policy(), adversary, trials=4, seed=1)
    assert result.ratio == pytest.approx(float(solved.ratio), rel=0.05)
    assert (result.guarantee.kind, result.guarantee.bound, result.guarantee.applies) == ("expected", solved.ratio, True)
    assert sw.run(solve_long_run(game).policy(), adversary, trials=2, seed=2).ratio > 0.93 * solved.ratio


def test_the_policy_claims_nothing_against_an_adaptive_adversary_or_off_the_menu():
    game = paging(2)
    policy = solve_randomized(game).policy()
    watched = sw.run(policy, solve_long_run(game).adversary(200), trials=2)
    assert watched.ratio > 1.9
    assert watched.guarantee.failed == ("an oblivious adversary",)
    assert sw.run(policy, [2, 7, 0, 1], problem=game.problem).guarantee.failed == ("stages from the game's menu",)
    with pytest.raises(InputError, match="only the problem of its own game"):
        sw.run(policy, [0], problem=Paging(3))
    with pytest.raises(InputError, match="lookahead of 0, not 1"):
        sw.run(policy, solve_randomized(game).adversary(5), lookahead=1)


def test_a_chain_of_free_stages_proves_an_infinite_ratio():
    """Nothing tells the policy which of two states will be free, and the optimum moves for nothing."""
    solved = solve_randomized(matrix_game("min", [[0, 0], [1, 1]], [[1, 1], [0, 0]]))
    assert solved.lower == math.inf
    with pytest.raises(InputError, match="holds no policy"):
        solved.policy()


@pytest.mark.parametrize("seed", [33, 106])
def test_a_rare_cost_does_not_hide_an_infinite_ratio(seed):
    assert solve_randomized(random_game(seed)).lower == math.inf


def test_stages_with_nothing_at_stake_change_nothing():
    stages = [[[(s != r) + 2 * (s != t) for t in (0, 1)] for s in (0, 1)] for r in (0, 1)]
    solved = solve_randomized(matrix_game("min", *stages, [[0, 2], [2, 0]]))
    assert solved.lower == solved.upper == Fraction(9, 4)
    assert solve_randomized(matrix_game("max", [[0]])).upper == 1


def test_a_choice_for_ever_leaves_an_interval(hasty):
    """The policy bets once on one of two states. Its ratio is 2, but the hard input is a mixture of two chains."""
    solved = solve_randomized(
        matrix_game("max", *([[None, 0, 0], [None, a, None], [None, None, 1 - a]] for a in (0, 1)))
    )
    assert solved.lower <= solved.upper == 2


@pytest.mark.parametrize("seed", [*range(8), 155, 163])
def test_the_interval_is_never_above_the_deterministic_ratio(seed, hasty):
    game = random_game(seed)
    solved = solve_randomized(game)
    assert 1 <= solved.lower <= solved.upper <= solve_long_run(game).ratio


def test_an_unfinished_search_still_proves_its_interval(monkeypatch):
    add_cuts, passes = Memory._add_cuts, iter(range(3))

    def run_out(memory):
        if next(passes, None) is None:
            raise InputError("the time is up")
        return add_cuts(memory)

    monkeypatch.setattr(Memory, "_add_cuts", run_out)
    solved = solve_randomized(triangle(3, 4, 5))
    assert solved.lower < Fraction(1652, 1069) < solved.upper
    instant = solve_randomized(paging(2), time_limit=0)
    assert (instant.lower, instant.upper) == (1, math.inf)


def test_rounded_ends_are_close_where_fractions_would_take_long(monkeypatch):
    monkeypatch.setattr("stagewise.solvers.exact_simplex._OPERATIONS", -1)
    solved = solve_randomized(triangle(3, 4, 5))
    assert solved.lower < Fraction(1652, 1069) < solved.upper < solved.lower + 1e-5


@pytest.mark.parametrize("factor", [Fraction(1, 7), 10**11])
def test_the_unit_of_the_payoffs_does_not_matter(factor):
    solved = solve_randomized(triangle(3 * factor, 4 * factor, 5 * factor))
    assert solved.lower == solved.upper == Fraction(1652, 1069)


def test_a_result_pickles_without_its_rules():
    solved = solve_randomized(paging(2))
    assert pickle.loads(pickle.dumps(solved)) == solved


@pytest.mark.parametrize("long", [False, True])
def test_the_transport_agrees_with_a_linear_program(long):
    rng, n = np.random.default_rng(0), 4
    gain = np.where(rng.random((40, n, n)) < 0.3, NONE, rng.integers(-9, 9, (40, n, n)))
    sources, targets = rng.multinomial(6, [1 / n] * n, (2, 40))
    found = carry(gain, np.arange(40), *(x.astype(object if long else np.int64) for x in (sources, targets)))
    sums = np.r_[np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]
    for matrix, p, q, (flow, leaving, arriving, stuck) in zip(
        gain, sources, targets, zip(*found, strict=True), strict=True
    ):
        legal = matrix != NONE
        bounds = [(0, None if x else 0) for x in legal.ravel()]
        best = linprog(-(matrix * legal).ravel(), A_eq=sums, b_eq=np.r_[p, q], bounds=bounds)
        assert bool(stuck) == (best.status == 2)
        assert (leaving[:, None] + arriving >= (0 if stuck else matrix))[legal].all()
        if stuck:
            assert leaving @ p + arriving @ q < 0
        else:
            assert (sums @ flow.ravel() == np.r_[p, q]).all()
            assert (flow * matrix).sum() == leaving @ p + arriving @ q == round(-best.fun)
    assert 0 < np.count_nonzero(found.stuck) < 40


def test_the_command_certifies_and_plays(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved = cli("game", "static-additive", "--long-run", "--randomized", "--certificate", "p.json", "--json").json
    assert (solved["ratio_exact"], solved["ratio_interval"]) == ("239/209", [solved["ratio"]] * 2)
    assert "against an oblivious adversary, is exactly 239/209" in cli("verify", "p.json").out
    (tmp_path / "duel.toml").write_text(
        'policies = [{ name = "certified-policy", file = "p.json" }]\ntrials = 4\n'
        'adversary = { name = "certified-adversary", file = "p.json", horizon = 1000 }\n'
    )
    assert cli("run", "duel.toml", "--json").json["results"][0]["ratio"] == pytest.approx(239 / 209, rel=0.02)
    unfinished = cli("game", "small", "--long-run", "--randomized", "--time-limit", 0, "--json").json
    assert (unfinished["ratio_exact"], unfinished["ratio_interval"]) == (None, [1, "inf"])
    assert "lookahead of 0 or 1" in cli("game", "small", "--long-run", "--randomized", "--lookahead", 2).err

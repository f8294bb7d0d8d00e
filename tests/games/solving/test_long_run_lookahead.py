import copy
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, reject

import stagewise as sw
from stagewise.errors import InputError
from stagewise.games.certificates.checker import Rejected, check
from stagewise.games.game import Game
from stagewise.games.payoff_table import TooLarge
from stagewise.games.solving import arenas
from stagewise.games.solving.long_run import solve_long_run
from stagewise.loading.game_files import load_game
from stagewise.problems.subset import SubsetProblem
from tests.games.cases import Matrix, excess, games, hindsight, matrix_game, outcomes
from tests.slow import only_deep


def random_game(seed):
    """Every state can reach every other, so there are finitely many work functions."""
    rng = random.Random(seed)
    states = rng.choice([2, 2, 3])
    fees = [[0 if s == t else rng.randint(2, 3) for t in range(states)] for s in range(states)]
    sense, matrices = rng.choice(["min", "max"]), []
    for _ in range(rng.randint(2, 3)):
        own = [rng.randint(0, 2) for _ in range(states)]
        matrices.append(
            [[x + (fee if sense == "min" else 3 - fee) for x, fee in zip(own, row, strict=True)] for row in fees]
        )
    return matrix_game(sense, *matrices, lookahead=1)


def can_be_held(game, ratio):
    """Value iteration on plain work functions. A bounded excess is at most the sum of one largest step a position."""
    sign, (p, q) = 1 if game.problem.sense == "max" else -1, Fraction(ratio).as_integer_ratio()
    a, b = (q, p) if sign > 0 else (p, q)
    gain = sign * np.array(game.menu)
    states = gain.shape[1]
    # The work function is that of the stages played, so unlike the solver's it does not count the pending one.
    works, after, earned = [(0,) + (-1000,) * (states - 1)], [], []
    for work in works:
        reached = (np.array(work)[None, :, None] + gain).max(axis=1)
        earned.append(reached.max(axis=1))
        rows = [tuple(row - row.max()) for row in reached]
        works.extend(row for row in dict.fromkeys(rows) if row not in works)
        after.append([works.index(row) for row in rows])
    step = a * np.array(earned)[:, :, None, None] - b * gain  # [work, pending, state, next state]
    values, after = np.zeros(step.shape[:3], int), np.array(after)
    while values[0, :, 0].max() <= values.size * max(step.max(), 0):
        raised = np.maximum(0, (step[:, :, None] + values[after][:, :, :, None]).min(axis=4).max(axis=2))
        if (raised == values).all():
            return True
        values = raised
    return False


@pytest.mark.parametrize("seed", [*range(7), pytest.param(7, marks=only_deep), *range(8, 19)])
def test_the_ratio_is_that_of_value_iteration(seed):
    game = random_game(seed)
    ratio = solve_long_run(game).ratio
    assert can_be_held(game, ratio)
    assert ratio == 1 or not can_be_held(game, max(1, ratio - Fraction(1, 40)))


class Delayed(Matrix):
    """The same game without lookahead: each stage is only announced, and played a step later."""

    def __init__(self, game):
        self.sense, self.game = game.problem.sense, game

    def start(self):
        return self.game.problem.start(), None

    def stage(self, entry):
        return entry

    def moves(self, state, stage):
        return [None] if state[1] is None else range(len(outcomes(self.game, *state)))

    def step(self, state, stage, move):
        payoff, after = (0, state[0]) if move is None else outcomes(self.game, *state)[move]
        return move, payoff, (after, stage)


@given(games(lookaheads=(1,)))
def test_the_ratio_is_that_of_the_delayed_game_and_both_players_reach_it(game):
    try:
        solution = solve_long_run(game)
        delayed = solve_long_run(Game(Delayed(game), range(len(game.menu))))
    except TooLarge:
        reject()
    assert solution.ratio == delayed.ratio
    proof = solution.proof()
    if solution.ratio not in (1, math.inf):
        result = sw.run(solution.policy(), solution.adversary(60), lookahead=1)
        over = excess(game.problem.sense, solution.ratio, result.value, result.optimum.lower)
        spread = max(abs(position["potential"]) for position in proof["lower"])
        assert -spread - 10 * solution.ratio <= over <= result.guarantee.additive


@pytest.mark.parametrize("seed", range(12))
def test_the_additive_constant_counts_the_last_move(seed):
    game = random_game(seed)
    solution = solve_long_run(game)
    policy, rng = solution.policy(), random.Random(seed)
    for length in (1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 8):
        inputs = [rng.randrange(len(game.menu)) for _ in range(length)]
        result = sw.run(policy, [game.menu[m] for m in inputs], problem=game.problem, lookahead=1)
        assert (
            excess(game.problem.sense, solution.ratio, result.value, hindsight(game, inputs))
            <= result.guarantee.additive
        )


@pytest.mark.parametrize(("sense", "pending"), [("max", -2), ("min", 2)])
def test_the_constant_of_a_game_without_choices_is_zero(sense, pending):
    game = matrix_game(sense, [[2]], lookahead=1)
    solution = solve_long_run(game)
    assert solution.proof()["upper"]["potentials"] == [[[[0]]], [[[pending]]]]
    assert sw.run(solution.policy(), [game.menu[0]] * 3, problem=game.problem, lookahead=1).guarantee.additive == 0


@pytest.mark.parametrize(("name", "ratio"), [("paging", 3), ("k-server", 2)])
def test_lookahead_does_not_help_where_a_request_can_be_repeated(name, ratio):
    assert solve_long_run(load_game(name, {"lookahead": 1})).ratio == ratio


def test_one_stage_ahead_settles_a_guess():
    guess = [[[None, 0, 0], [a, None, None], [b, None, None]] for a, b in ((1, 3), (3, 1))]
    assert [solve_long_run(matrix_game("min", *guess, lookahead=k)).ratio for k in (0, 1)] == [3, 1]


def test_lookahead_makes_the_intersection_bonus_finite():
    """Theorem 15 of Bampis, Escoffier, Schewior and Teiller gives at most 4."""
    menu = [{"sets": sets, "profits": [0, 0]} for sets in ([[], [0], [1]], [[], [0]], [[], [1]], [[]])]
    ratios = [solve_long_run(Game(SubsetProblem(2, "intersection"), menu, k)).ratio for k in (0, 1)]
    assert ratios[0] == math.inf and ratios[1] <= 4


def test_the_command_writes_a_certificate_that_verifies_and_plays(cli, tmp_path):
    proof, duel = tmp_path / "proof.json", tmp_path / "duel.toml"
    solved = cli("game", "static-additive", "--long-run", "--lookahead", 1, "--certificate", proof, "--json").json
    assert solved["ratio_exact"] == cli("verify", proof, "--json").json["claim"] == "40/31"
    duel.write_text(
        'lookahead = 1\npolicies = [{ name = "certified-policy", file = "proof.json" }]\n'
        'adversary = { name = "certified-adversary", file = "proof.json", horizon = 1000 }\n'
    )
    assert cli("run", duel, "--json").json["results"][0]["ratio"] == pytest.approx(40 / 31, abs=0.005)


def accepted(game, proof):
    try:
        check(game.problem, game.menu, proof, game.lookahead)
    except (Rejected, InputError):
        return False
    return True


def test_no_proof_carries_over_to_the_other_lookahead():
    blind, seeing = (load_game("small", {"lookahead": k}) for k in (0, 1))
    assert not accepted(seeing, solve_long_run(blind).proof(upper=False))
    assert not accepted(blind, solve_long_run(seeing).proof(lower=False))
    # If the first layer could repeat, the policy would wait for ever, and never pay.
    game = load_game("paging", {"lookahead": 1})
    proof = solve_long_run(game).proof(lower=False) | {"claim": "1"}
    proof["upper"]["potentials"] = [[[[0] * 4 for _ in proof["upper"]["work"]]]]
    assert not accepted(game, proof)


def cells(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield from cells(value[key]) if isinstance(value[key], dict | list) else [(value, key)]


@pytest.mark.parametrize("half", ["lower", "upper"])
def test_no_mutation_proves_a_false_claim(half):
    rng, tried = random.Random(half), 0
    for seed in range(24):
        game = random_game(seed)
        solution = solve_long_run(game)
        if solution.ratio == 1:
            continue
        p, q = solution.ratio.as_integer_ratio()
        proof = solution.proof(half == "lower", half == "upper")
        for _ in range(12):
            forged = copy.deepcopy(proof) | {"claim": f"{20 * p + (1 if half == 'lower' else -1)}/{20 * q}"}
            for holder, key in cells(forged[half] if half == "lower" else forged[half]["potentials"]):
                if holder[key] is not None and (half == "upper" or key == "potential"):
                    holder[key] *= 20
            for holder, key in rng.choices(list(cells(forged[half])), k=rng.randint(0, 4)):
                holder[key] = rng.choice([None, 0, 1, (holder[key] or 0) + rng.randint(-30, 30)])
            tried += 1
            assert not accepted(game, forged)
    assert tried > 100


def test_limits(monkeypatch):
    with pytest.raises(InputError, match="0 or 1, not 2"):
        solve_long_run(load_game("small", {"lookahead": 2}))
    monkeypatch.setattr(arenas, "REPLIES", 100)
    with pytest.raises(TooLarge, match="positions × replies"):
        solve_long_run(load_game("small", {"lookahead": 1}))

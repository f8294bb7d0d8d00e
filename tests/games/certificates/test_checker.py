import ast
import copy
import json
import math
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from stagewise.errors import InputError
from stagewise.games.certificates import checker
from stagewise.games.certificates.checker import Rejected, check
from stagewise.games.game import Game
from stagewise.games.payoff_table import TooLarge
from stagewise.games.solving.finite import solve_finite
from stagewise.games.solving.long_run import solve_long_run
from stagewise.loading.game_files import load_game
from tests.games.cases import games, matrix_game, matrix_games, minimax


@cache
def _certificate(name, horizon):
    game = load_game(name)
    return (solve_long_run(game) if horizon is None else solve_finite(game, horizon)).certificate()


def certificate(name="static-additive", horizon=None):
    return copy.deepcopy(_certificate(name, horizon))


@pytest.fixture
def verify(cli, tmp_path):
    def run(document, *options):
        (tmp_path / "proof.json").write_text(json.dumps(document))
        return cli("verify", tmp_path / "proof.json", *options)

    return run


def accepted(game, proof):
    try:
        check(game.problem, game.menu, proof, game.lookahead)
    except (Rejected, InputError):
        return False
    return True


def test_the_checker_imports_nothing_of_the_solvers():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in Path(checker.__file__).parent.rglob("*.py")]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    near = [module for module in modules if module.startswith(("stagewise.games", "stagewise.solvers"))]
    own = ("stagewise.games.certificates", "stagewise.games.game")
    assert near and not [module for module in near if not module.startswith(own)]


@pytest.mark.parametrize("name", ["static-additive", "static", "general-additive", "general"])
def test_a_raised_or_lowered_claim_is_rejected(verify, name):
    document = certificate(name)
    claim = Fraction(document["claim"])
    for step, half in ((1, "lower"), (-1, "upper")):
        outcome = verify(document | {"claim": f"{claim.numerator + step}/{claim.denominator}"})
        assert outcome.status == 1
        assert outcome.out.startswith(f"rejected: {half}")
        assert "excess + next potential fails" in outcome.out


@pytest.mark.parametrize("name", ["static-additive", "static", "general-additive", "general"])
def test_payoffs_that_make_the_claim_false_are_rejected(verify, name):
    document = certificate(name)
    document["game"]["problem"]["bonus_weight"] = 0  # with no bonus, taking the best set is optimal
    assert verify(document).status == 1


def test_one_changed_profit_is_rejected(verify):
    menu = [{"sets": [[], [0], [1]], "profits": profits} for profits in ([2, 0], [0, 2])]
    problem = load_game("small").problem
    document = solve_long_run(Game(problem, menu)).certificate(upper=False)
    document["game"]["menu"][0]["profits"] = menu[0]["profits"] = [1, 0]
    assert solve_long_run(Game(problem, menu)).ratio < Fraction(document["claim"])
    assert verify(document).status == 1


def test_a_policy_that_can_stall_defeats_the_proof():
    game = matrix_game("max", [[0]])
    position = {"state": 0, "work": [0], "potential": 0, "stage": 0, "next": [0]}
    for claim in ("5", "inf"):
        with pytest.raises(Rejected, match="stall"):
            check(game.problem, game.menu, {"claim": claim, "scale": 1, "states": [], "lower": [position]})
    ends = [position | {"next": [1]}, position | {"stage": None, "next": []}]
    with pytest.raises(Rejected, match="stall"):
        check(game.problem, game.menu, {"claim": "5", "scale": 1, "states": [], "horizon": 1, "lower": ends})


def test_an_adversary_may_not_change_a_static_family(verify):
    document = certificate("general")
    del document["upper"]
    document["game"]["problem"]["evolution"] = "static"
    assert "the adversary may not play" in verify(document).out


@pytest.mark.parametrize(
    ("forge", "complaint"),
    [
        (lambda c: c["lower"][0].update(state=1), "not the start"),
        (lambda c: c["lower"][0].update(work=[0, 0, 0, 0]), "not the start"),
        (lambda c: c["lower"][1]["next"].pop(), "no answer"),
        (lambda c: c["lower"][1].update(work=[0, 0, 0, 0]), "cannot reach"),
        (lambda c: c["lower"][1].update(work=[None, 5, 5, 5]), "must be 0"),
        (lambda c: c["lower"][1].update(stage=None), "may not stop"),
        (lambda c: c["states"].__setitem__(2, c["states"][1]), "listed twice"),
        (lambda c: c["states"][0].__setitem__(2, [0, 1]), "not reached by a legal move"),
        (lambda c: c["upper"]["potentials"][0][0].pop(), "infinity"),
        (lambda c: c["upper"]["potentials"][0][0][0].__setitem__(0, None), "the start needs"),
        (lambda c: c["upper"].update(floor=3), "above 0"),
        (lambda c: c["game"]["menu"].append({"sets": [[], [0], [1]], "profits": [0.5, 0]}), "not a whole number"),
    ],
)
def test_forgeries(verify, forge, complaint):
    document = certificate()
    forge(document)
    outcome = verify(document)
    assert (outcome.status, complaint in outcome.out) == (1, True), outcome


def test_a_finite_proof_is_not_one_for_another_horizon(verify):
    document = certificate("small", 3)
    assert "over 3 stages is exactly 8/5" in verify(document).out
    del document["upper"]
    assert [verify(document | {"horizon": horizon}).status for horizon in (2, 4, None)] == [1, 1, 1]


def test_huge_numbers_do_not_overflow(verify):
    document = certificate()
    factor = 10**30
    document["claim"] = f"{29 * factor}/{18 * factor}"
    for position in document["lower"]:
        position["potential"] *= factor
    rows = document["upper"]["potentials"][0][0]
    rows[:] = [[x * factor for x in row] for row in rows]
    assert verify(document).status == 0
    assert verify(document | {"claim": f"{29 * factor - 1}/{18 * factor}"}).status == 1


@settings(max_examples=max(100, settings().max_examples))
@given(matrix_games(lookaheads=(0, 1), hidden=(False, True)), st.sampled_from([None, 1, 2, 3]), st.data())
def test_a_proof_that_passes_for_another_game_is_true_there(game, horizon, data):
    matrices = [[list(row) for row in stage] for stage in game.menu]
    row = data.draw(st.sampled_from([row for rows in matrices for row in rows]))
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.integers(0, 4))
    lookahead = game.lookahead if horizon else 0
    game = Game(game.problem, game.menu, lookahead)
    other = Game(game.problem, [{"rows": rows} for rows in matrices], lookahead)
    try:
        solution = solve_finite(game, horizon) if horizon else solve_long_run(game)
        truth = minimax(other, horizon) if horizon else solve_long_run(other).ratio
    except TooLarge:
        reject()
    assert not accepted(other, solution.proof(upper=False)) or truth >= solution.ratio
    assert not accepted(other, solution.proof(lower=False)) or truth <= solution.ratio


@given(games(lookaheads=(0, 1), hidden=(False, True)), st.integers(1, 3))
def test_no_finite_proof_stretches_to_a_false_claim(game, horizon):
    solution = solve_finite(game, horizon)
    if solution.ratio not in (1, math.inf):
        top, bottom = solution.ratio.as_integer_ratio()
        assert not accepted(game, solution.proof(upper=False) | {"claim": f"{top + 1}/{bottom}"})
        assert not accepted(game, solution.proof(lower=False) | {"claim": f"{top - 1}/{bottom}"})


def places(value):
    keys = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("horizon", [None, 2])
def test_damage_anywhere_gives_a_verdict_or_a_message(horizon):
    game = Game(load_game("small").problem, load_game("small").menu[:11:2], lookahead=int(bool(horizon)))
    proof = (solve_finite(game, horizon) if horizon else solve_long_run(game)).proof()
    verdicts = set()
    for holder, key in places(proof):
        original = holder[key]
        for junk in (None, -1, 10**200, "x", [], [[]], {}, True, 1.5):
            holder[key] = junk
            verdicts.add(accepted(game, proof))
        holder[key] = original
    assert False in verdicts
    assert accepted(game, proof)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format": 2}, "up to format 1"),
        ({"claim": "1/2"}, "at least 1"),
        ({"claim": "0/0"}, "at least 1"),
        ({"uper": 1}, "did you mean 'upper'"),
        ({"game": {"problem": {"kind": "mine.py:Rules"}, "menu": [{}]}}, "--run-code"),
        (
            {"game": {"problem": {"kind": "subset", "objects": 1}, "menu": [{"profits": [{"from": 0, "to": 1}]}]}},
            "cannot cover a range",
        ),
    ],
)
def test_malformed_certificates_are_bad_input(verify, change, complaint):
    outcome = verify(certificate() | change)
    assert (outcome.status, complaint in outcome.err) == (2, True), outcome


def test_a_certificate_with_no_proof_proves_nothing(verify):
    document = certificate()
    del document["lower"], document["upper"]
    assert verify(document).status == 2

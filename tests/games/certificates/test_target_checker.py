import copy
import json
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stagewise.errors import InputError
from stagewise.games.certificates.rules import Rejected
from stagewise.games.certificates.target_checker import check
from stagewise.games.game import Game
from stagewise.games.searching.search import search
from stagewise.problems.makespan import Makespan
from tests.games.cases import games, minimax


def accepted(game, proof):
    try:
        check(game, proof)
    except (Rejected, InputError):
        return False
    return True


def mutated(proof, rng):
    proof = copy.deepcopy(proof)
    for _ in range(rng.randint(1, 3)):
        holder, key = proof, rng.choice(["lower", "lower", "lower", "states", "scale", "horizon"])
        while isinstance(holder[key], list | dict) and holder[key] and rng.random() < 0.9:
            holder = holder[key]
            key = rng.choice(list(holder)) if isinstance(holder, dict) else rng.randrange(len(holder))
        old = holder[key]
        nearby = (
            [old + 1, old - 1, -old, 2 * old] * 3 if type(old) is int else [old[1:]] * 6 if type(old) is list else []
        )
        holder[key] = rng.choice([*nearby, None, 0, 1, [], "1", 1.0, True, 10**200])
    return proof


@given(games(lookaheads=(0, 1), hidden=(False, True)), st.integers(1, 3), st.integers(0, 99))
def test_no_forgery_proves_more_than_the_whole_tree_allows(game, horizon, seed):
    found, rng = search(game, horizon=horizon), random.Random(seed)
    assert accepted(game, found._proof)
    if found.ratio != math.inf:
        raised = found._proof | {"claim": str(found.ratio + Fraction(1, 50))}
        assert not accepted(game, raised)
        for forged in (mutated(raised, rng) for _ in range(10)):
            assert not accepted(game, forged) or minimax(game, forged["horizon"] or 5) > found.ratio


@pytest.fixture(scope="module")
def stretching():
    game = Game(Makespan(2), range(1, 7), known_optimum=6)
    return game, search(game, "4/3").certificate()


def test_no_forgery_beats_four_thirds_on_two_bins(stretching):
    game, proof = stretching
    rng = random.Random(1)
    assert not any(accepted(game, mutated(proof | {"claim": "3/2"}, rng)) for _ in range(1500))


def _last_end(proof):
    return next(position for position in proof["lower"][::-1] if position["stage"] is None)


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (lambda proof: proof.update(claim="3/2"), "below the claim"),
        (lambda proof: proof["game"].update(known_optimum=5), "no solution is as good as the known optimum of 5"),
        (lambda proof: proof["lower"][0].update(gain=-3), "not the start"),
        (lambda proof: proof["lower"][0].update(stage=None), "may not stop"),
        (lambda proof: proof["lower"][1]["next"].pop(), "no answer"),
        (lambda proof: proof["lower"][1]["next"].append(1), "must point to later positions"),
        (lambda proof: _last_end(proof).update(gain=-99), "credits the policy with less"),
        (lambda proof: _last_end(proof).update(solutions=[[0, 0]]), "cannot reach all solutions"),
        (lambda proof: _last_end(proof)["solutions"][0].__setitem__(1, 0), "cannot reach all solutions"),
        (lambda proof: _last_end(proof).update(solutions=[]), "no solution for the optimum"),
        (lambda proof: proof.update(horizon=2), "may not play"),
    ],
)
def test_each_forgery_is_named(stretching, cli, tmp_path, forge, fault):
    proof = copy.deepcopy(stretching[1])
    forge(proof)
    (tmp_path / "proof.json").write_text(json.dumps(proof))
    outcome = cli("verify", tmp_path / "proof.json")
    assert outcome.status == 1 and fault in outcome.out


def test_the_checker_asks_for_no_hint(stretching, monkeypatch):
    monkeypatch.delattr(Makespan, "is_safe")
    assert accepted(*stretching)


def test_another_sort_cannot_carry_a_known_optimum(cli, tmp_path):
    file = tmp_path / "proof.json"
    assert cli("game", "makespan", "--horizon", 3, "--certificate", file).status == 0
    proof = json.loads(file.read_text())
    proof["game"]["known_optimum"] = 1
    file.write_text(json.dumps(proof))
    assert "known_optimum: only the search" in cli("verify", file).err

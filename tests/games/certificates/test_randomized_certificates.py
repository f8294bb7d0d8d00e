"""Certificates of randomized games: true ones verify and play, and no forgery proves anything false."""

import copy
import json
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings

import stagewise as sw
from stagewise import registry
from stagewise.errors import InputError, RuleError
from stagewise.games import Game, solve_finite, solve_randomized
from stagewise.games.certificates import randomized_players
from stagewise.games.certificates.randomized_checker import check
from stagewise.games.certificates.randomized_fields import ends
from stagewise.games.certificates.rules import Rejected
from tests.games.cases import Matrix, all_inputs, excess, games, hindsight


class TwoStates(Matrix):
    def step(self, state, stage, move):
        if type(move) is not int or move not in (0, 1):
            raise RuleError("no such move")
        return super().step(state, stage, move)


def matrix_game(sense, *matrices, lookahead=0):
    return Game(TwoStates(sense), [{"rows": rows} for rows in matrices], lookahead)


MIGRATION = [[[(s != r) + 2 * (s != t) for t in (0, 1)] for s in (0, 1)] for r in (0, 1)]
PROFITS = [[[2 * (t == r) + 3 * (s == t) for t in (0, 1)] for s in (0, 1)] for r in (0, 1)]
SERVERS = registry.kind("k-server").problem(distances=[[0, 1, 2], [1, 0, 2], [2, 2, 0]], start=[0, 1])
CASES = {
    "costs": (matrix_game("min", *MIGRATION, [[0, 2], [2, 0]]), None),
    "profits": (matrix_game("max", *PROFITS), None),
    "pretending": (Game(SERVERS, [{"request": point} for point in range(3)]), None),
    "lookahead": (matrix_game("min", *MIGRATION, lookahead=1), None),
    "infinite": (matrix_game("min", [[0, 0], [1, 1]], [[1, 1], [0, 0]]), None),
    "horizon": (matrix_game("max", *PROFITS), 4),
    "hidden horizon": (Game(registry.kind("ski-rental").problem(price=3), [{"rent": 1}]), 6),
    "horizon and lookahead": (matrix_game("min", *MIGRATION, lookahead=1), 5),
}


@cache
def solved(name):
    result = solve_randomized(*CASES[name])
    assert result.exact and result.ratio > 1
    return result, json.dumps(result.proof(), default=list)


def checked(game, proof):
    check(game.problem, game.menu, proof, game.lookahead)


def expected_value(policy, game, inputs, monkeypatch):
    """Play every way that the policy's draws can fall, through the engine."""
    total, scripts = 0, [[]]
    for script in scripts:
        drawn, chance = [], Fraction(1)

        def scripted(_, shares, script=script, drawn=drawn):
            nonlocal chance
            if len(drawn) >= len(script):
                scripts.extend([*drawn, k] for k in range(1, len(shares)))
            drawn.append(script[len(drawn)] if len(drawn) < len(script) else 0)
            chance *= Fraction(shares[drawn[-1]], sum(shares))
            return drawn[-1]

        monkeypatch.setattr(randomized_players, "_drawn", scripted)
        adversary = sw.adversaries.Fixed(game.problem, [game.menu[m] for m in inputs])
        result = sw.run(policy, adversary, lookahead=game.lookahead)
        total += chance * result.value
    return total, result.guarantee


@pytest.mark.parametrize("name", [name for name in CASES if name != "infinite"])
def test_the_policy_keeps_its_guarantee_in_exact_expectation(name, monkeypatch):
    (game, horizon), result, rng = CASES[name], solved(name)[0], random.Random(0)
    inputs = all_inputs(game, horizon) if horizon else [rng.choices(range(len(game.menu)), k=k) for k in (1, 4, 6, 7)]
    policy, above = result.policy(), []
    for entries in inputs:
        value, guarantee = expected_value(policy, game, entries, monkeypatch)
        assert guarantee.applies
        above.append(excess(game.problem.sense, result.upper, value, hindsight(game, entries)))
    assert max(above) == guarantee.additive == 0 if horizon else max(above) <= guarantee.additive


@pytest.mark.parametrize("name", ["horizon", "hidden horizon", "horizon and lookahead"])
def test_the_adversary_over_a_horizon_forces_its_ratio(name):
    result = solved(name)[0]
    played = sw.run(solve_finite(*CASES[name]).policy(), result.adversary(), trials=300, seed=1)
    assert played.ratio >= result.ratio * (1 if played.basis == "exact" else 0.95)
    assert sw.run(result.policy(), result.adversary(), trials=300).ratio == pytest.approx(float(result.ratio), rel=0.06)


@settings(max_examples=15)
@given(games(lookaheads=(0, 1), hidden=(False, True)))
def test_a_horizon_is_certified_at_its_ratio_and_no_closer(game):
    result = solve_randomized(game, 3)
    proof, tiny = result.proof(), Fraction(1, 10**20)
    assert ends(proof["claim"]) == (result.lower, result.upper)
    for unused, claim in (("upper", result.lower + tiny), ("lower", result.upper - tiny)):
        if 1 < claim < math.inf:
            with pytest.raises(Rejected):
                checked(game, {key: x for key, x in proof.items() if key != unused} | {"claim": str(claim)})


JUNK = [None, True, -1, 0, 1, 2, 10**30, -(10**3000), 0.5, math.nan, "1", "", [], {}, [[]], [0, 0, 1]]


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def mutate(proof, rng):
    holder, key = rng.choice([(holder, key) for holder, key in places(proof) if key != "claim"])
    how, old = rng.random(), holder[key]
    if type(old) is int and how < 0.7:
        holder[key] = rng.choice([old + 1, old - 1, 0, -old, 2 * old, None])
    elif how < 0.8:
        holder[key] = copy.deepcopy(rng.choice(JUNK))
    elif how < 0.9 or isinstance(holder, dict):
        del holder[key]
    else:
        holder.insert(key, copy.deepcopy(rng.choice(holder)))


@pytest.mark.parametrize("name", CASES)
def test_an_accepted_mutant_still_makes_a_true_claim(name):
    (game, horizon), (result, text), rng, verdicts = CASES[name], solved(name), random.Random(name), Counter()
    for _ in range(250):
        proof, half = json.loads(text), rng.choice(["lower", "upper"])
        del proof["lower" if half == "upper" else "upper"]
        if rng.random() < 0.5:  # false, and with the potentials in nearly the same units
            top, bottom = (1000, 1) if result.ratio == math.inf else result.ratio.as_integer_ratio()
            proof["claim"] = f"{top + 1}/{bottom}" if half == "lower" else f"{top - 1}/{bottom}"
        for _ in range(rng.choice([1, 1, 2, 4])):
            mutate(proof, rng)
        try:
            checked(game, proof)
        except (Rejected, InputError) as error:
            verdicts[type(error)] += 1
            continue
        low, high = ends(proof["claim"])
        true = result.ratio if proof.get("horizon") == horizon else solve_randomized(game, proof.get("horizon")).ratio
        assert low <= true if half == "lower" else true <= high, proof
    assert verdicts[Rejected] > 10 < verdicts[InputError]


def chain(claim, nodes, lead=((0, 2), (2, 0)), prefix=()):
    lower = {"lead": [list(row) for row in lead], "unit": 1, "prefix": list(prefix), "nodes": nodes}
    return {"claim": claim, "scale": 1, "states": [[0, 0, 1]], "lower": lower}


@pytest.mark.parametrize(
    ("proof", "complaint"),
    [
        (chain("9", [{"work": [0, -2], "potentials": [0, 0], "next": [[2, 0, 1]]}]), "stalls"),
        (chain("9", [{"work": [0, -2], "potentials": [0, 0], "next": []}]), "stalls"),
        (chain("inf", [{"work": [0, -2], "potentials": [0, 0], "next": [[2, 0, 1]]}]), "potential ≤"),
        (chain("inf", [{"work": [0, 0], "potentials": [0, 0], "next": [[0, 0, 1], [1, 0, 1]]}]), "credited"),
        (chain("9", [{"work": [0, 0], "potentials": [0, 0], "next": [[0, 0, 1]]}], [[0, 0], [0, 0]]), "cannot follow"),
        (chain("9", [{"work": [0, 0], "potentials": [0, 0], "next": [[0, 0, 1]]}], [[0, -1], [3, 0]]), "at least 0"),
        (chain("9", [{"work": [0, -2], "potentials": [0, None], "next": [[1, 0, 1]]}]), "has no potential"),
        (chain("9", [{"work": [0, -2], "potentials": [None, None], "next": [[1, 0, 1]]}]), "does not lead"),
    ],
)
def test_a_forged_chain_is_rejected_for_its_own_fault(proof, complaint):
    game = matrix_game("min", [[0, 2], [2, 1]], [[1, 2], [2, 0]], [[0, 2], [2, 0]])
    with pytest.raises(Rejected, match=complaint):
        checked(game, proof)


def test_a_policy_with_lookahead_proves_nothing_without_it():
    proof = json.loads(solved("lookahead")[1])
    with pytest.raises(Rejected):
        checked(matrix_game("min", *MIGRATION), {key: x for key, x in proof.items() if key != "lower"})


@pytest.mark.parametrize("claim", ["2..1", "1/2", "1/0", "1..2..3", "", None, 1.5, "9" * 5000, "٣"])
def test_a_malformed_claim_is_named(claim):
    with pytest.raises(InputError, match="claim: expected"):
        ends(claim)


@pytest.mark.parametrize("length", [["--long-run"], ["--horizon", 3]])
def test_verify_states_each_end(length, cli, tmp_path):
    file = tmp_path / "proof.json"
    for only, relation in ((["--only", "lower"], "at least"), (["--only", "upper"], "at most"), ([], "exactly")):
        ratio = cli("game", "paging", *length, "--randomized", "--certificate", file, *only, "--json").json[
            "ratio_exact"
        ]
        assert f"is {relation} {ratio}\n" in cli("verify", file).out
    proof = json.loads(file.read_text())
    file.write_text(json.dumps(proof | {"claim": f"1..{ratio}"}))
    assert f"is between 1 and {ratio}\n" in cli("verify", file).out
    assert cli("verify", file, "--json").json["ratio_interval"] == [1, float(Fraction(ratio))]
    file.write_text(json.dumps(proof | {"claim": "99..inf"}))
    assert cli("verify", file).status == 1


def test_long_fractions_fit():
    game = Game(registry.kind("ski-rental").problem(price=70), [{"rent": 1}])
    proof = json.loads(json.dumps(solve_randomized(game, 140).certificate()))
    assert ends(proof["claim"])[0] == 1 / (1 - Fraction(69, 70) ** 70)
    checked(game, proof)

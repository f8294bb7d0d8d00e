import ast
import copy
import json
import math
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import stagewise as sw
from stagewise.errors import InputError
from stagewise.games.attacking.long_run import attack_long_run
from stagewise.games.certificates import policy_checker
from stagewise.games.certificates.rules import Rejected
from stagewise.games.certificates.sorts import policy as sort
from stagewise.games.game import Game
from stagewise.problems.subset import SubsetProblem
from tests.games.cases import matrix_game
from tests.games.policy_cases import Reference

MENU = [{"sets": [[], [0], [1]], "profits": profits} for profits in ([0, 0], [3, 0], [1, 1])]
CASES = [("best-or-nothing", 0), ("random-half", 0), ("random-pairs", 1), ("modified-profit", 1)]


@cache
def certified(policy, lookahead):
    game = Game(SubsetProblem(2, evolution="static"), MENU, lookahead)
    return game, json.loads(json.dumps(attack_long_run(policy, game).certificate()))


def is_true(game, certificate):
    """Judge the claim by playing the table against work functions, and read none of the proofs."""
    weights, rows = certificate["weights"], certificate["table"]

    def paid(states, m, picks):
        moves = [certificate["moves"][k] for k in picks]
        steps = [game.problem.step(state, game.menu[m], move) for state, move in zip(states, moves, strict=True)]
        total = sum(Fraction(weight, sum(weights)) * step[1] for weight, step in zip(weights, steps, strict=True))
        return total, tuple(step[2] for step in steps)

    def step(node, m):
        r, states, pending = node
        if (following := rows[r]["next"][m]) is None:
            return None
        played = pending if game.lookahead else m
        payoff, states = (0, states) if played is None else paid(states, played, rows[r]["play"][m])
        return payoff, (following, states, m if game.lookahead else None)

    def end(node, m):
        if not game.lookahead:
            return paid(node[1], m, rows[node[0]]["last"][m])[0]
        payoff, (r, states, _) = step(node, m)
        return payoff + paid(states, m, rows[r]["last"][0])[0]

    reference = Reference(game, (0, (None,) * len(weights), None), step, end)
    claim = math.inf if certificate["claim"] == "inf" else Fraction(certificate["claim"])
    if "lower" in certificate and not reference.at_least(claim):
        return False
    if "upper" in certificate and claim != math.inf:
        return reference.constant(claim) == Fraction(certificate["constant"])
    return certificate.get("constant") is None


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def mutate(certificate, lots):
    key = lots.choice([key for key in certificate if key not in ("format", "sort", "game")])
    inner = list(places(certificate[key])) if isinstance(certificate[key], dict | list) else []
    owner, key = lots.choice(inner) if inner and lots.random() < 0.9 else (certificate, key)
    old, roll = owner[key], lots.random()
    if roll < 0.1:
        del owner[key]
    elif roll < 0.25:
        owner[key] = lots.choice([None, True, -1, 0.5, "x", "inf", "0/0", [], [[]], {}, 10**200, [None, 0]])
    elif type(old) is int:
        owner[key] = old + lots.choice([-2, -1, 1, 2])
    elif isinstance(old, str) and old[0].isdigit() and old != "0/0":
        owner[key] = str(max(0, Fraction(old) + Fraction(lots.choice([-2, -1, 1]), lots.choice([1, 2, 12]))))
    elif isinstance(old, list) and old:
        owner[key] = lots.choice([old[1:], old[::-1], old + old[-1:], old * 2])
    elif old is None:
        owner[key] = lots.choice([0, 1, [0]])


@pytest.mark.parametrize(("policy", "lookahead"), CASES)
def test_a_mutant_that_is_accepted_still_makes_a_true_claim(policy, lookahead):
    (game, certificate), lots, accepted = certified(policy, lookahead), random.Random(policy), 0
    assert is_true(game, certificate) and not is_true(game, certificate | {"constant": "17"})
    for _ in range(200):
        mutant = copy.deepcopy(certificate)
        for _ in range(lots.choice([1, 1, 2, 3])):
            mutate(mutant, lots)
        try:
            sort.check(game, mutant)
        except (Rejected, InputError):
            continue
        if mutant != certificate:
            accepted += 1
            assert is_true(game, mutant), mutant
    assert 0 < accepted < 60


def changed(**keys):
    return lambda certificate: certificate.update(keys)


def without(*keys):
    return lambda certificate: [certificate.pop(key) for key in keys]


def cycle(*pairs, prefix=([0, 1],)):
    return changed(lower={"prefix": list(prefix), "cycle": list(pairs)})


def row(key, m, value, r=1):
    return lambda certificate: certificate["table"][r][key].__setitem__(m, value)


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (changed(claim="3"), "below the claim"),
        (changed(claim="2"), "upper"),
        (changed(constant="1/2"), "the constant allows"),
        (changed(constant="2"), "the constant is the least only"),
        (changed(witness=[]), "the constant is the least only"),
        (without("upper"), "only an `upper` proof"),
        (cycle(), "no payoff at stake"),
        (cycle([1, 2]), "does not end where it began"),
        (cycle([1, 0]), "no move leads"),
        (row("next", 0, None), "gap"),
        (row("last", 0, None), "gap"),
        (row("next", 0, 0), "reached in different states"),
        (lambda certificate: certificate["table"].append(certificate["table"][1]), "no earlier row"),
        (lambda certificate: certificate["moves"].__setitem__(0, [0, 1]), "is illegal"),
        (lambda certificate: certificate["upper"][1].__setitem__(1, None), "next potential fails"),
    ],
)
def test_each_forgery_is_named(forge, message):
    game, certificate = certified("best-or-nothing", 0)
    forge(certificate := copy.deepcopy(certificate))
    with pytest.raises(Rejected, match=message):
        sort.check(game, certificate)


def test_a_table_cannot_know_a_hidden_horizon():
    """With it, this table would be right: it takes the move that is free now and costly later only at the very end."""
    proof = {"claim": "1", "constant": "0", "scale": 1, "states": [[0, 0, 1]], "weights": [1], "moves": [0, 1]}
    proof |= {"table": [{"play": [[0]], "next": [0], "last": [[1]]}], "upper": [[0, -1]]}
    sort.check(matrix_game("min", [[1, 0], [9, 9]]), proof)
    with pytest.raises(Rejected, match="hides its horizon"):
        sort.check(matrix_game("min", [[1, 0], [9, 9]], reveals_horizon=False), proof)


def test_the_checker_imports_nothing_from_the_solvers():
    tree = ast.parse(Path(policy_checker.__file__).read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name for name in modules if name.startswith("stagewise.games")} == {
        "stagewise.games.certificates.fields",
        "stagewise.games.certificates.rules",
    }


@pytest.mark.parametrize(("policy", "lookahead"), CASES)
def test_the_certified_policy_plays_the_table(policy, lookahead, tmp_path):
    (game, certificate), lots = certified(policy, lookahead), random.Random(0)
    (file := tmp_path / "proof.json").write_text(json.dumps(certificate))
    for length in (1, 2, 9):
        stages = lots.choices(MENU, k=length)
        own, table = (
            sw.run(player, stages, problem=game.problem, lookahead=lookahead)
            for player in (policy, {"name": "certified-policy", "file": str(file)})
        )
        assert (table.value, table.guarantee.applies) == (own.value, True)
    again = attack_long_run(sort.policy(game, certificate), game)
    assert (str(again.ratio), str(again.constant)) == (certificate["claim"], certificate["constant"])
    hard = sw.run(policy, sort.adversary(game, certificate, 300))
    assert hard.ratio == pytest.approx(again.ratio, abs=0.05)
    with pytest.raises(InputError, match="only the stages of its game's menu"):
        sw.run(sort.policy(game, certificate), [MENU[0] | {"profits": [9, 9]}], problem=game.problem, lookahead=1)


LATE = """
import stagewise as sw

class Late(sw.algorithms.KeepOrBest):
    def decide(self, view):
        return frozenset() if view.t %s else super().decide(view)
"""


def test_verify_says_whether_the_code_was_checked(cli, tmp_path):
    file = tmp_path / "proof.json"
    assert cli("attack", "small", "--policy", "keep-or-best", "--long-run", "--certificate", file).status == 0
    alone, both = cli("verify", file), cli("verify", file, "--policy", "keep-or-best")
    assert (alone.status, both.status) == (0, 0) and "exactly 2, and the least additive constant" in alone.out
    assert "code: not checked" in alone.out and "code: keep-or-best plays as the table says" in both.out
    assert [cli("verify", file, *more, "--json").json["code_checked"] for more in ([], ["--policy", "greedy"])] == [
        0,
        0,
    ]
    for name, question, reason in ("a", "== 4", "does not play the table's move"), ("b", "> 10**6", "was not shown"):
        (tmp_path / f"{name}.py").write_text(LATE % question)
        status, out, _ = cli("verify", file, "--policy", f"{tmp_path}/{name}.py:Late")
        assert status == 1 and reason in out
    assert "probabilities" in cli("verify", file, "--policy", "random-half").out
    assert cli("verify", "static-smallest", "--policy", "greedy").status == 2


def test_a_lower_bound_is_certified_without_a_closed_memory(cli, tmp_path):
    file = tmp_path / "proof.json"
    cli("attack", "paging", "--policy", "lfu", "--long-run", "--budget", 500, "--certificate", file)
    found = cli("verify", file, "--policy", "lfu", "--json").json
    assert (found["valid"], found["claim"], found["code_checked"]) == (True, "inf", True)
    assert cli("verify", file, "--policy", "lru").status == 1

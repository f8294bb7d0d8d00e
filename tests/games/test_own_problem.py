"""Games on a problem in the user's file: stored results load again, unfit rules are named, and time is kept."""

import json
import time
from fractions import Fraction

import numpy as np
import pytest

import stagewise as sw
from stagewise.games.attacking.worst_input import attack
from stagewise.games.game import Game

RULES = """
import pathlib
import stagewise as sw
from stagewise import registry

pathlib.Path(__file__).with_suffix(".ran").touch()

class Lease(sw.Problem):
    kind, reveals_horizon = "lease", False
    def __init__(self, price, listed=("rent", "buy")):
        self.price, self.listed = price, listed
    def start(self):
        return False
    def stage(self, rent):
        return rent
    def moves(self, owned, rent):
        return self.listed
    def step(self, owned, rent, move):
        return move, 0 if owned else self.price if move == "buy" else rent, owned or move == "buy"
    def describe(self):
        return {"kind": self.kind, "price": self.price, "listed": self.listed}
    def describe_stage(self, rent):
        return {"rent": rent}

class Taxed(registry.kind("ski-rental").problem):
    def step(self, state, stage, move):
        move, cost, state = super().step(state, stage, move)
        return move, cost + 1, state

def third_day(view):
    return "buy" if view.t == 2 else "rent"
"""
ATTACK = "attack", "a/game.toml", "--policy", "a/lease.py:third_day", "--horizon", 4


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").mkdir()
    (tmp_path / "a/lease.py").write_text(RULES)
    (tmp_path / "a/game.toml").write_text('problem = { kind = "lease.py:Lease", price = 3 }\nmenu = [{ rent = 1 }]\n')
    return tmp_path


def test_stored_files_move_with_the_rules_and_run_them_only_if_asked(cli, folder):
    assert cli("game", "a/game.toml", "--horizon", 4, "--certificate", "a/out/proof.json").status == 0
    assert cli(*ATTACK, "--out", "a/out/worst.toml").status == 0
    assert cli("run", "a/out/worst.toml", "--out", "a/report").status == 0
    (folder / "a/lease.ran").unlink()
    (folder / "a").rename(folder / "b")
    (trace,) = (folder / "b/report/traces").iterdir()
    for command in (("verify", "b/out/proof.json"), ("replay", trace)):
        refused = cli(*command)
        assert (refused.status, "--run-code" in refused.err) == (2, True)
    assert not (folder / "b/lease.ran").exists()
    assert cli("verify", "b/out/proof.json", "--run-code", "--json").json["claim"] == "4/3"
    assert cli("replay", trace, "--run-code", "--solve", "--json").json["ratio_interval"] == [5 / 3] * 2
    assert cli("run", "b/out/worst.toml", "--json").json["results"][0]["ratio_exact"] == "5/3"


def test_a_subclass_of_a_shipped_problem_is_stored_as_itself(cli, folder):
    game = sw.load_game("a/game.toml", {"problem.kind": "lease.py:Taxed"})
    (folder / "proof.json").write_text(json.dumps(sw.games.solve_finite(game, 4).certificate()))
    assert type(sw.load_game("proof.json").problem) is type(game.problem)
    assert cli("verify", "proof.json", "--run-code").status == 0


@pytest.mark.parametrize("budget", [1, 1000])
def test_a_move_that_is_not_listed_is_named(cli, folder, budget):
    outcome = cli(*ATTACK, "--budget", budget, "--set", 'problem.listed=["rent"]')
    assert (outcome.status, "Lease.moves does not list it" in outcome.err) == (2, True)


def test_a_certificate_that_uses_an_unlisted_move_is_rejected(cli, folder):
    cli("game", "a/game.toml", "--horizon", 4, "--certificate", "proof.json")
    proof = json.loads((folder / "proof.json").read_text())
    proof["game"]["problem"]["listed"] = ["rent"]
    (folder / "proof.json").write_text(json.dumps(proof))
    outcome = cli("verify", "proof.json", "--run-code")
    assert (outcome.status, "`moves` does not list" in outcome.out) == (1, True)


@pytest.mark.parametrize(
    "command",
    [
        ATTACK,
        (*ATTACK, "--budget", 1),
        ("game", "a/game.toml", "--long-run"),
        ("game", "a/game.toml", "--horizon", 2, "--randomized"),
    ],
)
@pytest.mark.parametrize("change", ["problem.price=-3", "menu.0.rent=-1"])
def test_a_negative_payoff_is_named(cli, folder, command, change):
    outcome = cli(*command, "--set", change)
    assert (outcome.status, "at least 0" in outcome.err) == (2, True)


def test_an_unlisted_move_that_does_not_beat_the_optimum_is_named_too():
    class Aim(sw.Problem):
        def stage(self, x):
            return x

        def moves(self, state, x):
            return [0, 1]

        def step(self, state, x, move):
            return move, 1 + abs(move - x), None

    with pytest.raises(sw.InputError, match=r"played 1/2 .* Aim\.moves does not list it"):
        attack(lambda view: Fraction(1, 2), Game(Aim(), [0, 1]), 2)


def test_the_time_limit_ends_an_attack_and_a_game(cli, monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    found = attack("keep-or-best", sw.load_game("small"), 30, time_limit=2)
    assert (found.exhaustive, found.note) == (False, "the time limit ended the search")
    assert next(ticks) < 400
    outcome = cli("game", "small", "--horizon", 500, "--time-limit", 1)
    assert (outcome.status, "not finished in 1 s" in outcome.err) == (2, True)


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float32, np.float64])
def test_payoffs_from_a_numpy_array_are_summed_without_wrapping_round(dtype):
    class Tariff(sw.Problem):
        prices = np.array([[1, 100], [100, 3]], dtype)

        def stage(self, side):
            return side

        def moves(self, state, stage):
            return 0, 1

        def step(self, state, stage, move):
            return move, self.prices[stage, move], None

    result = sw.run(lambda view: 0, np.arange(7) % 2, problem=Tariff())
    assert (result.value, result.optimum.lower) == (4 * 1 + 3 * 100, 4 * 1 + 3 * 3)
    assert sw.run(lambda view: int(view.rng.integers(2)), [0, 1] * 4, problem=Tariff(), trials=3).ratio > 1
    game = sw.games.Game(Tariff(), [0, 1])
    assert sw.games.solve_finite(game, 3).ratio == sw.games.search(game, horizon=3).ratio == 1
    assert sw.games.attack_long_run(lambda view: 0, game).ratio == Fraction(100, 3)

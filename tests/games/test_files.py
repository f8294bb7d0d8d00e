import json

import pytest

from stagewise.games.game import Game
from stagewise.games.payoff_table import tabulate
from stagewise.loading.game_files import load_game
from stagewise.problems.subset import SubsetProblem

PROBLEM = {"kind": "subset", "objects": 2}


@pytest.mark.parametrize("name", ["small", "static-additive", "static", "general-additive", "general"])
def test_generated_menus_equal_the_written_ones(shared, name):
    def effects(game):
        table = tabulate(game)
        order = sorted(range(1, len(table.states)), key=lambda s: sorted(table.states[s]))
        return sorted(table.gain[:, [0, *order]][:, :, order].tolist())

    assert effects(load_game(name)) == effects(load_game(shared / "cases" / f"game-{name}.json"))


def test_the_order_of_a_generated_menu():
    menu = [{"profits": [{"from": "1/2", "to": 1.2, "step": 0.5}, {"one_of": [7, "forbidden"]}]}, {"profits": 0}]
    assert Game(SubsetProblem(2), menu).describe()["menu"] == [
        {"profits": [0.5, 7]},
        {"profits": [0.5, 0], "forbidden": [1]},
        {"profits": [1, 7]},
        {"profits": [1, 0], "forbidden": [1]},
        {"profits": [0, 0]},
    ]


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ({"menu": []}, "the list is empty"),
        ({"menu": 3}, "menu: expected a list"),
        ({"menu": [3]}, "menu[0]: expected a table"),
        ({"menu": [{"profit": 1}]}, "menu[0]: unknown key 'profit'; did you mean 'profits'"),
        ({"menu": [{"profits": {"from": 0}}]}, "menu[0]: profits: a grid or a range needs both"),
        ({"menu": [{"profits": {"from": 2, "to": 1}}]}, "to: 1 is below"),
        ({"menu": [{"profits": {"from": 0, "to": 1, "step": 0}}]}, "above 0"),
        ({"menu": [{"profits": {"from": 0, "to": 1, "stepp": 1}}]}, "did you mean 'step'"),
        ({"menu": [{"profits": {"from": 0, "to": 1}}]}, "only `attack`"),
        ({"menu": [{"profits": {"from": 0, "to": 1e6, "step": 1, "repeat": 2}}]}, "1,000,002,000,001 stages"),
        ({"menu": [{"profits": {"from": 0, "to": 1e90, "step": 1, "repeat": 1000}}]}, "about 1e90000 stages"),
        ({"menu": [{"profits": ["forbidden", 1], "sets": [[], [[0]]]}]}, "not an index"),
        ({"menu": [{"profits": [1e-30, 1]}]}, "rounder numbers"),
        ({"menu": [{"profits": 1}], "format": 2}, "up to format 1"),
        ({"menu": [{"profits": 1}], "lookahead": 2}, "0 or 1"),
        ({"adversary": {"name": "fixed"}}, "this is a scenario"),
        ({"menu": [{"profits": 1}], "problem": PROBLEM | {"objects": 60}}, "than the limit of 100,000"),
        (
            {"menu": [{"profits": 1}, {"profits": 1, "forbidden": [0]}], "problem": PROBLEM | {"evolution": "static"}},
            "menu[1] cannot follow menu[0]",
        ),
    ],
)
def test_bad_games(cli, tmp_path, document, complaint):
    (tmp_path / "game.json").write_text(json.dumps({"problem": PROBLEM} | document))
    outcome = cli("game", tmp_path / "game.json", "--horizon", 2)
    assert (outcome.status, complaint in outcome.err, "game.json" in outcome.err) == (2, True, True), outcome


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["small"], "either --horizon T or --long-run"),
        (["smal", "--long-run"], "did you mean 'small'"),
        (["small", "--horizon", 0], "horizon: 0 is below"),
        (["small", "--long-run", "--lookahead", 2], "lookahead of 0 or 1"),
        (["small", "--long-run", "--only", "lower"], "needs --certificate"),
        (["general", "--horizon", 90_000], "positions and"),
    ],
)
def test_bad_arguments(cli, arguments, complaint):
    outcome = cli("game", *arguments)
    assert (outcome.status, complaint in outcome.err) == (2, True), outcome


@pytest.mark.parametrize("length", [["--long-run"], ["--horizon", 3, "--lookahead", 1]])
def test_both_strategies_play_by_name(cli, tmp_path, length):
    ratio = cli("game", "small", *length, "--certificate", tmp_path / "proof.json", "--json").json["ratio"]
    (tmp_path / "duel.toml").write_text(
        'policies = [{ name = "certified-policy", file = "proof.json" }, "myopic"]\n'
        'adversary = { name = "certified-adversary", file = "proof.json" }\n'
    )
    best, myopic = cli("run", tmp_path / "duel.toml", "--json").json["results"]
    assert best["ratio"] == pytest.approx(ratio, abs=0.01)
    assert best["guarantee"]["held"]
    assert myopic["ratio"] >= ratio - 0.01
    other = cli("run", "static-intersection", "--policy", f"certified-policy(file='{tmp_path / 'proof.json'}')")
    assert "only the problem of its own game" in other.err

    proof = json.loads((tmp_path / "proof.json").read_text())
    (tmp_path / "proof.json").write_text(json.dumps(proof | {"claim": "9"}))
    assert "the certificate is wrong" in cli("run", tmp_path / "duel.toml").err


RULES = """
import stagewise as sw

class Lift(sw.Problem):
    def start(self):
        return 0
    def stage(self, floor):
        return floor
    def moves(self, state, stage):
        return range(2)
    def step(self, state, stage, move):
        return move, (move != stage) + 2 * (move != state), move
    def describe(self):
        return {"kind": "lift.py:Lift"}
    def describe_stage(self, stage):
        return {"floor": stage}
"""


def test_a_users_own_problem_is_solved_and_verified(cli, tmp_path):
    (tmp_path / "lift.py").write_text(RULES)
    (tmp_path / "game.toml").write_text('problem.kind = "lift.py:Lift"\nmenu = [{ floor = { one_of = [0, 1] } }]\n')
    solved = cli("game", tmp_path / "game.toml", "--long-run", "--certificate", tmp_path / "proof.json", "--json")
    assert solved.json["ratio_exact"] == "5/2"  # two states at distance D have 3 − 1/D
    assert cli("verify", tmp_path / "proof.json").status == 2
    assert cli("verify", tmp_path / "proof.json", "--run-code").status == 0

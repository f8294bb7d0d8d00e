import json
from fractions import Fraction

import pytest

import stagewise as sw
from tests.games.cases import minimax


def test_the_shared_case_is_forced_at_19_14_and_not_at_20_14(cli, shared, tmp_path):
    case, proof = shared / "cases" / "game-stretching.toml", tmp_path / "proof.json"
    assert cli("game", case, "--target", "19/14", "--certificate", proof, "--json").json["forced"] is True
    verdict = cli("verify", proof, "--json").json
    assert (verdict["valid"], verdict["claim"], verdict["known_optimum"]) == (True, "19/14", 14)
    before = proof.read_bytes()
    outcome = cli("game", case, "--target", "20/14", "--certificate", proof, "--json")
    assert (outcome.status, outcome.json["forced"]) == (0, False)
    assert "is not written" in outcome.err and proof.read_bytes() == before


def test_the_certificate_plays_in_a_scenario(cli, tmp_path):
    assert cli("game", "bin-stretching", "--target", "19/14", "--certificate", tmp_path / "proof.json").status == 0
    scenario = {"policies": ["list-scheduling"], "adversary": {"name": "certified-adversary", "file": "proof.json"}}
    (tmp_path / "duel.json").write_text(json.dumps(scenario))
    assert cli("run", tmp_path / "duel.json", "--json").json["results"][0]["ratio"] >= 19 / 14


def test_a_game_with_too_many_states_is_searched(cli):
    changes = ("--set", "problem.machines=4", "--set", "menu=[{size={one_of=[1, 3, 6, 17, 40]}}]")
    solved = cli("game", "makespan", "--horizon", 5, *changes, "--json").json
    game = sw.games.Game(sw.problems.Makespan(4), [1, 3, 6, 17, 40])
    assert "nodes" in solved["size"] and Fraction(solved["ratio_exact"]) == minimax(game, 5)


@pytest.mark.parametrize(
    ("options", "target", "forced"),
    [
        (("makespan", "--horizon", 3), "3/2", True),
        (("makespan", "--horizon", 3), 1.51, False),
        (("makespan", "--horizon", 3, "--no-hints"), "3/2", True),
        (("makespan", "--horizon", 3, "--randomized"), "4/3", True),
        (("makespan", "--horizon", 3, "--randomized"), "3/2", False),
        (("static-additive", "--long-run"), "29/18", True),
        (("static-additive", "--long-run"), "30/18", False),
    ],
)
def test_a_target_goes_with_every_solver(cli, options, target, forced):
    assert cli("game", *options, "--target", target, "--json").json["forced"] is forced


def test_a_time_limit_leaves_a_checkpoint_that_the_next_run_uses(cli, tmp_path):
    command = ("game", "bin-stretching", "--checkpoint", tmp_path / "search.npz", "--json")
    assert "not finished in 0 s" in cli(*command, "--time-limit", 0).err
    first, second = cli(*command).json, cli(*command).json
    assert first["ratio_exact"] == second["ratio_exact"] == "19/14"
    assert first["size"]["positions"] > second["size"]["positions"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("ski-rental",), "give either --horizon T or --long-run"),
        (("static", "--target", 2), "tells its policies the horizon"),
        (("bin-stretching", "--target", "1/2"), "--target: '1/2' is below the least allowed value, 1"),
        (("bin-stretching", "--target", "much"), "--target:"),
        (("bin-stretching", "--long-run"), "known_optimum: only the search"),
        (("bin-stretching", "--set", "known_optimum=0"), "known_optimum: it must be above 0"),
        (("bin-stretching", "--set", "known_optimum='1/2'"), "no input from this menu"),
        (("bin-stretching", "--memory", 0), "memory:"),
        (("bin-stretching", "--memory", 1, "--target", "19/14"), "a `memory` of 1 MB"),
        (("static", "--long-run", "--no-hints"), "go with neither"),
        (("bin-stretching", "--certificate", "proof.json", "--only", "upper"), "only the lower bound"),
    ],
)
def test_refusals(cli, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("game", *options)
    assert outcome.status == 2 and message in outcome.err

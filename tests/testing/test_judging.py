"""`stagewise test`."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

import stagewise as sw
from stagewise import registry
from stagewise.formats.documents import write_document
from stagewise.formats.folder import Folder
from stagewise.loading.players import read_policy
from stagewise.measuring.lower_bounds import fitting, known_lower_bound
from stagewise.testing.judging import PolicyTest
from stagewise.testing.model import read_model

MINE = """
def chase(view):
    print("thinking")
    return view.stage.best()
def two_objects(view):
    assert view.problem.objects == 2
    return view.stage.best()
def coin(view):
    return view.stage.best() if view.rng.random() < 0.5 else set()
"""
STATIC = ("--set", "problem.evolution=static", "--budget", 150)


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)


@pytest.mark.parametrize(
    ("bonus", "evolution", "lookahead", "bound"),
    [
        ("hamming", "static", 0, Fraction(9, 5)),
        ("intersection", "static", 0, Fraction(9, 5)),
        ("hamming", "general", 0, 1 + math.sqrt(2)),
        ("intersection", "general", 0, math.inf),
        ("intersection", "general", 1, None),
        ("intersection", "general", 2, None),
        ("hamming", "static", 1, None),
    ],
)
def test_the_known_lower_bounds_are_the_papers(bonus, evolution, lookahead, bound):
    found = known_lower_bound(sw.problems.SubsetProblem(5, bonus, evolution=evolution), lookahead)
    assert (found and found.ratio) == pytest.approx(bound, abs=1e-11)


@pytest.mark.parametrize("bonus", ["hamming", "intersection"])
@pytest.mark.parametrize("evolution", ["static", "general"])
def test_each_construction_comes_close_to_its_stated_bound(bonus, evolution):
    forced = {}
    for table, adversary in fitting(sw.problems.SubsetProblem(2, bonus, evolution=evolution)):
        share = sw.run("receding-horizon", adversary).ratio >= 0.97 * adversary.lower_bound
        forced[table["name"]] = forced.get(table["name"]) or share
    assert forced and all(forced.values())


def test_constructions_take_the_size_of_the_problem():
    assert known_lower_bound(sw.problems.Paging(5), 0).ratio == 5
    assert known_lower_bound(sw.problems.Paging(3), 0, oblivious=True).ratio == Fraction(11, 6)


def test_a_false_bound_is_refuted_by_a_scenario_that_replays(cli):
    outcome = cli(
        "test", "mine.py:chase", *STATIC, "--budget", 600, "--bound", 2, "--save", "found/worst.toml", "--json"
    )
    found = outcome.json
    assert (outcome.status, found["refuted"], round(found["lower_bound"]["ratio"], 4)) == (1, True, 1.6569)
    assert found["ratio"] == max(entry["ratio"] for entry in found["inputs"]) > 2 >= found["best_shipped"]["ratio"]
    names = {entry["input"].partition("(")[0] for entry in found["inputs"]}
    assert names >= {"static-hamming-two-step", "static-hamming-long-run", "independent", "bursty", "attack"}
    assert "general-hamming-two-step" not in names
    assert cli("run", "found/worst.toml", "--json").json["results"][0]["ratio_exact"] == found["ratio_exact"]


def test_a_true_bound_is_not_refuted(cli):
    status, out, _ = cli("test", "keep-or-best", *STATIC, "--bound", 2)
    assert status == 0 and "The bound 2 is not refuted" in out
    assert cli("test", "keep-or-best", *STATIC, "--bound", "199/100", "--budget", 0).status == 0  # met, not exceeded
    assert cli("test", "keep-or-best", *STATIC, "--bound", 1.989, "--budget", 0).status == 1


def test_an_additive_constant_excuses_only_short_inputs(cli):
    cold = ["test", "lru", "--model", "paging", "--budget", 0, "--additive", 10]
    assert cli(*cold, "--bound", 2.9).status == 0
    assert cli(*cold, "--bound", 2.8).status == 1


def test_a_random_policy_is_judged_in_expectation_against_oblivious_adversaries(cli):
    found = cli("test", "random-threshold", "--model", "ski-rental", "--budget", 100, "--json").json
    optimal = 1 / (1 - (1 - 1 / 4) ** 4)
    assert found["random"] and found["basis"] == "exact" and found["ratio"] == pytest.approx(optimal)
    assert list(found["skipped"]) == ["stop-at-purchase(price=4)"]
    assert found["lower_bound"]["ratio"] == pytest.approx(optimal)


def test_a_sample_refutes_only_beyond_doubt_and_on_fresh_trials(cli):
    stage = {"profits": [1], "sets": [[], [0]]}
    keys = {"problem": {"kind": "subset", "objects": 1}, "adversary": {"name": "fixed", "stages": [stage]}}
    write_document(Path("one.toml"), keys)
    policy_test = PolicyTest(read_model("one.toml", {}), only_given=True)
    label, policy = read_policy("mine.py:coin", policy_test.model.problem, Folder())  # its true ratio is 2
    assert policy_test.run(label, policy).refutation(sw.Guarantee(2, "")) is None
    refutation = policy_test.run(label, policy).refutation(sw.Guarantee(1.4, ""))
    write_document(Path("again.toml"), refutation.scenario("mine.py:coin", None))
    again = cli("run", "again.toml", "--json").json["results"][0]
    assert (again["trials"], again["ratio"]) == (400, float(refutation.ratio))


def test_a_policy_for_one_size_can_stay_with_it(cli):
    status, _, err = cli("test", "mine.py:two_objects", *STATIC)
    assert status == 2 and "static-hamming-two-step(objects=100): " in err and "mine.py, line" in err
    found = cli("test", "mine.py:two_objects", *STATIC, "--same-problem", "--menu-only", "--json").json
    assert len(found["inputs"]) == 5 and found["bound"] is found["refuted"] is None


@pytest.mark.parametrize("kind", registry.kind_names())
def test_every_kind_can_be_tested_and_its_worst_input_replays(cli, kind):
    name, model = next(iter(registry.kind(kind).policies)), read_model(kind, {})
    policy_test = PolicyTest(model, horizon=2, budget=10, menu_only=bool(registry.kind(kind).menu))
    worst = policy_test.run(*read_policy(name, model.problem, Folder())).worst
    write_document(Path("worst.toml"), worst.scenario(name, None))
    assert cli("run", "worst.toml", "--json").json["results"][0]["ratio"] == worst.result.to_json()["ratio"]


def test_a_game_gives_its_menu_and_a_certificate_its_winning_adversary(cli):
    stages = [{"profits": profits, "sets": [[], [0], [1]]} for profits in ([0, 0], [2, 0], [0, 2])]
    write_document(Path("game.toml"), {"problem": {"kind": "subset", "objects": 2}, "menu": stages})
    solved = cli("game", "game.toml", "--horizon", 3, "--certificate", "proof.json", "--json").json
    attacked = cli("attack", "game.toml", "--policy", "greedy", "--horizon", 3, "--json").json
    found = cli("test", "greedy", "--model", "proof.json", "--horizon", 3, "--menu-only", "--json").json
    ratios = {entry["input"]: entry["ratio"] for entry in found["inputs"]}
    assert ratios["attack"] == attacked["ratio"]
    assert next(ratio for name, ratio in ratios.items() if name.endswith("(given)")) >= solved["ratio"] > 1


def test_a_scenarios_forecast_is_shown_and_saved(cli):
    options = ["--model", "ski-rental-predictions", "--set", "forecast.noise=0", "--set", "adversary.price=3"]
    found = cli("test", "trust-prediction", *options, "--json").json
    assert found["lower_bound"] is None and "[forecast]" in Path("worst-input.toml").read_text()
    assert cli("run", "worst-input.toml", "--json").json["results"][0]["ratio"] == found["ratio"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "pagin"], "did you mean 'paging'"),
        (["--set", "bonus=hamming"], "unknown key 'bonus'"),
        (["--bound", "0.5"], "below the least allowed value"),
        (["--bound", "two"], "not a number"),
        (["--additive", "1"], "none is given"),
        (["--save", "mine.py/worst.toml"], "cannot be written"),
    ],
)
def test_bad_input(cli, options, message):
    status, out, err = cli("test", "mine.py:chase", *options)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(("policy", "bound"), [("keep-or-best", 2), ("balance", 4), ("lru", 1000)])
def test_a_shipped_policy_is_tested_in_the_model_that_it_is_made_for(cli, tmp_path, policy, bound):
    outcome = cli("test", policy, "--bound", bound, "--budget", 200, "--save", tmp_path / "worst.toml", "--json")
    assert outcome.status == 0 and outcome.json["ratio"] > 1.9


def test_two_stages_expose_a_policy_that_recovers_in_five(cli, tmp_path):
    assert cli("test", "myopic", "--bound", 10, "--save", tmp_path / "worst.toml").status == 1

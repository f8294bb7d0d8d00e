"""Sweeps of functions, classes and instances, with no file."""

import functools
import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import stagewise as sw
from stagewise.adversaries.fixed import Fixed
from stagewise.adversaries.scripted import Scripted
from stagewise.problems.ski_rental import SkiRental
from stagewise.sweeps import study

DAYS = [1] * 9


class Guess(sw.Problem):
    def __init__(self, fine=1):
        self.fine = fine

    def stage(self, number):
        return number

    def step(self, state, stage, move):
        return move, 1 + self.fine * int(move != stage % 2), None

    def moves(self, state, stage):
        return 0, 1

    @functools.cached_property
    def half(self):
        return 0.5


class Coin:
    def __init__(self, bias):
        self.bias = bias

    def decide(self, view):
        return int(view.rng.random() < self.bias * view.problem.half)


class Dice(sw.Adversary):
    oblivious = True

    def __init__(self, problem, horizon):
        self.problem, self.horizon = problem, horizon

    def stages(self, moves, chance):
        yield from chance.rng.integers(6, size=self.horizon).tolist()


@functools.cache
def parity(number):
    return number if number < 2 else parity(number - 2)


def noisy(stage, rng, noise):
    return parity(stage + (rng.random() < noise))


def buy_on(view, day):
    return "buy" if view.t == day else "rent" if view.t < day else "ski"


def figures(results):
    return [(r.value, r.optimum.lower, r.ratio, r.ratio_interval, r.trials) for r in results]


def results(done):
    assert [line.first_failure for line in done.lines if line.failed] == []
    return [line.result for line in done.lines]


@pytest.fixture
def planned(monkeypatch):
    """Return the plan of a sweep, without playing it."""

    class Planned(Exception):
        pass

    def stop(plan, *_):
        raise Planned(plan)

    def plan(*arguments, **keys):
        with monkeypatch.context() as patch, pytest.raises(Planned) as caught:
            patch.setattr(study, "_pool", stop)
            sw.sweep(*arguments, **keys)
        return caught.value.args[0]

    return plan


def test_the_grid_reaches_classes_and_functions_and_the_results_are_those_of_compare():
    policies = [
        Coin,
        lambda view: view.forecast,
        lambda bias: Coin(bias / 2),
        lambda view, bias: int(bias > 1),
        "greedy",
    ]
    vary = {"fine": [1, 3], "bias": [0.5, 1.5], "forecast.noise": [0.25]}
    options = {"policies": policies, "problem": Guess, "horizon": 5, "forecast": noisy, "trials": 6, "seed": 3}
    done = sw.sweep(Dice, vary, workers=2, **options)
    assert [line.policy for line in done.lines[:5]] == ["Coin", "lambda #2", "lambda #3", "lambda #4", "greedy"]
    expected = []
    for fine in vary["fine"]:
        for bias in vary["bias"]:
            built = [Coin(bias), policies[1], Coin(bias / 2), functools.partial(policies[3], bias=bias), "greedy"]
            forecast = functools.partial(noisy, noise=0.25)
            expected += sw.compare(built, Dice(Guess(fine), 5), forecast=forecast, trials=6, seed=3)
    assert figures(results(done)) == figures(expected)
    assert list(sw.sweep(Dice, vary, workers=1, store="one.sqlite", **options).rows()) == list(done.rows())


def test_every_form_of_input_may_be_a_value_of_the_grid():
    def contrary(moves):
        return 1 - moves[-1] if moves else 1

    def drawn(rng):
        yield from rng.integers(9, size=6).tolist()

    inputs = {"list": [1, 2, 3], "array": np.arange(7), "script": contrary, "generator": drawn}
    inputs |= {"set": sw.Inputs([[1, 1], [2, 3, 5]])}
    options = {"problem": Guess(), "horizon": 6, "trials": 3}
    done = sw.sweep(vary={"adversary": inputs | {"iterator": iter([1, 2, 3])}}, policies=Coin(1), workers=1, **options)
    assert [line.point["adversary"] for line in done.lines] == [*inputs, "iterator"]
    expected = [sw.run(Coin(1), source, **options) for source in (*inputs.values(), inputs["list"])]
    assert figures(results(done)) == figures(expected)


def test_objects_play_in_a_scenario_file_and_a_failure_shows_its_line():
    policies = {"best": lambda view: view.stage.best(), "ours": "keep-or-best", "broken": lambda view: 1 // 0}
    done = sw.sweep("study.toml", {"problem.bonus_weight": [1]}, policies=policies, trials=4, workers=1)
    expected = sw.compare([policies["best"], "keep-or-best"], "study.toml", trials=4)
    assert figures(line.result for line in done.lines[:2]) == figures(expected)
    assert [line.policy for line in done.lines] == list(policies) and "1 // 0" in done.lines[2].first_failure.details


def test_a_factory_that_draws_its_input_is_called_once_for_all_workers_and_policies(planned):
    rng, calls = np.random.default_rng(), []

    def draw(n):
        calls.append(n)
        return rng.integers(9, size=n)

    plan = planned(draw, {"n": [30, 40], "bias": [0, 1]}, problem=Guess(), policies=Coin)
    assert calls == [30, 40] and len({cell.source for cell in plan.cells.values()}) == 2


UNSEEDED = """
import random
def rents():
    yield random.randrange(1, 10**6)
def rent(view):
    return "rent"
"""


@pytest.mark.parametrize("in_file", [False, True])
def test_an_input_that_ignores_the_seed_is_not_judged_by_the_optimum_of_another_draw(in_file):
    scope = {"__name__": "__main__"}
    exec(UNSEEDED, scope)
    Path("own.py").write_text(UNSEEDED)
    Path("own.toml").write_text(
        'problem = { kind = "ski-rental", price = 10000000 }\nadversary = { name = "own.py:rents", oblivious = true }'
    )
    source = "own.toml" if in_file else Scripted(SkiRental(10**7), scope["rents"], oblivious=True)
    policies = dict.fromkeys("abcd", "own.py:rent")
    rows = list(sw.sweep(source, {"lookahead": [0, 1]}, policies=policies, workers=1).rows())
    assert len(rows) == 8 and all(row["status"] == "ok" and row["value"] == row["optimum_lower"] for row in rows)


def test_an_edit_replays_only_the_policy_that_it_reaches(planned):
    day = 2

    def keys():
        policies = [lambda view: buy_on(view, day), lambda view: "rent"]
        return [entry.key for entry in planned(DAYS, problem=SkiRental(4), policies=policies).entries]

    first, again = keys(), keys()
    day = 3
    edited = keys()
    assert first == again and first[0] != edited[0] and first[1] == edited[1]


def test_a_file_that_is_needed_counts(planned):
    keys = []
    for content in "001":
        Path("model.bin").write_text(content)
        keys.append(planned([1], problem=Guess(), policies=Coin(1), needs=["model.bin"]).entries[0].key)
    assert keys[0] == keys[1] != keys[2]


def test_code_that_reads_the_environment_is_played_again_and_the_sweep_says_so(monkeypatch):
    import os

    for move, cost in ("1", 1), ("0", 2):
        monkeypatch.setenv("MOVE", move)
        done = sw.sweep([1], problem=Guess(), policies={"set": lambda view: int(os.getenv("MOVE"))}, workers=1)
        assert results(done)[0].value == cost
    assert "policy 'set' are played again in every sweep" in done.to_json()["notes"][0]


LOCK = threading.Lock()
locked = lambda view: LOCK.locked()  # noqa: E731


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        ([DAYS], {"policies": [Coin(1), locked]}, r"policy 'locked' cannot be pickled.*the global LOCK"),
        ([DAYS, {"bais": [1]}], {"policies": Coin}, "unknown key 'bais'; did you mean 'bias'"),
        ([DAYS, {"policies.0.bias": [1]}], {}, "Coin is already built, so 'bias' cannot be set"),
        ([DAYS, {"policies.0.week": [1]}], {"policies": buy_on}, "buy_on cannot be called.*'week'"),
        ([DAYS, {"bias": [1], "policies.0.bias": [2]}], {"policies": Coin}, "two keys"),
        ([DAYS, {"bias": [1, 1]}], {"policies": Coin}, "listed twice"),
        ([DAYS, {"lookahead": [print]}], {}, "lookahead: a sweep takes numbers"),
        ([DAYS, {"error": [1]}], {"forecast": lambda t, error: t}, "a column of the results"),
        ([DAYS], {"problem": None}, "needs the argument problem"),
        ([lambda moves: 1], {"problem": None}, "needs the argument problem"),
        ([DAYS], {"problem": 3}, "3 is not a stagewise.Problem"),
        ([DAYS], {"policies": [3]}, "3 is not a policy"),
        ([DAYS], {"policies": None}, "no policy to play"),
        ([Fixed(Guess(), DAYS)], {}, "has its own problem"),
        (["study.toml"], {}, "has its own problem"),
        ([], {}, "give a scenario or an adversary"),
    ],
)
def test_bad_input_is_refused_before_a_store_is_made(arguments, keys, message):
    with pytest.raises(sw.InputError, match=message):
        sw.sweep(*arguments, **{"problem": Guess(), "policies": Coin(1)} | keys)
    assert not list(Path().glob("*.sqlite"))


SCRIPT = """
import json, stagewise as sw, mine.helpers
print("begun", file=open("runs", "a"))
mine.helpers.PAGE = 3
def requests(rng):
    yield from [1, 2, mine.helpers.page(), 1]
def selfish(view):
    import main
done = sw.sweep(requests, problem=sw.problems.Paging(2), policies=["lru", selfish], workers=1)
print(json.dumps([int(done.lines[0].result.value), done.lines[1].first_failure.details]))
"""


def test_a_script_without_a_guard_runs_once_and_its_modules_travel_as_they_are_in_memory():
    Path("mine").mkdir()
    Path("mine/helpers.py").write_text("PAGE = 1\ndef page():\n    return PAGE")
    Path("main.py").write_text(SCRIPT)
    ended = subprocess.run([sys.executable, "main.py"], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stderr
    faults, failure = json.loads(ended.stdout)
    assert faults == 4 and "would run the sweep again" in failure and Path("runs").read_text() == "begun\n"

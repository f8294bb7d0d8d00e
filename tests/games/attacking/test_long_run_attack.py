import math
import os
import random
from fractions import Fraction
from itertools import product

import pytest

import stagewise as sw
from stagewise.errors import InputError
from stagewise.games.attacking.long_run import attack_long_run
from stagewise.games.game import Game
from stagewise.loading.game_files import load_game
from stagewise.problems.paging import Paging
from stagewise.problems.subset import SubsetProblem
from tests.games.cases import excess, hindsight, matrix_game
from tests.games.policy_cases import Reference, mover, random_case
from tests.slow import only_deep

STATIC = SubsetProblem(2, evolution="static")
TWO = Game(STATIC, [{"sets": [[], [0], [1]], "profits": profits} for profits in ([3, 0], [1, 2])])


@pytest.fixture(autouse=True)
def _short_replays(request, monkeypatch):
    """Replays take most of the time. Only a test through the command line keeps their real length."""
    if "cli" not in request.fixturenames:
        monkeypatch.setattr("stagewise.games.attacking.long_run._STAGES", 10)
        monkeypatch.setattr("stagewise.games.attacking.long_run._FINITE_STAGES", 4)
        monkeypatch.setattr("stagewise.games.attacking.automaton._TRIAL_STAGES", 20)


def paging(size):
    return Game(Paging(size=size), range(size + 1))


@pytest.mark.parametrize("policy", ["lru", "fifo"])
@pytest.mark.parametrize("size", [2, 3, 4])
def test_lru_and_fifo_have_the_ratio_k(policy, size):
    found = attack_long_run(policy, paging(size))
    assert (found.ratio, found.constant, found.exhaustive) == (size, 0, True)


def test_lfu_is_not_competitive_although_its_counts_never_close():
    found = attack_long_run("lfu", paging(2), budget=300)
    assert (found.ratio, found.constant, found.exhaustive) == (math.inf, None, True)
    short, long = (sw.run("lfu", found.prefix + found.cycle * n, problem=found.game.problem) for n in (10, 100))
    assert long.value > 5 * short.value and long.optimum.upper == short.optimum.upper


@pytest.mark.parametrize("items", [2, 3, 4])
def test_move_to_front(items):
    found = attack_long_run("move-to-front", Game(sw.problems.ListUpdate(items), range(items)))
    assert (found.ratio, found.constant, found.exhaustive) == (2 - Fraction(2, items + 1), 0, True)


@pytest.mark.parametrize(
    ("game", "policy", "ratio", "constant"),
    [
        ("paging", "marking", 3, 0),
        ("list-update", "timestamp", Fraction(3, 2), 0),
        ("k-server", "double-coverage", 2, 3),
        ("task-system", "work-function", 5, 0),
        ("right-sizing", "lazy-capacity-provisioning", 3, 0),
        ("ski-rental", "break-even", 1, 3),  # work functions drift apart here: the rent has no end
    ],
)
def test_shipped_policies_close_at_their_published_ratios(game, policy, ratio, constant):
    found = attack_long_run(policy, load_game(game))
    assert (found.ratio, found.constant, found.exhaustive) == (ratio, constant, True)


@pytest.mark.parametrize(
    ("game", "policy"),
    [
        *(("paging", policy) for policy in ("lru", "fifo", "lfu", "marking")),
        ("list-update", "timestamp"),
        ("k-server", "double-coverage"),
        ("task-system", "work-function"),
        ("right-sizing", "lazy-capacity-provisioning"),
    ],
)
def test_a_shipped_memory_settles_the_future_whatever_the_time(game, policy):
    game, lots, futures, repeats = load_game(game), random.Random(0), {}, 0
    for _ in range(25):
        match, key = sw.Match(policy, game.problem), None
        for t, m in enumerate(lots.choices(range(len(game.menu)), k=20)):
            match.submit(game.menu[m])
            after = match.referee.state, match.referee.previous, match.policy.memory()
            first, when = futures.setdefault((key, m), (after, t))
            assert first == after
            key, repeats = after, repeats + (when != t)
    assert repeats > 2


@pytest.mark.parametrize(("policy", "ratio"), [("keep-or-best", "2"), ("greedy", "5")])
def test_the_values_on_the_static_additive_case(cli, shared, policy, ratio):
    game = shared / "cases" / "game-static-additive.json"
    found = cli("attack", game, "--policy", policy, "--long-run", "--json").json
    assert (found["ratio_exact"], found["exhaustive"]) == (ratio, True)


MENUS = "small", "static-additive", "static", "thresholds", "general-additive", "general"
SUBSET_RATIOS = {  # the table in docs/bounds.md
    "keep-or-best": "2 2 2 2 2 7",
    "best-or-nothing": "5/2 11/4 179/60 599/200 179/60 5/2",
    "three-part": "7/3 13/5 61 200 61 30/7",
    "modified-profit": "2 11/5 89/30 200 inf inf",
    "random-half": "16/9 32/17 2 400/201 2 30/7",
    "greedy": "3 5 61 200 61 13",
    "myopic": "2 2 2 2 2 15/7",
}


@pytest.mark.parametrize("menu", [*MENUS[:-1], pytest.param(MENUS[-1], marks=only_deep)])
def test_the_ratios_of_the_subset_policies(menu):
    game = load_game(menu)
    found = {policy: attack_long_run(policy, game) for policy in SUBSET_RATIOS}
    assert all(each.exhaustive for each in found.values())
    expected = {policy: ratios.split()[MENUS.index(menu)] for policy, ratios in SUBSET_RATIOS.items()}
    assert {policy: str(each.ratio) for policy, each in found.items()} == expected


@pytest.mark.parametrize(
    ("menu", "ratios"), [("thresholds", "801/404 200/101 3/2"), pytest.param("small", "5/3 5/3 3/2", marks=only_deep)]
)
def test_the_ratios_of_the_subset_policies_with_lookahead(menu, ratios):
    game = load_game(menu, {"lookahead": 1})
    found = [attack_long_run(policy, game) for policy in ("balance", "random-pairs", "receding-horizon")]
    assert [(str(each.ratio), each.exhaustive) for each in found] == [(ratio, True) for ratio in ratios.split()]


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("lookahead", [0, 1])
def test_it_equals_a_search_by_work_functions(lookahead, mixed):
    ratios = set()
    for seed in range(14):
        game, policy, members = random_case(seed, lookahead, mixed)
        found, reference = attack_long_run(policy, game), Reference(game, *mover(game, members))
        assert found.exhaustive and reference.at_least(found.ratio), seed
        if found.ratio != math.inf:
            assert found.constant == reference.constant(found.ratio), seed
            assert found.constant_at(found.ratio + Fraction(1, 7)) == reference.constant(found.ratio + Fraction(1, 7))
        ratios.add(found.ratio)
    assert len(ratios) > 6


@pytest.mark.parametrize(("lookahead", "mixed"), [(0, False), (1, False), (0, True), (1, True)])
def test_the_constant_is_the_greatest_excess_of_any_short_input(lookahead, mixed):
    tight = 0
    for seed in range(8):
        game, policy, members = random_case(seed, lookahead, mixed, sparse=True)
        found, (start, step, end) = attack_long_run(policy, game), mover(game, members)
        if found.ratio == math.inf:
            continue

        def over(inputs, game=game, start=start, step=step, end=end, ratio=found.ratio):
            node, value = start, 0
            for m in inputs[:-1]:
                payoff, node = step(node, m)
                value += payoff
            return excess(game.problem.sense, ratio, value + end(node, inputs[-1]), hindsight(game, inputs))

        worst = max(0, *(over(inputs) for length in range(1, 6) for inputs in product((0, 1), repeat=length)))
        assert worst == found.constant if len(found.witness) < 6 else worst <= found.constant, seed
        assert not found.constant or over(found.witness) == found.constant
        if found.ratio > 1:  # going round the cycle loses no excess, so its ratio is no smaller
            assert over(found.prefix + found.cycle * 6) >= over(found.prefix + found.cycle * 5), seed
        tight += found.constant > 0
    assert tight


def test_stages_that_pay_nobody_change_nothing():
    idle, costly = [[0, 0], [0, 0]], [[1, 3], [1, 3]]
    assert attack_long_run(lambda view: 1, matrix_game("min", idle)).ratio == 1
    found = attack_long_run(lambda view: 1, matrix_game("min", idle, costly))
    assert (found.ratio, found.constant, set(found.cycle) - {0}) == (3, 0, {1})
    assert attack_long_run(lambda view: 1, matrix_game("min", [[0, 1], [0, 1]])).ratio == math.inf


def test_payoffs_past_64_bits_stay_exact():
    big = 2**39
    game = matrix_game("min", [[big - 1, big + 1], [big - 1, big + 1]], [[5, big], [5, 6]])
    found = attack_long_run(lambda view: 1, game)
    assert (found.ratio, found.constant) == (Fraction(6, 5), big - 6)
    assert found.constant_at(Fraction(2 * 10**30 + 1, 10**30)) == big - 5 * Fraction(2 * 10**30 + 1, 10**30)


def test_a_policy_that_loses_only_at_the_last_stage_pays_in_the_constant():
    game = matrix_game("min", [[1, 8], [1, 8]])
    found = attack_long_run(lambda view: int(view.t + 1 == view.horizon), game)
    assert (found.ratio, found.constant) == (1, 7)
    ahead = matrix_game("min", [[1, 8], [1, 8]], lookahead=1)
    assert attack_long_run(lambda view: int(not view.ahead), ahead).constant == 7


class Patient:
    """It keeps a log, so its memory never closes, but only on inputs with the second entry."""

    def __init__(self):
        self.log = []

    def decide(self, view):
        self.log += [1] * (view.stage.value(frozenset([1])) > 0)
        return frozenset([1])


def test_a_cycle_among_closed_memories_is_a_lower_bound():
    found = attack_long_run(Patient, TWO, budget=200)
    assert (found.ratio, found.exhaustive, found.constant, found.finite) == (Fraction(5, 2), False, None, None)
    assert "does not close" in found.note and set(found.cycle) == {0}
    assert found.constant_at(2) == math.inf and found.constant_at(100) is None
    assert "upper" not in found.certificate() and len(found.certificate()["table"]) < 5


class Counting:
    count = 0

    def decide(self, view):
        self.count += 1
        return frozenset()


def closure():
    seen = []

    def decide(view):
        seen.append(0)
        return frozenset([len(seen) % 2])

    return decide


class Forgetful:
    """Its `memory` leaves out the count on which its moves depend."""

    count = 0

    def decide(self, view):
        self.count += 1
        return frozenset([int(self.count > 9)])

    def memory(self):
        return ()


def from_the_environment(view):

    return frozenset([len(os.environ) % 2])


@pytest.mark.parametrize(
    ("policy", "note"),
    [
        (Counting, "does not close"),
        (closure(), "memory that a copy would share"),
        (Forgetful, "a replay differs"),
        (from_the_environment, "whose memory is unknown"),
        (lambda view: frozenset([int(view.rng.integers(2))]), "random numbers"),
    ],
)
def test_without_a_cycle_only_a_strict_ratio_is_given(policy, note, monkeypatch):
    monkeypatch.setattr("stagewise.games.attacking.worst_input._FINAL_TRIALS", 5)
    found = attack_long_run(policy, TWO, budget=40)
    assert (found.ratio, found.exhaustive, found.cycle, found.constant) == (1, False, (), None)
    assert note in found.note and found.finite.ratio > 1
    with pytest.raises(InputError, match="nothing was shown"):
        found.certificate()


def test_the_previous_move_is_memory_even_where_the_state_forgets_it():
    class Stateless(sw.Problem):
        def stage(self, cost):
            return cost

        def moves(self, state, stage):
            return 0, 1

        def step(self, state, stage, move):
            return move, stage + 4 * move, None

    found = attack_long_run(lambda view: int(view.previous == 0), Game(Stateless(), [1]))
    assert (found.ratio, found.exhaustive) == (3, True)


def test_an_illegal_move_is_the_policys_fault():
    with pytest.raises(InputError, match="illegal move at stage 3"):
        attack_long_run(lambda view: frozenset([0, 1] if view.t == 3 else []), TWO)


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("small", ["--policy", "greedy"], "either --horizon T or --long-run"),
        ("small", ["--policy", "greedy", "--long-run", "--horizon", 3], "either --horizon T or --long-run"),
        ("small", ["--policy", "greedy", "--horizon", 3, "--certificate", "x.json"], "needs --long-run"),
        ("small", ["--policy", "greedy", "--long-run", "--lookahead", 2], "lookahead of 0 or 1"),
        ("small", ["--policy", "interval-shifting", "--long-run"], "only over a horizon"),
        ("makespan", ["--policy", "greedy", "--long-run"], "1,024 states"),
        ("pause-resume", ["--policy", "greedy", "--long-run"], "no long run"),
    ],
)
def test_what_has_no_long_run_is_refused(cli, game, options, message):
    status, _, err = cli("attack", game, *options)
    assert status == 2 and message in err


def test_the_saved_cycle_replays(cli, tmp_path):
    out = tmp_path / "worst.toml"
    found = cli("attack", "small", "--policy", "best-or-nothing", "--long-run", "--out", out, "--json").json
    assert (found["ratio_exact"], found["constant_exact"], found["violated"]) == ("5/2", "1", False)
    assert cli("run", out, "--json").json["results"][0]["ratio"] == pytest.approx(2.5, abs=0.02)


BOASTING = """
import stagewise as sw

class Boasting(sw.algorithms.BestOrNothing):
    def guarantee(self, setting):
        return sw.Guarantee(%s, "me", additive=%s)
"""


@pytest.mark.parametrize(("claim", "status"), [((2.25, 1), 1), ((2.5, 0.5), 1), ((2.5, 1), 0)])
def test_a_guarantee_is_judged_on_the_cycle_and_on_the_witness(cli, tmp_path, claim, status):
    (tmp_path / "mine.py").write_text(BOASTING % claim)
    outcome = cli("attack", "small", "--policy", f"{tmp_path}/mine.py:Boasting", "--long-run")
    assert (outcome.status, "VIOLATED" in outcome.out) == (status, bool(status))


def test_a_name_may_have_options():
    game, policy = load_game("small"), sw.algorithms.ThreePart(threshold=Fraction(1, 10))
    ratio = attack_long_run("three-part(threshold=0.1)", game).ratio
    assert ratio == attack_long_run(policy, game).ratio != attack_long_run("three-part", game).ratio
    assert sw.games.attack("three-part(threshold=0.1)", game, 2).ratio == sw.games.attack(policy, game, 2).ratio
    for name in "three-part(threshold=)", "three-part(other=1)", "four-part(threshold=1)":
        with pytest.raises(InputError, match="policy"):
            sw.games.attack(name, game, 2)

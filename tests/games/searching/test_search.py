import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stagewise as sw
from stagewise.engine.optimum import ratio
from stagewise.errors import InputError
from stagewise.games.game import Game
from stagewise.games.payoff_table import TooLarge
from stagewise.games.searching import exploration
from stagewise.games.searching.search import search
from stagewise.problems.makespan import Makespan
from tests.games.cases import games, matrix_game, matrix_games, minimax, outcomes


def stretching(machines, optimum, rules=Makespan):
    return Game(rules(machines), range(1, optimum + 1), known_optimum=optimum)


def by_attractor(game, target):
    """List every position of a game with a known optimum, then mark the adversary's wins until none is added."""
    sense, known = game.problem.sense, game.known_optimum
    best, ceiling = (max if sense == "max" else min), math.ceil(known * target) + 1

    def moved(solutions, m):
        steps = {(after, min(total + paid, ceiling)) for s, total in solutions for paid, after in outcomes(game, s, m)}
        return frozenset(steps)

    def is_won(policy, solutions, pending):
        ends = [{policy}, solutions] if pending is None else [moved({policy}, pending), moved(solutions, pending)]
        value, optimum = (best(total for _, total in side) for side in ends)
        return best(optimum, known) == optimum and ratio(sense, value, known) >= target

    def replies(policy, solutions, pending, m):
        played, waiting = (pending, m) if game.lookahead else (m, None)
        if played is None:
            return [(policy, solutions, waiting)]
        reached = moved(solutions, played)
        reached = {(s, total) for s, total in reached if sense == "max" or total <= known}
        reached = frozenset((s, best(total for t, total in reached if t == s)) for s, _ in reached)
        return [(reply, reached, waiting) for reply in moved({policy}, played)] if reached else [start]

    start = ((game.problem.start(), 0), frozenset({(game.problem.start(), 0)}), None)
    choices, todo = {}, [start]
    while todo:
        if (position := todo.pop()) not in choices:
            choices[position] = [replies(*position, m) for m in range(len(game.menu))]
            todo += [reply for options in choices[position] for reply in options]
    won = {position for position in choices if position != start and is_won(*position)}
    while more := {p for p in choices.keys() - won if any(won.issuperset(options) for options in choices[p])}:
        won |= more
    return start in won


@given(games(lookaheads=(0, 1), hidden=(False, True)), st.integers(1, 4))
def test_the_ratio_over_a_horizon_equals_that_of_the_whole_tree(game, horizon):
    found = search(game, horizon=horizon)
    assert found.ratio == minimax(game, horizon)
    if found.ratio != math.inf:
        assert search(game, found.ratio, horizon).forced
        assert not search(game, found.ratio + Fraction(1, 1000), horizon).forced


@settings(max_examples=2 * settings().max_examples)
@given(
    matrix_games(lookaheads=(0, 0, 1)),
    st.sampled_from([1, Fraction(3, 2), 2]),
    st.sampled_from([1, Fraction(5, 4), Fraction(3, 2), 2]),
)
def test_a_known_optimum_against_the_list_of_all_positions(rules, known, target):
    """Many of these games have moves that cost nothing, so plays come back to a position."""
    game = Game(rules.problem, rules.menu, rules.lookahead, known_optimum=known)
    assert search(game, target).forced == by_attractor(game, target)


def test_a_position_that_counted_as_held_while_it_was_open_is_searched_again():
    # The first stage offers states 1 and 2. Entry 1 swaps them for free, and entry 2 charges in state 1 alone. State 2
    # first looks safe, since its only danger is the way back to state 1, which is then being searched.
    no = None
    offer = [[no, 0, 0, 0], [no, no, no, 0], [no, no, no, 0], [no, no, no, 0]]
    swap = [[no, no, no, 0], [no, no, 0, no], [no, 0, no, no], [no, no, no, 0]]
    charge = [[no, no, no, 0], [no, no, no, 2], [no, no, no, 0], [no, no, no, 0]]
    offer[0][3] = 2
    for menu in ([offer, swap, charge], [offer, charge, swap], [swap, charge, offer]):
        rules = matrix_game("min", *menu)
        assert search(Game(rules.problem, rules.menu, known_optimum=1), 2).forced


@pytest.mark.parametrize(
    ("machines", "optimum", "value"),
    [(2, 3, "4/3"), (2, 12, "4/3"), (3, 13, "17/13"), (3, 14, "19/14")],
)
def test_published_values_of_bin_stretching(machines, optimum, value):
    assert search(stretching(machines, optimum)).ratio == Fraction(value)


@pytest.mark.parametrize(("machines", "largest", "value"), [(2, 2, "3/2"), (2, 5, "3/2"), (3, 6, "5/3")])
def test_published_values_of_makespan_on_inputs_of_any_length(machines, largest, value):
    found = search(Game(Makespan(machines), range(1, largest + 1)))
    assert (found.ratio, found.hints) == (Fraction(value), ("is_safe",))


@pytest.mark.parametrize(("machines", "horizon"), [(3, 6), (4, 8)])
def test_the_hint_of_makespan_changes_no_answer(machines, horizon):
    game = Game(Makespan(machines), range(1, 5))
    with_hint, without = search(game, horizon=horizon), search(game, horizon=horizon, hints=False)
    assert with_hint.ratio == without.ratio
    assert (with_hint.hints, without.hints) == (("is_safe",), ())
    assert with_hint.size["moves"] < without.size["moves"]


@given(st.integers(2, 4), st.lists(st.integers(0, 9), min_size=4, max_size=4), st.data())
def test_list_scheduling_keeps_the_promise_of_that_hint(machines, loads, data):
    problem, state, target = Makespan(machines), tuple(sorted(loads[:machines])), Fraction(3, 2)
    if problem.is_safe(state, [1, 2, 3], target):
        for size in data.draw(st.lists(st.integers(1, 3), max_size=8)):
            _, paid, state = problem.step(state, size, 0)
            assert not paid or state[-1] < target * Fraction(sum(state), machines)


@pytest.mark.parametrize("policy", ["list-scheduling", "uneven-loads"])
def test_the_adversary_forces_the_ratio_in_the_engine(policy):
    result = sw.run(policy, search(stretching(3, 14), "19/14").adversary())
    assert result.value >= 19 and result.optimum.upper <= 14


def test_an_adversary_for_a_ratio_of_one_keeps_the_promise():
    game = Game(Makespan(1), [9, 2], known_optimum=4)
    assert sw.run("list-scheduling", search(game, 1).adversary()).value == 4


class Unsorted(sw.Problem):
    """Makespan as a user might write it, with machines that keep their numbers."""

    reveals_horizon = False

    def __init__(self, machines):
        self.machines = machines

    def start(self):
        return (0,) * self.machines

    def stage(self, size):
        return size

    def moves(self, state, stage):
        return range(self.machines)

    def step(self, state, stage, move):
        loads = (*state[:move], state[move] + stage, *state[move + 1 :])
        return move, max(loads) - max(state), loads


class Symmetric(Unsorted):
    def canonical_state(self, state):
        return tuple(sorted(state))


def test_a_users_rules_alone_and_with_their_symmetry():
    plain, merged = search(stretching(3, 6, Unsorted)), search(stretching(3, 6, Symmetric))
    assert plain.ratio == merged.ratio == Fraction(4, 3)
    assert (plain.hints, merged.hints) == ((), ("canonical_state",))
    assert merged.size["nodes"] < plain.size["nodes"] / 3
    assert sw.run(lambda view: view.t % 3, merged.adversary()).value >= 8


def test_a_wrong_symmetry_cannot_make_a_target_forced():
    class Wrong(Unsorted):
        def canonical_state(self, state):
            return (0,) * (self.machines - 1) + (max(state),) if sum(state) > 3 else state

    for target in ("3/2", "5/3", 2):
        try:
            assert not search(stretching(2, 6, Wrong), target).forced
        except InputError as error:
            assert "`canonical_state` merges states" in str(error)


def test_a_wrong_symmetry_that_overrates_the_last_move_is_named():
    class Wrong(Unsorted):
        def canonical_state(self, state):
            return tuple(sorted(state)) if sum(state) < 3 else (max(state),) * 2

    with pytest.raises(InputError, match="`canonical_state` merges states"):
        search(Game(Wrong(2), [1, 2, 3], lookahead=1), horizon=4, time_limit=60)


def test_without_a_hint_a_win_is_found_and_the_rest_is_left_open():
    game = Game(Unsorted(2), [1, 2])
    assert search(game, "3/2").forced
    with pytest.raises(TooLarge, match=r"8/5 is not forced within \d+ stages. For longer inputs the game has"):
        search(game, "8/5", memory=1)
    with pytest.raises(TooLarge, match="The ratio is at least 3/2"):
        search(game, memory=1)
    with pytest.raises(TooLarge, match="2 is not forced within 200 stages, and no end is in sight"):
        search(sw.load_game("ski-rental"), 2)


def test_forgetting_lessons_changes_no_answer(monkeypatch):
    game, plain = stretching(3, 14), exploration.Exploration.__init__
    roomy = search(game, "19/14")
    monkeypatch.setattr(exploration.Exploration, "__init__", lambda self, *given: plain(self, *given[:2], 3_000))
    cramped = search(game, "19/14")
    assert cramped.forced and cramped.size["positions"] > roomy.size["positions"]
    monkeypatch.setattr(exploration.Exploration, "__init__", lambda self, *given: plain(self, *given[:2], 400))
    with pytest.raises(TooLarge, match="the search needs more than"):
        search(game, "19/14")


@pytest.mark.parametrize("target", ["19/14", None])
def test_a_search_that_is_stopped_again_and_again_goes_on(target, tmp_path, monkeypatch):
    monkeypatch.setattr(exploration, "_STEPS", 250)
    game, file, stops = stretching(3, 14), tmp_path / "search.npz", 0
    whole = search(game, target)

    def interrupt(text):
        if text.startswith("trying") and next(slices, None) is None:
            raise KeyboardInterrupt

    while True:
        slices = iter(range(3))
        try:
            resumed = search(game, target, checkpoint=file, progress=interrupt)
            break
        except KeyboardInterrupt:
            stops += 1
            assert stops < 20
    assert stops and (resumed.forced, resumed.ratio) == (whole.forced, whole.ratio)
    assert resumed.size["positions"] < whole.size["positions"]
    again = search(game, target, checkpoint=file)
    assert again.size["positions"] == 0 and again.certificate() == resumed.certificate()


def test_a_checkpoint_of_something_else_is_refused_and_kept(tmp_path):
    file, game = tmp_path / "search.npz", stretching(2, 6)
    search(game, "4/3", checkpoint=file)
    before = file.read_bytes()
    for other, target in ((game, "3/2"), (stretching(3, 6), "4/3"), (stretching(2, 9), "4/3")):
        with pytest.raises(InputError, match=r"search.npz: this checkpoint is of another game"):
            search(other, target, checkpoint=file)
    assert file.read_bytes() == before
    for content in (before[:100], b"my notes", b""):
        file.write_bytes(content)
        with pytest.raises(InputError, match=r"search.npz: this is no checkpoint"):
            search(game, "4/3", checkpoint=file)
        assert file.read_bytes() == content


def test_no_other_solver_ignores_a_known_optimum():
    game = stretching(2, 3)
    for solve in (
        sw.games.solve_finite,
        sw.games.solve_randomized,
        lambda *given: sw.games.attack("list-scheduling", *given),
    ):
        with pytest.raises(InputError, match="known_optimum: only the search"):
            solve(game, 3)
    with pytest.raises(InputError, match="known_optimum: only the search"):
        sw.games.solve_long_run(game)

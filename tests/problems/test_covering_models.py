import json
import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stagewise as sw
from stagewise.adversaries.robust.revelations import RandomRevelations
from stagewise.adversaries.stochastic.nature import Nature
from stagewise.engine.referee import Referee
from stagewise.formats.folder import Folder
from stagewise.loading.players import read_problem
from stagewise.loading.scenario import changed
from stagewise.problems.covering.robust import RobustProblem
from stagewise.problems.covering.stochastic import StochasticProblem
from tests.covering import brute

ISLANDS = {"kind": "steiner-tree", "root": 0, "edges": [[0, 1, 1], [2, 3, 1]], "vertices": 5}
SURE = [{"probability": 1, "clients": [1]}]
SETS = {"kind": "set-cover", "sets": [[0], [1]]}


def leaf(probability, clients=(), **keys):
    return {"probability": probability, "clients": clients, **keys}


@pytest.mark.parametrize("name", brute.COVERS)
def test_a_match_survives_json_and_its_problem_pickle(name):
    robust = RobustProblem(**brute.small_robust(name, 1, with_parts=len(name) % 2)[1])
    stochastic = StochasticProblem(**brute.small_stochastic(name, 1, correlated=True)[1])
    for policy, adversary in ("thrifty", RandomRevelations(robust)), ("boosted-sampling", Nature(stochastic)):
        trace, problem = sw.run(policy, adversary, trials=1).trace, adversary.problem
        steps = [(problem.describe_stage(step.stage), problem.describe_move(step.move)) for step in trace]
        table, steps = json.loads(json.dumps([problem.describe(), steps]))
        for twin in read_problem(table, Folder()), pickle.loads(pickle.dumps(problem)):
            referee = Referee(twin)
            for (stage, move), step in zip(steps, trace, strict=True):
                referee.reveal(stage)
                assert (referee.last, referee.settle(move)) == (step.stage, step.payoff)


def test_the_listed_moves_are_the_legal_ones():
    problem = RobustProblem(SETS, [1], [5])
    first = problem.admit(problem.stage(), None)
    last = problem.admit(problem.stage([1]), first)
    assert list(problem.moves(frozenset([0]), first)) == [set(), {1}]
    assert list(problem.moves(frozenset(), last)) == [{1}, {0, 1}]
    with pytest.raises(sw.InputError, match="at most 12 elements, not 14"):
        RobustProblem(SETS | {"sets": [[0], [1]] * 7}, [1], [5]).moves(frozenset(), first)


def test_what_is_owned_is_not_paid_for_twice():
    assert sw.run(lambda view: [0, 1], RandomRevelations(RobustProblem(SETS, [1], [5]))).value == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sizes": [3]}, "3 is above the number of clients, 2"),
        ({"sizes": [1, 2], "inflation": [1, 1]}, "2 is above the size before it, 1"),
        ({"sizes": [1, 1], "inflation": [3, 2]}, "prices must not fall"),
        ({"inflation": [0.5]}, "below the least allowed value, 1"),
        ({"inflation": [2, 3]}, "inflation: expected 1 entries"),
        ({"cover": SETS | {"clients": 3}}, "client 2 cannot be served: no set holds it"),
        ({"cover": ISLANDS}, "client 2 cannot be served: no path joins it to the root"),
        ({"cover": ISLANDS | {"kind": "min-cut", "terminals": [0]}}, "client 0 cannot be served: it is the root"),
    ],
)
def test_bad_robust_problems_are_refused(keys, message):
    with pytest.raises(sw.InputError, match=message):
        RobustProblem(**{"cover": SETS, "sizes": [1], "inflation": [2]} | keys)


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ([leaf(0.5), leaf(0.4)], "tree: the probabilities sum to 0.9, not 1"),
        ([{"probability": 1, "children": [leaf(0.7), leaf(0.7)]}], r"tree\[0\].children: the probabilities sum to 1.4"),
        ([leaf(2), leaf(-1)], r"tree\[1\]: probability: -1 is below"),
        ([leaf(1, [3])], "client 3 cannot be served: no path joins it to the root"),
        ([leaf(1, [4])], "client 4 cannot be served: it has no edge"),
        ([leaf(1, [9])], "client 9 cannot be served: it is not a vertex"),
        ([{"probability": 1}], "either `children` or"),
        ([leaf(1, grwth=2)], "did you mean 'growth'"),
        ([leaf(0.5, signal="a"), leaf(0.5, signal="a")], "the same signal"),
        ([{"probability": 1, "children": [{"probability": 1, "children": SURE}]}], "deeper than `growth`"),
    ],
)
def test_bad_trees_are_refused(tree, message):
    with pytest.raises(sw.InputError, match=message):
        StochasticProblem(ISLANDS, [2, 2], tree)


def test_thirds_written_as_floats_are_thirds():
    problem = StochasticProblem(ISLANDS, [2], [leaf(1 / 3, [1]), leaf(1 / 3), leaf(1 / 3)])
    assert sw.solve(Nature(problem)).upper == Fraction(2, 3)


def test_a_stage_must_be_a_node_of_the_tree():
    problem = StochasticProblem(ISLANDS, [2], [leaf(0.5, [1]), leaf(0.5)])
    assert sw.run("wait-and-see", [{}, {"clients": [1]}], problem=problem).value == 2
    with pytest.raises(sw.RuleError, match="not a node that comes next"):
        sw.run("wait-and-see", [{}, {"signal": 0, "clients": []}], problem=problem)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda history, rng: 1 / 0, r"the sampler raised ZeroDivisionError after the signals \[\]"),
        (lambda history, rng: [3], "client 3 cannot be served"),
        (lambda history, rng: None, "the clients come at the last stage"),
        (lambda history, rng: {"clients": [1], "growth": 5}, "set `max_growth`"),
        (lambda: [1], "the sampler raised TypeError"),
    ],
)
def test_a_faulty_sampler_is_named(sampler, message):
    with pytest.raises(sw.InputError, match=message):
        sw.solve(Nature(StochasticProblem(ISLANDS, [2], sampler=sampler)))


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 5) | st.floats() | st.sampled_from(["all", "a", "1/0", "x.py:y", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["a", "0", "children"]), inner),
    max_leaves=6,
)


def places(value, prefix=""):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value) if type(value) is list else ():
        yield f"{prefix}{key}"
        yield from places(inner, f"{prefix}{key}.")


@pytest.mark.parametrize("name", brute.COVERS)
@given(data=st.data())
def test_any_value_anywhere_is_accepted_or_refused_as_bad_input(name, data):
    robust = RobustProblem(**brute.small_robust(name, 1, with_parts=True)[1])
    problem = data.draw(st.sampled_from([robust, StochasticProblem(**brute.small_stochastic(name, 2)[1])]))
    table = problem.describe()
    extra = ["cover.weight", "cover.file", "cover.facilities", "sampler", "history", "random_tree", "growth"]
    place = data.draw(st.sampled_from([*places(table), *extra]))
    table = changed(table, {place: data.draw(JUNK)})
    try:
        built = read_problem(table, Folder())
    except sw.InputError as error:
        assert str(error).startswith("[problem]")
        return
    try:
        saved = built.describe()
    except sw.InputError as error:  # a signal may hold None, which TOML cannot
        assert place.endswith("signal") and "the name None cannot be saved" in str(error)
    else:
        assert read_problem(saved, Folder()).describe() == saved

"""Each reduced automaton is judged from its JSON alone, by the problem's rules and without its certificate."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import networkx as nx
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import stagewise as sw
from stagewise.engine.optimum import ratio as ratio_of
from stagewise.games.automata import leaves, reduction
from stagewise.games.game import Game
from stagewise.games.payoff_table import TooLarge
from stagewise.games.searching.search import search
from stagewise.games.solving.finite import solve_finite
from stagewise.games.solving.long_run import solve_long_run
from stagewise.loading.game_files import load_certificate, load_game
from stagewise.problems.makespan import Makespan
from stagewise.reports.strategies import strategy
from stagewise.values import lossless
from tests.games.cases import all_inputs, excess, games, hindsight, outcomes
from tests.games.solving.test_long_run_lookahead import random_game


def nodes_of(source, side=None):
    return strategy(source, side).to_dict()["nodes"]


def best_of(game):
    return max if game.problem.sense == "max" else min


def replies(game, node, state, pending):
    """Yield the payoff, the next state and the edge of each legal move."""
    if (m := pending if game.lookahead else node["entry"]) is None:
        yield 0, state, next(edge for edge in node["edges"] if edge["no_move_yet"])
        return
    for option in game.problem.moves(state, game.menu[m]):
        move, payoff, after = game.problem.step(state, game.menu[m], option)
        (edge,) = [edge for edge in node["edges"] if lossless(game.problem.describe_move(move)) in edge["moves"]]
        yield payoff, after, edge


def ends(game, nodes):
    """Play every line against an adversary. Yield its length, its ratio and its last edge."""
    plays = [(0, game.problem.start(), (), 0)]
    for k, state, inputs, value in plays:
        longer = (*inputs, nodes[k]["entry"])
        for payoff, after, edge in replies(game, nodes[k], state, inputs[-1] if inputs else None):
            if edge["next"] is not None:
                plays.append((edge["next"], after, longer, value + payoff))
                continue
            last = best_of(game)(paid for paid, _ in outcomes(game, after, longer[-1])) if game.lookahead else 0
            optimum = hindsight(game, longer)
            assert optimum <= (game.known_optimum or math.inf)
            yield len(longer), ratio_of(game.problem.sense, value + payoff + last, game.known_optimum or optimum), edge


def forces_in_the_long_run(game, nodes, claim, floor=100):
    """No cycle of the policy's, beside the true work function, has a lower ratio, or none at all.

    A solution that is over `floor` behind is forgotten, which can only favour the policy.
    """
    sign, graph = 1 if game.problem.sense == "max" else -1, nx.DiGraph()
    keys = [(0, game.problem.start(), None, frozenset({(game.problem.start(), 0)}))]
    idle = nx.DiGraph()
    for key in keys:
        assert len(keys) < 5000
        k, state, pending, work = key
        m, reach = nodes[k]["entry"], {}
        for s, behind in work:
            for payoff, t in outcomes(game, s, m):
                reach[t] = max(behind + sign * payoff, reach.get(t, -math.inf))
        gain = max(reach.values())
        work = frozenset((s, x - gain) for s, x in reach.items() if x >= gain - floor)
        for payoff, after, edge in replies(game, nodes[k], state, pending):
            if (following := (edge["next"], after, m if game.lookahead else None, work)) not in graph:
                keys.append(following)
            weight = excess(game.problem.sense, claim, payoff, abs(gain))
            graph.add_edge(
                key, following, weight=min(weight, graph.get_edge_data(key, following, {}).get("weight", weight))
            )
            if (gain if sign > 0 else payoff) == 0:
                idle.add_edge(key, following)
    return nx.is_directed_acyclic_graph(idle) and not nx.negative_edge_cycle(graph)


def answer(node, m, last=False):
    (edge,) = [edge for edge in node["edges"] if edge["last"] == last and (m is None or m in edge["entries"])]
    return edge


def value_of(game, nodes, inputs):
    k, state, value = 0, game.problem.start(), 0
    for t, m in enumerate([*inputs, None] if game.lookahead else inputs):
        edge = answer(nodes[k], m, m is None)
        if t >= game.lookahead:
            _, payoff, state = game.problem.step(state, game.menu[inputs[t - game.lookahead]], edge["move"])
            value += payoff
        k = edge["next"]
    return value


def holds_in_the_long_run(game, nodes, claim):
    """No cycle of inputs, beside any offline solution, has a higher ratio."""
    graph, keys = nx.DiGraph(), [(0, game.problem.start(), None, game.problem.start())]
    for key in keys:
        k, state, pending, offline = key
        for m in range(len(game.menu)):
            edge, played = answer(nodes[k], m), pending if game.lookahead else m
            _, payoff, after = (
                (0, 0, state) if played is None else game.problem.step(state, game.menu[played], edge["move"])
            )
            for paid, other in outcomes(game, offline, m):
                if (following := (edge["next"], after, m if game.lookahead else None, other)) not in graph:
                    keys.append(following)
                weight = -excess(game.problem.sense, claim, payoff, paid)
                known = graph.get_edge_data(key, following, {}).get("weight", weight)
                graph.add_edge(key, following, weight=min(weight, known))
    return not nx.negative_edge_cycle(graph)


@pytest.mark.parametrize(("seed", "lookahead"), list(product(range(14), (0, 1))))
def test_both_players_of_a_random_game_in_the_long_run(seed, lookahead):
    game = random_game(seed)
    game = Game(game.problem, game.menu, lookahead)
    solution, step = solve_long_run(game), Fraction(1, 1000)
    policy = nodes_of(solution, "policy")
    assert holds_in_the_long_run(game, policy, solution.ratio)
    constant = solution.policy().guarantee(sw.Setting(game.problem, None)).additive
    for inputs in (inputs for length in (1, 2, 3) for inputs in product(range(len(game.menu)), repeat=length)):
        assert (
            excess(game.problem.sense, solution.ratio, value_of(game, policy, inputs), hindsight(game, inputs))
            <= constant
        )
    if solution.ratio > 1:
        adversary = nodes_of(solution, "adversary")
        assert forces_in_the_long_run(game, adversary, solution.ratio)
        assert not forces_in_the_long_run(game, adversary, solution.ratio + step)
        assert not holds_in_the_long_run(game, policy, solution.ratio - step)


@pytest.mark.parametrize(("name", "most"), [("general-smallest", 4), ("static-smallest", 2)])
def test_the_smallest_adversaries_are_as_short_as_their_prose(name, most):
    game, certificate = load_certificate(name)
    adversary, claim = nodes_of(name), Fraction(certificate["claim"])
    assert len(adversary) == most
    assert forces_in_the_long_run(game, adversary, claim)
    assert holds_in_the_long_run(game, nodes_of(name, "policy"), claim)


@pytest.mark.parametrize(("name", "lookahead"), [("paging", 0), ("paging", 1), ("k-server", 0), ("small", 0)])
def test_shipped_games(name, lookahead):
    solution = solve_long_run(load_game(name, {"lookahead": lookahead}))
    assert forces_in_the_long_run(solution.game, nodes_of(solution), solution.ratio, 8 if name == "k-server" else 2)
    assert holds_in_the_long_run(solution.game, nodes_of(solution, "policy"), solution.ratio)


def test_the_freedom_of_the_policy_leaves_move_to_front():
    solution = solve_long_run(load_game("list-update"))
    assert nodes_of(solution, "policy")[0]["edges"] == [{"entries": [0, 1, 2], "last": False, "move": 0, "next": 0}]


def test_replies_that_cannot_occur_leave_one_node_for_each_page():
    assert sorted(node["entry"] for node in nodes_of(solve_long_run(load_game("paging")))) == [0, 1, 2, 3]


@given(games(lookaheads=(0, 1), hidden=(False, True)), st.integers(1, 4))
def test_both_players_over_a_horizon(game, horizon):
    try:
        solution = solve_finite(game, horizon)
    except TooLarge:
        reject()
    if solution.ratio < math.inf:
        policy = nodes_of(solution, "policy")
        values = ((value_of(game, policy, inputs), hindsight(game, inputs)) for inputs in all_inputs(game, horizon))
        assert max(ratio_of(game.problem.sense, *pair) for pair in values) == solution.ratio
    if solution.ratio > 1:
        found, least = list(ends(game, nodes_of(solution, "adversary"))), {}
        assert all(length == horizon or (game.may_stop and length < horizon) for length, _, _ in found)
        assert min(ratio for _, ratio, _ in found) == solution.ratio
        for _, ratio, edge in found:
            least[id(edge)] = min(ratio, least.get(id(edge), ratio))
        assert all(edge["ratio_at_least"] == str(least[id(edge)]) for _, _, edge in found)


@pytest.mark.parametrize(
    ("game", "target"),
    [(Game(Makespan(3), range(1, 7), known_optimum=6), "4/3"), (Game(Makespan(3), [1, 2, 3, 6]), "5/3")],
)
def test_the_adversary_of_a_search(game, target):
    assert min(ratio for _, ratio, _ in ends(game, nodes_of(search(game, target)))) >= Fraction(target)


def test_without_effort_the_automaton_is_larger_and_still_sound(monkeypatch):
    solution = solve_long_run(load_game("paging"))
    for effort in (0, 30, 100):
        monkeypatch.setattr(reduction, "EFFORT", effort)
        assert forces_in_the_long_run(solution.game, nodes_of(solution), 3, 2)
        assert holds_in_the_long_run(solution.game, nodes_of(solution, "policy"), 3)


def test_with_too_many_plays_the_ends_show_the_claim(monkeypatch):
    monkeypatch.setattr(leaves, "STEPS", 5)
    table = strategy(solve_finite(load_game("small"), 3)).to_csv()
    assert {line.rpartition(",")[2] for line in table.splitlines() if ",end," in line} == {"≥ 8/5"}


@pytest.mark.parametrize(
    ("name", "policy", "lookahead"), [("paging", "lru", 0), ("static-smallest", "receding-horizon", 1)]
)
def test_a_given_policy_keeps_its_moves(cli, tmp_path, name, policy, lookahead):
    proof, game, rng = tmp_path / "proof.json", load_game(name, {"lookahead": lookahead}), random.Random(0)
    options = ["--lookahead", lookahead]
    assert cli("attack", name, *options, "--policy", policy, "--long-run", "--certificate", proof).status == 0
    nodes = nodes_of(proof)
    for length in range(1, 12):
        inputs = rng.choices(range(len(game.menu)), k=length)
        played = sw.run(policy, [game.menu[m] for m in inputs], problem=game.problem, lookahead=lookahead)
        assert value_of(game, nodes, inputs) == played.value


def words(follow, length):
    """The distribution of the first entries. `follow` lists the entry, next node and probability of each draw."""
    chances = Counter({((), 0): 1})
    for _ in range(length):
        before, chances = chances, Counter()
        for (word, k), chance in before.items():
            for m, j, share in [(None, None, 1)] if k is None else follow(k):
                chances[word + (m,) * (m is not None), j] += chance * share
    total = Counter()
    for (word, _), chance in chances.items():
        total[word] += chance
    return total


def drawn(nodes, length):
    return words(lambda k: [(e["entry"], e["next"], Fraction(e["probability"])) for e in nodes[k]["edges"]], length)


@pytest.mark.parametrize(("name", "horizon"), [("ski-rental", 8), ("small", 2), ("paging", None)])
def test_a_random_adversary_keeps_its_distribution(cli, tmp_path, name, horizon):
    span = ["--horizon", horizon] if horizon else ["--long-run"]
    assert cli("game", name, *span, "--randomized", "--certificate", tmp_path / "proof.json").status == 0
    lower, nodes = load_certificate(tmp_path / "proof.json")[1]["lower"], nodes_of(tmp_path / "proof.json")
    if horizon:
        total = sum(item["weight"] for item in lower["inputs"])
        assert drawn(nodes, horizon + 1) == {tuple(x["entries"]): Fraction(x["weight"], total) for x in lower["inputs"]}
    else:
        links = [node["next"] for node in lower["nodes"]]
        chain = words(lambda k: [(m, j, Fraction(x, sum(link[2] for link in links[k]))) for m, j, x in links[k]], 5)
        assert drawn(nodes, len(lower["prefix"]) + 5) == {(*lower["prefix"], *word): p for word, p in chain.items()}

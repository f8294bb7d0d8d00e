"""What the checker accepts and says at the edges of its format."""

import pytest

from stagewise.errors import InputError
from stagewise.games.certificates.checker import Rejected, check
from stagewise.games.certificates.rules import terms
from tests.games.cases import matrix_game

GAME = matrix_game("max", [[1]])  # one state, one move: every ratio is 1
POSITION = {"state": 0, "work": [0], "potential": 0, "stage": 0, "next": [0]}


def check_upper(potentials, claim="1", **changes):
    upper = {"lead": [[0]], "floor": None, "work": [[0]], "potentials": potentials} | changes
    check(GAME.problem, GAME.menu, {"claim": claim, "scale": 1, "states": [], "upper": upper})


def check_lower(position):
    check(GAME.problem, GAME.menu, {"claim": "2", "scale": 1, "states": [], "lower": [position]})


@pytest.mark.parametrize(("claim", "pair"), [("1.50", (150, 100)), ("6/4", (6, 4)), (2, (2, 1)), ("inf", (1, 0))])
def test_a_claim_keeps_its_units(claim, pair):
    assert terms(claim) == pair


def test_an_integer_may_have_101_digits_and_no_more():
    check_upper([[[[10**100]]]])
    with pytest.raises(InputError, match="allowed range"):
        check_upper([[[[10**100 + 1]]]])


@pytest.mark.parametrize("row", [[0.0], ["0"], [True], [0, 0], []])
def test_every_row_of_potentials_is_read_strictly(row):
    with pytest.raises(InputError, match=r"upper\.potentials\[0\]"):
        check_upper([[[row]]])


def test_a_table_has_just_its_keys():
    with pytest.raises(InputError, match="expected a table with the keys"):
        check_lower(POSITION | {"note": 1})
    with pytest.raises(InputError, match="expected a table with the keys"):
        check_lower([0])


def test_a_bad_index_is_told_its_range():
    with pytest.raises(InputError, match=r"lower\[0\]\.next: 1 is not an index from 0 to 0$"):
        check_lower(POSITION | {"next": [1]})


def test_only_the_potential_of_the_starting_state_counts_at_the_start():
    game = matrix_game("max", [[0, 1], [0, 1]])
    upper = {"lead": [[0, None], [None, 0]], "floor": None, "work": [[0, None], [-1, 0]]}
    proof = {"claim": "1", "scale": 1, "states": [[0, 0, 1]]}
    check(game.problem, game.menu, proof | {"upper": upper | {"potentials": [[[[0, None], [None, 0]]]]}})
    with pytest.raises(Rejected, match="the start needs a potential"):
        check(game.problem, game.menu, proof | {"upper": upper | {"potentials": [[[[None, 0], [None, 0]]]]}})


@pytest.mark.parametrize("reveals_horizon", [True, False])
def test_the_adversary_may_stop_early_only_if_the_horizon_is_hidden(reveals_horizon):
    """The claim is false, so the proof fails either way; what differs is where."""
    game = matrix_game("max", [[1]], reveals_horizon=reveals_horizon)
    lower = [POSITION | {"next": [1]}, POSITION | {"potential": 1, "stage": None, "next": []}]
    proof = {"claim": "2", "scale": 1, "states": [], "horizon": 2, "lower": lower}
    with pytest.raises(Rejected, match="may not stop" if reveals_horizon else r"lower\[1\].*potential ≤ excess"):
        check(game.problem, game.menu, proof)

"""Prove a claimed bound on the model's menu, for every input of any length."""

from typing import NamedTuple

from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Policy
from stagewise.errors import USER_FAULTS, InputError, InternalError
from stagewise.games.attacking.long_run import LongRunAttack, follow
from stagewise.games.attacking.plays import Subject
from stagewise.games.game import Progress, silent
from stagewise.games.payoff_table import MOVES
from stagewise.testing.cases import games_of
from stagewise.testing.model import Model
from stagewise.values import Real

_MOVES_PER_DECISION = 10  # listing a move is about this much cheaper than asking the policy


class Proof(NamedTuple):
    """`holds` is None if the claim is neither proved nor disproved on the menu, and `note` then says why."""

    holds: bool | None
    note: str = ""
    found: LongRunAttack | None = None
    constant: Real | None = None  # the least that goes with the claimed ratio


def on_menu(model: Model, policy: Policy, claim: Guarantee, budget: int, progress: Progress = silent) -> Proof:
    """A claim is a ratio and a constant. It holds only if the least constant for that ratio is no larger."""
    if (game := games_of(model, menu_only=True).get("attack")) is None:
        return Proof(None, "the model has no menu, or has a forecast")
    try:
        subject = Subject(policy, game, model.conditions.seed)
        found = follow(subject, budget, progress, min(MOVES, _MOVES_PER_DECISION * budget))
        constant = found.constant_at(claim.bound)
    except InternalError:
        raise
    except USER_FAULTS as error:  # such as too many states, or rules that fail in a state that no input has reached
        return Proof(None, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
    return Proof(None if constant is None else constant <= claim.additive, found.note, found, constant)

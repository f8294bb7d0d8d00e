"""Tell a user, once, of a legal move that may not mean what its policy meant."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from stagewise.engine.protocols import Policy
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import FunctionPolicy, ObjectPolicy


def is_users(policy: Policy) -> bool:
    return isinstance(policy, FunctionPolicy | ObjectPolicy) or not is_shipped(type(policy))


def hinting(step: Callable[..., Any], doubt: Callable[[object], str | None], policy: str) -> Callable[..., Any]:
    """Return a `step` that logs what `doubt` says of a move."""

    def checked(state: object, stage: object, move: object) -> Any:
        if hint := doubt(move):
            _log_once(f"hint: policy {policy!r} {hint}")
        return step(state, stage, move)

    return checked


@cache
def _log_once(text: str) -> None:
    logging.getLogger("stagewise").warning(text)  # a warning of Python's could be turned into an error

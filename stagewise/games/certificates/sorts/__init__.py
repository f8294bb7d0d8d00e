"""The sorts of certificate. Each is a module of this package, found by the certificate's key `sort`."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from stagewise.engine.protocols import Adversary, Policy
from stagewise.games.game import Game, Progress
from stagewise.values import choice

Certificate = Mapping[str, Any]

COMMON_KEYS = ("format", "sort", "game", "claim")


class Statement(NamedTuple):
    """What a certificate claims: as a sentence, and as keys for JSON. The keys are shown for a rejected one too."""

    sentence: str
    fields: dict[str, object]


class Sort(Protocol):
    KEYS: tuple[str, ...]  # besides the common ones

    def check(self, game: Game, certificate: Certificate, progress: Progress = ...) -> None:
        """Return if the certificate proves its claim. Raise `Rejected` if not, or `InputError` if it is malformed."""

    def statement(self, game: Game, certificate: Certificate) -> Statement: ...

    def policy(self, game: Game, certificate: Certificate) -> Policy:
        """Check the part that holds a policy, and return that policy. Raise `InputError` if there is none."""

    def adversary(self, game: Game, certificate: Certificate, horizon: int | None) -> Adversary:
        """Do the same for the adversary."""


def sort_of(certificate: Certificate) -> Sort:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    name = choice(certificate.get("sort", "deterministic"), "sort", names)
    module: Any = importlib.import_module(f"{__name__}.{name}")
    sort: Sort = module
    return sort


def checked_without(unused: str, game: Game, certificate: Certificate) -> Certificate:
    """Return a certificate without one half, having checked the other if it is there."""
    half = {key: value for key, value in certificate.items() if key != unused}
    if "lower" in half or "upper" in half:
        sort_of(half).check(game, half)
    return half


def relation(certificate: Certificate) -> str:
    """Say how the halves that are present relate the ratio to the claim."""
    return "at most" if "lower" not in certificate else "at least" if "upper" not in certificate else "exactly"

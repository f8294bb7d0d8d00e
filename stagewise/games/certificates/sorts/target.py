"""The certificate of a search: an adversary that forces a strict ratio."""

from collections.abc import Iterator, Sequence

from stagewise.engine.protocols import Move, Policy, Stage
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError
from stagewise.games.certificates.sorts import Certificate, Statement
from stagewise.games.certificates.strategies import GameAdversary
from stagewise.games.certificates.target_checker import check as check
from stagewise.games.game import Game

KEYS = ("horizon", "scale", "states", "lower")


class TargetAdversary(GameAdversary):
    """It ends the input by itself, also where there is no horizon."""

    def __init__(self, game: Game, proof: Certificate, horizon: int | None = None) -> None:
        if proof.get("horizon") is None and horizon is not None:
            raise InputError("horizon: this strategy ends the input by itself")
        super().__init__(game, proof, horizon)
        if proof.get("horizon") is None:
            self.horizon = None

    def stages(self, moves: Sequence[Move], chance: Chance) -> Iterator[Stage]:
        return self._by_positions(moves)  # even at a ratio of 1, since not every input keeps a promise


def statement(game: Game, certificate: Certificate) -> Statement:
    claim, horizon = str(certificate["claim"]), certificate.get("horizon")
    span = game.span(horizon, strict=True)
    sentence = f"the best ratio of a deterministic policy {span}{',' * (', ' in span)} is at least {claim}"
    known = {"known_optimum": game.known_optimum} if game.known_optimum else {}
    return Statement(sentence, {"claim": claim, "relation": "at least", "horizon": horizon, **known})


def policy(game: Game, certificate: Certificate) -> Policy:
    raise InputError("the certificate of a search holds an adversary, but no policy")


def adversary(game: Game, certificate: Certificate, horizon: int | None) -> TargetAdversary:
    check(game, certificate)
    return TargetAdversary(game, certificate, horizon)

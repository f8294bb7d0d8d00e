"""The certificate of a game's best deterministic ratio, over a horizon or in the long run."""

from stagewise.games.certificates import checker
from stagewise.games.certificates.sorts import Certificate, Statement, checked_without, relation
from stagewise.games.certificates.strategies import GameAdversary, GamePolicy
from stagewise.games.game import Game, Progress, silent

KEYS = ("horizon", "scale", "states", "lower", "upper")


def check(game: Game, certificate: Certificate, progress: Progress = silent) -> None:
    checker.check(game.problem, game.menu, certificate, game.lookahead, progress)


def statement(game: Game, certificate: Certificate) -> Statement:
    claim, horizon = str(certificate["claim"]), certificate.get("horizon")
    span = game.span(horizon) + "," * bool(game.grid)
    sentence = f"the best ratio of a deterministic policy {span} is {relation(certificate)} {claim}"
    return Statement(sentence, {"claim": claim, "relation": relation(certificate), "horizon": horizon})


def policy(game: Game, certificate: Certificate) -> GamePolicy:
    return GamePolicy(game, checked_without("lower", game, certificate))


def adversary(game: Game, certificate: Certificate, horizon: int | None) -> GameAdversary:
    return GameAdversary(game, checked_without("upper", game, certificate), horizon)

"""The certificate of an interval for a game's best randomized ratio, over a horizon or in the long run."""

from stagewise.games.certificates import randomized_checker
from stagewise.games.certificates.randomized_fields import ends
from stagewise.games.certificates.randomized_players import RandomizedAdversary, RandomizedPolicy
from stagewise.games.certificates.sorts import Certificate, Statement, checked_without, relation
from stagewise.games.game import Game, Progress, silent

KEYS = ("horizon", "scale", "states", "lower", "upper")


def check(game: Game, certificate: Certificate, progress: Progress = silent) -> None:
    randomized_checker.check(game.problem, game.menu, certificate, game.lookahead, progress)


def statement(game: Game, certificate: Certificate) -> Statement:
    (low, high), horizon, how = ends(certificate["claim"]), certificate.get("horizon"), relation(certificate)
    how = "between" if how == "exactly" and low < high else how
    claim = f"{low}..{high}" if how == "between" else str(high if how == "at most" else low)
    sentence = f"the best ratio of a randomized policy {game.span(horizon)}, against an oblivious adversary, is {how} "
    interval = (low if "lower" in certificate else 1, high if "upper" in certificate else float("inf"))
    fields = {"claim": claim, "relation": how, "horizon": horizon, "ratio_interval": interval}
    return Statement(sentence + claim.replace("..", " and "), fields)


def policy(game: Game, certificate: Certificate) -> RandomizedPolicy:
    return RandomizedPolicy(game, checked_without("lower", game, certificate))


def adversary(game: Game, certificate: Certificate, horizon: int | None) -> RandomizedAdversary:
    return RandomizedAdversary(game, checked_without("upper", game, certificate), horizon)

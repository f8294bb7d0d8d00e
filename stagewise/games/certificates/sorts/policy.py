"""The certificate of one policy's long-run ratio. It holds that policy as a table."""

from itertools import chain, cycle, islice

from stagewise.adversaries.fixed import Fixed
from stagewise.errors import InputError
from stagewise.games.certificates import policy_checker
from stagewise.games.certificates.playing import long_run_length
from stagewise.games.certificates.rules import terms
from stagewise.games.certificates.sorts import Certificate, Statement, relation
from stagewise.games.certificates.table_policy import TablePolicy
from stagewise.games.game import Game, Progress, silent
from stagewise.values import quotient

KEYS = ("constant", "scale", "states", "weights", "moves", "table", "lower", "upper", "witness")


def check(game: Game, certificate: Certificate, progress: Progress = silent) -> None:
    table(game, certificate, progress)


def table(game: Game, certificate: Certificate, progress: Progress = silent) -> policy_checker.PolicyTable:
    """Check the certificate, and return its table."""
    return policy_checker.check(game.problem, game.menu, certificate, game.lookahead, progress)


def statement(game: Game, certificate: Certificate) -> Statement:
    claim, constant, weights = str(certificate["claim"]), certificate.get("constant"), certificate.get("weights")
    expected = "expected " * (isinstance(weights, list) and len(weights) > 1)
    sentence = f"the {expected}ratio of the policy in this table in the long run is {relation(certificate)} {claim}"
    if constant is not None:
        sentence += f", and the least additive constant for that ratio is {constant}"
    if game.grid:
        sentence += f", against the optimum on a grid of {game.grid:,}"
    shown = None if constant is None else str(constant)
    return Statement(sentence, {"claim": claim, "relation": relation(certificate), "horizon": None, "constant": shown})


def policy(game: Game, certificate: Certificate) -> TablePolicy:
    checked = table(game, certificate)
    if (constant := certificate.get("constant")) is None:
        return TablePolicy(game, checked, None)
    additive = quotient(*policy_checker.read_constant(constant).as_integer_ratio())
    return TablePolicy(game, checked, (quotient(*terms(certificate["claim"])), additive))


def adversary(game: Game, certificate: Certificate, horizon: int | None) -> Fixed:
    """Return the prefix and then the cycle, over and over. That input is hard for this policy, and not for all."""
    check(game, certificate)
    if "lower" not in certificate:
        raise InputError("this certificate has no `lower` proof, so it holds no adversary")
    p, q = terms(certificate["claim"])
    lower = certificate["lower"] if p > q else {"prefix": [], "cycle": [[0, 0]]}  # any input forces a ratio of 1
    length = long_run_length(horizon)
    pairs = islice(chain(lower["prefix"], cycle(lower["cycle"])), length)
    fixed = Fixed(game.problem, [game.menu[m] for m, _ in pairs])
    fixed.name, fixed.lookahead = "certified-adversary", game.lookahead
    return fixed

"""The result of a randomized game, with the proofs of its two ends."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from attrs import field, frozen

from stagewise.errors import InputError, InternalError
from stagewise.games.certificates import randomized_checker
from stagewise.games.certificates.checker import FORMAT
from stagewise.games.certificates.randomized_fields import DIGITS, LONGEST
from stagewise.games.certificates.randomized_players import RandomizedAdversary, RandomizedPolicy
from stagewise.games.certificates.rules import Rejected
from stagewise.games.game import Game, Progress, silent
from stagewise.games.payoff_table import Table, TooLarge
from stagewise.values import Number, Real, lossless

Inputs = tuple[int, ...]


class Half(NamedTuple):
    """One end of the interval, and its part of a certificate. That is empty at 1 and at infinity."""

    ratio: Real
    proof: dict[str, Any]

    def itself(self) -> "Half":
        return self

    @property
    def fits(self) -> bool:
        return (
            _largest([self.proof, *(() if isinstance(self.ratio, float) else self.ratio.as_integer_ratio())]) < LONGEST
        )


class Proofs(NamedTuple):
    """What a certificate is made from. A half over a horizon is written only on demand."""

    game: Game
    table: Table
    horizon: int | None
    lower: Callable[[], Half]
    upper: Callable[[], Half]


@frozen
class Randomized:
    """The best randomized ratio lies in `lower`..`upper`, both proven.

    Over a horizon, `distribution` gives the probability of each input, as menu indices. On it, no deterministic policy
    has a ratio of expectations below `lower`. In the long run it is empty: the hard input is a Markov chain, which
    `adversary` plays and `certificate` lists.
    """

    lower: Real
    upper: Real
    distribution: Mapping[Inputs, Number] = field(repr=False)
    size: Mapping[str, int] = field(factory=dict, repr=False, eq=False)
    _proofs: Proofs | None = field(default=None, repr=False, eq=False)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def ratio(self) -> Real:
        return self.lower

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle or a copy holds the figures only, since a user's rules may not pickle."""
        return Randomized, (self.lower, self.upper, self.distribution, self.size)

    def policy(self) -> RandomizedPolicy:
        """Return a policy that holds `upper` in expectation against every oblivious input from the menu."""
        return RandomizedPolicy(self._source.game, self.proof(lower=False))

    def adversary(self, horizon: int | None = None) -> RandomizedAdversary:
        """Return an oblivious adversary that forces `lower`. In the long run it plays `horizon` stages, or 1,000."""
        return RandomizedAdversary(self._source.game, self.proof(upper=False), horizon)

    def certificate(
        self, lower: bool = True, upper: bool = True, progress: Progress = silent, folder: Path | None = None
    ) -> dict[str, Any]:
        """Return the game and the proof of either or both ends, ready for `json.dump`.

        Rules in a file of the user's are named as seen from `folder`, or else by their full path.
        """
        game = lossless(self._source.game.describe(folder))
        proof = self.proof(lower, upper, progress)
        moves = [[s, m, lossless(self._source.game.problem.describe_move(move))] for s, m, move in proof["states"]]
        return {"format": FORMAT, "sort": "randomized", "game": game, **proof, "states": moves}

    def proof(self, lower: bool = True, upper: bool = True, progress: Progress = silent) -> dict[str, Any]:
        """Return a certificate without its game. The checker has accepted it."""
        game, table, horizon, *sources = self._source
        wanted = zip(("lower", "upper"), (lower, upper), sources, strict=True)
        halves = {name: source() for name, is_wanted, source in wanted if is_wanted}
        if horizon and not all(half.fits for half in halves.values()):
            raise TooLarge(f"the certificate would hold numbers of more than {DIGITS:,} digits")
        proof = {
            "claim": "..".join(dict.fromkeys(str(half.ratio) for half in halves.values())) or "1",
            "horizon": horizon,
            "scale": table.scale,
            "states": [list(origin) for origin in table.origins],
            **{name: half.proof for name, half in halves.items()},
        }
        try:
            randomized_checker.check(
                game.problem, game.menu, proof | {"game": {"grid": game.grid}}, game.lookahead, progress
            )
        except Rejected as error:
            raise InternalError(f"the checker rejects the solver's proof: {error}") from error
        return proof

    @property
    def _source(self) -> Proofs:
        if self._proofs is None:
            raise InputError("only the result that `solve_randomized` returned holds the strategies, and no copy of it")
        return self._proofs


def _largest(value: object) -> int:
    if isinstance(value, dict | list):
        return max(map(_largest, value.values() if isinstance(value, dict) else value), default=0)
    return abs(value) if isinstance(value, int) else 0

"""Lower bounds above the paper's for the two long-run Hamming models, each with a certificate or a potential."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from stagewise.adversaries.subset.static_potential import RATIO, THREE_LINES, Potential
from stagewise.claims import Finding
from stagewise.games.certificates.checker import Rejected, check
from stagewise.loading.game_files import load_certificate, load_game, shipped
from stagewise.reports.result_tables import figure

PAPER = "Beyond Bampis, Escoffier, Schewior and Teiller (2019): the long-run Hamming games"

_PUBLISHED = {"static": (Fraction(3, 2), "Theorem 7"), "general": (Fraction(1696, 1000), "Theorem 13")}
_CERTIFICATES = {
    "static-smallest": "14/9",
    "static-best": "1320/797",
    "static-fine": "1.65688",
    "general-smallest": "17/10",
    "general-best": "133/71",
    "general-three-objects": "1.9069",
    "general-four-objects": "1.9186",
}
_GAMES = {"static-additive": "29/18", "static": "33/20", "general-additive": "17/10", "general": "11/6"}

# Read off a value iteration on 20,000 leads. How they were found does not matter: `surplus` checks them.
_LINES = (
    ("0.574310", "0.574310"),
    ("0.575117", "0.575227"),
    ("0.575233", "0.575377"),
    ("0.582003", "0.585405"),
    ("0.647356", "0.702309"),
    ("0.656568", "0.738925"),
    ("0.656882", "0.742244"),
    ("0.656880", "0.742294"),
    ("0.656825", "0.742599"),
    ("0.568506", "1"),
)
TEN_LINES = Potential(tuple((Fraction(height), Fraction(slope)) for height, slope in _LINES))


def surplus(potential: Potential, ratio: Fraction) -> tuple[Fraction, Fraction]:
    """Return the least and the most that the adversary gains on `ratio` if the policy takes the potential's offer.

    The gain is piecewise linear in the lead, so it is enough to look where the lead, or the one after the offer, or
    that one's negative, is at an end or at a bend of the potential.
    """
    bends = {Fraction(-1), Fraction(1)} | {(a - b) / (t - s) for (a, s), (b, t) in combinations(potential.lines, 2)}
    before = {potential.lead_at(potential.at(sign * bend) - (ratio - 1)) for bend in bends for sign in (1, -1)}
    offers = {lead: potential.offer(lead, ratio) for lead in bends | before if abs(lead) <= 1}
    gains = [
        1 + lead - (ratio - 1) * offer + potential.at(-min(lead + offer, Fraction(1))) - potential.at(lead)
        for lead, offer in offers.items()
    ]
    return min(gains), max(gains)


def _two_sets() -> Iterator[Finding]:
    for subject, potential, ratio, side in (
        ("three lines (static-hamming-potential)", THREE_LINES, RATIO, "at least"),
        ("ten lines, for the adversary", TEN_LINES, Fraction("1.65688"), "at least"),
        ("ten lines, for the policy", TEN_LINES, Fraction("1.65689"), "at most"),
    ):
        least, most = surplus(potential, ratio)
        yield Finding(
            subject=f"a potential of {subject}",
            claim=f"the static long-run ratio on two complementary sets is {side} {float(ratio)}",
            measured=f"a surplus from {float(least):.2g} to {float(most):.2g}",
            how="exact",
            passed=least >= 0 if side == "at least" else most <= 0,
        )


def findings(quick: bool) -> Iterator[Finding]:
    for name, stated in _CERTIFICATES.items():
        game, certificate = load_certificate(shipped()[name])
        evolution, claim = game.problem.describe()["evolution"], Fraction(certificate["claim"])
        published, theorem = _PUBLISHED[evolution]
        try:
            check(game.problem, game.menu, certificate)
            passed, measured = claim >= Fraction(stated) > published, f"at least {claim} ({figure(claim)})"
        except Rejected as error:
            passed, measured = False, f"rejected: {error}"
        yield Finding(
            subject=f"{name}, beside {theorem}",
            claim=f"the {evolution} long-run ratio is above {figure(published)}",
            measured=measured,
            how="certificate",
            passed=passed and "lower" in certificate and certificate["horizon"] is None,
        )
    yield from _two_sets()
    if quick:  # the solver may have to be compiled first
        return
    from stagewise.games.solving.long_run import solve_long_run

    for name, expected in _GAMES.items():
        found = solve_long_run(load_game(shipped()[name])).proof()["claim"]
        yield Finding(
            subject=f"the game {name}",
            claim=f"the best long-run ratio on its menu is {expected}",
            measured=found,
            how="certificate",
            passed=found == expected,
        )

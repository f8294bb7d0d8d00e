"""What a figure or a printed table shows of a result: a statistic, how sure it is, and the guarantee that bounds it.

A *mark* holds every statistic of one result as plain data, so that a saved report can be drawn again in another way.
A `Scale` picks one statistic and one way up, and turns a mark into a `Reading`.
"""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from stagewise.display import Statistic, ViewOptions
from stagewise.errors import InputError
from stagewise.measuring.result import Result, Span, reciprocal
from stagewise.reports import result_tables
from stagewise.values import Real

Mark = dict[str, Any]

# What is known of a statistic. The last is an interval in a report that was saved without its basis.
EXACT, PROVEN, ESTIMATED, ONE_DRAW, SAMPLED, UNSAID = "exact", "proven", "estimated", "one draw", "sampled", "unsaid"
# What a guarantee promises. Only the first two bound the ratio that was measured.
STRICT, EXPECTED, LIMIT, CONSTANT = "", "in expectation", "in the limit", "plus a constant"


def mark(result: Result, incomplete: bool = False) -> Mark:
    """`incomplete` says that some of the trials behind the result failed, or are still to be played."""
    guarantee = result.guarantee
    if guarantee is not None and (not guarantee.applies or guarantee.bound == math.inf):
        guarantee = None
    is_sampled = result.basis == "sampled"
    one_draw = is_sampled and result.trials == 1

    def statistic(point: Real | None, span: Span | None, sampled: bool = is_sampled, least: Real = 1) -> Mark:
        if not sampled:
            return {"point": point, "interval": span, "basis": PROVEN if span and span[0] != span[1] else EXACT}
        if one_draw or span is None or (span[0] <= least and span[1] == math.inf):
            return {"point": point, "interval": None, "basis": ONE_DRAW if one_draw else SAMPLED}
        return {"point": point, "interval": span, "basis": ESTIMATED}

    values = result.value_interval
    promise = STRICT
    if guarantee is not None:
        promise = {"strict": STRICT, "expected": EXPECTED, "asymptotic": LIMIT}[guarantee.kind]
        promise = f"{promise} {CONSTANT}".strip() if guarantee.additive else promise
    return {
        "ratio": result.ratio,
        "interval": (result.ratio, result.ratio) if one_draw else result.ratio_interval,
        "text": "" if result.ratio is None else result_tables.figure(result.ratio),
        "guarantee": guarantee and guarantee.bound,
        "strict": guarantee is not None and promise in (STRICT, EXPECTED),
        "promise": promise,
        "for_any_forecast": guarantee is not None and guarantee.source.endswith("(robustness)"),
        "sense": result.sense,
        "offline": result.offline,
        "on_a_set": bool(result.by_input),
        "incomplete": incomplete,
        "statistics": {
            "ratio": statistic(result.ratio, result.ratio_interval),
            "mean_ratio": statistic(result.mean_ratio, result.mean_ratio_interval),
            "worst_ratio": statistic(result.worst_ratio, None if is_sampled else result.worst_ratio_interval),
            "value": statistic(result.value, values, values[0] != values[1] and result.optimum.kind != "minimax", 0),
        },
    }


class Reading(NamedTuple):
    point: Real | None
    interval: Span | None
    basis: str
    guarantee: Real | None = None
    promise: str = STRICT

    @property
    def bound(self) -> Real | None:
        """The guarantee, if it bounds this very statistic."""
        return self.guarantee if self.promise in (STRICT, EXPECTED) else None

    @property
    def numbers(self) -> list[Real]:
        return [] if self.point is None else [self.point, *(self.interval or ())]


class Scale(NamedTuple):
    statistic: Statistic
    sense: str | None  # of all the marks, if they agree
    ratio: str | None  # the way up that was asked for
    guarantees: bool

    @classmethod
    def of(cls, marks: Iterable[Mark], options: ViewOptions, statistic: Statistic) -> "Scale":
        senses = {entry.get("sense") for entry in marks}
        if None in senses and (statistic != "ratio" or "ratio" in options):
            raise InputError("this report was saved without the data for `statistic` and `ratio`; write it again")
        sense = senses.pop() if len(senses) == 1 else None
        return cls(statistic, sense, options.get("ratio"), options.get("guarantees", True) and statistic != "value")

    def turns(self, sense: str | None) -> bool:
        return self.statistic != "value" and (sense, self.ratio) in (("max", "ALG/OPT"), ("min", "OPT/ALG"))

    @property
    def turned(self) -> bool:
        return self.turns(self.sense)

    @property
    def label(self) -> str:
        if self.statistic == "value":
            return {"min": "cost", "max": "profit", None: "value"}[self.sense]
        ratio = self.ratio or {"min": "ALG/OPT", "max": "OPT/ALG", None: ""}[self.sense]
        if self.statistic == "mean_ratio":  # 1 over the mean of OPT/ALG is not the mean of ALG/OPT
            may_turn = self.turned or (self.ratio is not None and self.sense is None)
            return f"{'harmonic ' * may_turn}mean of {ratio or 'ratios'}"
        return f"{'worst ' * (self.statistic == 'worst_ratio')}ratio {ratio}".strip()

    def number(self, stored: Real | str) -> Real:
        """Return a ratio of these marks' problem, the way up that was asked for."""
        return reciprocal(exact(stored)) if self.turned else exact(stored)

    def lower_bound(self, stored: Real | str, words: str) -> tuple[Real, str] | None:
        """Return a lower bound on the ratio and its label. Turned over, it is an upper bound."""
        if not self.guarantees or (self.ratio and self.sense is None):
            return None
        return self.number(stored), words.replace("lower bound", "upper bound") if self.turned else words

    def read(self, entry: Mark) -> Reading:
        if "statistics" in entry:
            own = entry["statistics"][self.statistic]
        else:
            basis = UNSAID if len(set(entry["interval"])) > 1 else EXACT
            own = {"point": entry["ratio"], "interval": entry["interval"], "basis": basis}
        if own["point"] is None:
            return Reading(None, None, EXACT)
        scale = self._replace(sense=entry.get("sense"))
        span = None
        if own["basis"] != EXACT and own["interval"]:
            low, high = sorted(map(scale.number, own["interval"]))
            span = low, high
        promise = entry.get("promise", STRICT if entry["strict"] else "up to lower-order terms")
        # On one input the mean and the worst are of single trials, which a bound on an expectation does not cover.
        covers = EXPECTED not in promise or self.statistic == "ratio" or entry["on_a_set"]
        shown = self.guarantees and covers and entry["guarantee"] is not None
        guarantee = scale.number(entry["guarantee"]) if shown else None
        return Reading(scale.number(own["point"]), span, own["basis"], guarantee, promise)


def exact(stored: Real | str) -> Real:
    """Return the fraction that a saved float stands for, so that 4/3 turned over is 3/4 and not a hair less."""
    if isinstance(stored, int | Fraction):
        return stored
    if not math.isfinite(value := float(stored)):
        return value
    simple = Fraction(value).limit_denominator(10**6)
    return simple if float(simple) == value else Fraction(repr(value))


def rounded(value: Real, digits: int, rounding: Callable[[Fraction], int] = round) -> str:
    """Show a number with this many decimals.

    >>> rounded(Fraction(2, 3), 2, math.floor), rounded(1234.5, 2), rounded(math.inf, 2)
    ('0.66', '1,234.50', '∞')
    """
    if value in (math.inf, -math.inf):
        return "∞" if value > 0 else "−∞"
    return f"{Decimal(f'{rounding(Fraction(exact(value)) * 10**digits)}e-{digits}'):,f}"


def weakened(bound: Real, digits: int) -> str:
    """Show a guarantee rounded away from 1, so that it still holds."""
    return rounded(bound, digits, math.ceil if bound >= 1 else math.floor)


def lower_bound_text(bound: Real) -> str:
    """Show what an adversary forces, rounded towards 1, so that it still holds."""
    return "infinite" if bound == math.inf else trimmed(rounded(bound, 3, math.floor if bound > 1 else math.ceil))


def trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text

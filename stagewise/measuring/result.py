"""What a policy achieved, and how sure that is."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast

from attrs import field, frozen

from stagewise.display import FigureOptions, TableOptions, views
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.optimum import Optimum, ratio
from stagewise.engine.trace import Trace
from stagewise.values import Real, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Span = tuple[Real, Real]
Basis = Literal["exact", "bounded", "sampled", "none"]

UNREPRESENTATIVE = "not the problem's own distribution"
NEGATIVE = "a ratio needs payoffs that are not negative"
NO_OPTIMUM = "the optimum is not known"

_BESIDE = ("mean_ratio", "mean_ratio_interval", "worst_ratio", "worst_ratio_interval", "notes")


@frozen(kw_only=True)
class Result:
    """A policy's figure beside its yardstick.

    `basis` says what `ratio` is:

    - "exact": the ratio itself, or the exact ratio of expectations.
    - "bounded": only the lower end of `ratio_interval`, which is proven, because the optimum or the policy's worst
      case is not known exactly.
    - "sampled": an estimate from random trials. `ratio_interval` is an estimated 95% interval, which knows nothing of
      events never drawn. After one trial, or trials that never varied, it is unbounded.
    - "none": `ratio` is None, and `reason` says why.

    On a set of inputs, `value` and `optimum` are means for one input, so `ratio` is total over total, and `trials`
    counts the repeats of each input. `mean_ratio`, `worst_ratio` and `percentiles` are then of the inputs' own ratios;
    on one input the first two are of the trials' own ratios. `basis` holds for them too.
    """

    policy: str
    offline: bool
    trials: int
    value: Real
    value_interval: Span
    optimum: Optimum
    ratio: Real | None
    ratio_interval: Span
    basis: Basis
    guarantee: Guarantee | None
    held: bool | None  # whether the guarantee held; None if it does not apply, or these plays cannot tell
    trace: Trace = field(repr=False)  # of the worst match
    details: Mapping[str, Any] = field(factory=dict, repr=False)
    reason: str = ""  # why there is no ratio
    every_input: bool = field(default=False, repr=False)  # an expectation over all of an adversary's `outcomes`
    sense: str = field(default="min", repr=False)
    mean_ratio: Real | None = field(default=None, repr=False)
    mean_ratio_interval: Span | None = field(default=None, repr=False)
    worst_ratio: Real | None = field(default=None, repr=False)
    worst_ratio_interval: Span | None = field(default=None, repr=False)
    worst_input: str | None = field(default=None, repr=False)
    percentiles: Mapping[int, Real] = field(factory=dict, repr=False)
    percentile_intervals: Mapping[int, Span] = field(factory=dict, repr=False)  # proven ones; a sample has none
    by_input: Mapping[str, "Result"] = field(factory=dict, repr=False)  # without their moves; empty if it is no set
    notes: tuple[str, ...] = field(default=(), repr=False)  # what the readers inferred, reordered, filled or skipped

    @property
    def inputs(self) -> int:
        """The number of inputs in the set; 1 if it is no set."""
        return len(self.by_input) or 1

    @property
    def share(self) -> Real | None:
        """ALG/OPT for a profit, which is 1 / `ratio`. If that is "bounded", this is the most that it can be."""
        return None if self.ratio is None or self.sense != "max" else reciprocal(self.ratio)

    def to_json(self) -> dict[str, Any]:
        """Return the entry that `stagewise run --json` prints for this result."""
        is_exact = self.basis == "exact" and isinstance(self.ratio, int | Fraction)
        entry = {
            "policy": self.policy,
            "offline": self.offline,
            "trials": self.trials,
            "value": self.value,
            "value_interval": self.value_interval,
            "ratio": self.ratio,
            "ratio_interval": self.ratio_interval,
            "ratio_exact": str(self.ratio) if is_exact else None,
            "basis": self.basis,
            "reason": self.reason or None,
            "optimum": optimum_json(self.optimum),
            "guarantee": self._guarantee_json(),
            "details": self.details,
            "inputs": self.inputs,
            **{key: getattr(self, key) for key in _BESIDE},
        }
        if self.sense == "max":
            entry["share"] = self.share
        if self.by_input:
            entry |= {key: getattr(self, key) for key in ("worst_input", "percentiles", "percentile_intervals")}
            entry["by_input"] = [{"input": name, **own._brief_json()} for name, own in self.by_input.items()]
        elif self.trials == 1 and self.trace:  # a sweep keeps no moves
            entry["moves"] = [self.trace.problem.describe_move(move) for move in self.trace.moves]
        return dict(plain(entry))

    def plot(self, ax: "Axes | None" = None, **options: Unpack[FigureOptions]) -> "Axes":
        """Draw the value so far, or on a set the spread of the ratios, into matplotlib axes or a new figure.

        Return the axes. `kind` chooses another figure.
        """
        return cast("Axes", views("plots").of_results([self], ax, options, alone=True))

    def frame(self, *, by_input: bool = False) -> "DataFrame":
        """Return a pandas data frame of one row, or with `by_input` of a row for each input of a set."""
        return Results([self]).frame(by_input=by_input)

    def to_latex(self, **options: Unpack[TableOptions]) -> str:
        """Return a LaTeX `tabular` of one row, which needs the package booktabs."""
        return Results([self]).to_latex(**options)

    def _brief_json(self) -> dict[str, object]:
        figures = {key: getattr(self, key) for key in ("value", "ratio", "ratio_interval", "basis", "held")}
        return figures | {"optimum": {"lower": self.optimum.lower, "upper": self.optimum.upper}}

    def _repr_html_(self) -> str:
        return str(views().results_html([self]))

    def _guarantee_json(self) -> dict[str, object] | None:
        if (guarantee := self.guarantee) is None:
            return None
        return {
            "applies": guarantee.applies,
            "bound": guarantee.bound if guarantee.applies else None,
            "additive": guarantee.additive if guarantee.applies else None,
            "kind": guarantee.kind,
            "source": guarantee.source,
            "assumptions": list(guarantee.assumptions),
            "failed": guarantee.failed,
            "held": self.held,
        }


class Results(list[Result]):
    """A list of results, which a notebook shows as one table with its figures."""

    def plot(self, ax: "Axes | None" = None, **options: Unpack[FigureOptions]) -> "Axes":
        """Draw each policy's ratio, interval and guarantee into matplotlib axes, or into a new figure.

        Return the axes. `kind` chooses another figure.
        """
        return cast("Axes", views("plots").of_results(self, ax, options))

    def frame(self, *, by_input: bool = False) -> "DataFrame":
        """Return a pandas data frame with a row for each policy, or with `by_input` for each on each input of a set."""
        return views("frames").of_results(self, by_input)

    def to_latex(self, **options: Unpack[TableOptions]) -> str:
        """Return a LaTeX `tabular` with a row for each policy, which needs the package booktabs."""
        return str(views("paper_tables").of_results(self, options))

    def _repr_html_(self) -> str | None:
        return str(views().results_html(self)) if self else None


def reciprocal(figure: Real) -> Real:
    return ratio("min", 1, figure)


def is_certain(result: Result) -> bool:
    return result.basis != "sampled" and result.value_interval[0] == result.value_interval[1]


def optimum_json(optimum: Optimum) -> dict[str, Any]:
    keys = ("kind", "lower", "upper", "exact", "statistical", "method", "details")
    return {key: plain(getattr(optimum, key)) for key in keys}

"""Make players of the classes and functions that a Python program gives, with values for their parameters.

A function is a factory if a value is given for its first parameter: `lambda trust: Mine(trust)` makes a policy, and
`lambda view, trust: ...` is one.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from stagewise import limits
from stagewise.adversaries.input_sets import rearranged
from stagewise.adversaries.scripted import Scripted
from stagewise.engine.protocols import Adversary, Forecaster, Policy, Problem
from stagewise.engine.user_policies import ObjectPolicy, as_policy
from stagewise.errors import InputError, brief
from stagewise.forecasters.function import FunctionForecaster
from stagewise.loading.given import read_given
from stagewise.loading.players import create
from stagewise.values import build, whole

Options = Mapping[str, object]

ARRANGING = ("horizon", "window", "shuffle")  # keys that any input has


def parameters(source: object) -> Mapping[str, inspect.Parameter]:
    """Return the parameters of a class or a function. A player that is already built has none."""
    if not callable(source) or isinstance(source, Problem | Policy | Adversary | Forecaster):
        return {}
    try:
        return inspect.signature(source).parameters
    except (TypeError, ValueError):
        return {}


def name_given(source: object) -> str:
    """Name an object for a table or a message. A lambda goes by the global variable that holds it, if one does."""
    if isinstance(source, functools.partial):
        keys = ", ".join(f"{key}={brief(value, 20)}" for key, value in source.keywords.items())
        return name_given(source.func) + (f"({keys})" if keys else "")
    names = [getattr(source, key, None) for key in ("name", "__name__", "kind")]
    name = next((name for name in names if isinstance(name, str) and name), type(source).__name__)
    if isinstance(source, Problem):
        with suppress(InputError):  # it need not describe itself
            keys = ", ".join(f"{k}={v}" for k, v in source.describe().items() if isinstance(v, Real))
            return f"{name}({keys})" if keys else name
    if name != "<lambda>":
        return name
    scope: Mapping[str, object] = getattr(source, "__globals__", {})
    return next((key for key, value in scope.items() if value is source and not key.startswith("_")), "lambda")


def make_problem(source: Any, options: Options) -> Problem:
    if isinstance(source, Problem):
        _check_none(source, options)
    problem = source if isinstance(source, Problem) or not callable(source) else _called(source, options)
    if not isinstance(problem, Problem):
        raise InputError(f"{brief(problem)} is not a stagewise.Problem, nor a class or function that makes one")
    return problem


def make_adversary(source: Any, options: Options, problem: Problem | None) -> Adversary:
    options, own = dict(options), parameters(source)
    arrangement = {key: options.pop(key) for key in ("window", "shuffle") if key in options and key not in own}
    horizon = options.pop("horizon", None)
    if callable(source) and not isinstance(source, Adversary):
        is_script = inspect.isgeneratorfunction(source) or ("rng" in own and "rng" not in options)
        if isinstance(source, type) or (not is_script and (problem is None or _is_factory(source, options))):
            if horizon is not None and "horizon" in own:
                options["horizon"], horizon = horizon, None
            if problem is None:
                _check_needs_no_problem(source, options)
            source = _called(source, options, **({} if problem is None else {"problem": problem}))
            if isinstance(source, Adversary) and "problem" in own:
                problem = None
        elif problem is not None:
            source = build(Scripted, options | {"horizon": horizon}, problem=problem, script=source)
            problem = horizon = None
    else:
        _check_none(source, options)
    length = None if horizon is None else whole(horizon, "horizon", 1, limits.HORIZON)
    return rearranged(read_given(source, problem, length), **arrangement)


def make_policy(source: Any, options: Options) -> object:
    """Return what `read_policy` takes. A function stays one, since a kind of problem may adapt it."""
    if not options:
        policy = as_policy(source)
        return policy if isinstance(source, type) and not isinstance(policy, ObjectPolicy) else source
    if not isinstance(source, type) and (hasattr(source, "decide") or not callable(source)):
        _check_none(source, options)
    if _is_factory(source, options):
        return make_policy(_called(source, options), {})
    try:
        inspect.signature(source).bind_partial(**options)
    except TypeError as error:
        raise InputError(f"{name_given(source)} cannot be called with these keys: {error}") from None
    bound = functools.partial(source, **options)
    vars(bound)["__name__"] = name_given(source)
    return bound


def make_forecast(source: Any, options: Options, problem: Problem | None) -> object:
    """Return what `read_forecast` takes."""
    if not options:
        return source
    if isinstance(source, Forecaster) or not callable(source):
        _check_none(source, options)
    if isinstance(source, type):
        return _called(source, options, problem=problem)
    forecaster = FunctionForecaster(source, options)
    if not forecaster.wants and (isinstance(made := _called(source, options), Forecaster) or callable(made)):
        return made
    return forecaster


def _is_factory(source: object, options: Options) -> bool:
    first = next((p for p in parameters(source).values() if p.name != "problem"), None)
    is_named = first is not None and (first.name in options or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD))
    return isinstance(source, type) or (bool(options) and is_named)


def _called(factory: Callable[..., object], options: Options, **context: object) -> object:
    return create(name_given(factory), factory, options, **context)


def _check_none(source: object, options: Options) -> None:
    if options:
        raise InputError(
            f"{name_given(source)} is already built, so {next(iter(options))!r} cannot be set; "
            "give its class, or a function that makes it"
        )


def _check_needs_no_problem(source: object, options: Options) -> None:
    for name, parameter in parameters(source).items():
        if name in ("problem", "moves") and name not in options and parameter.default is parameter.empty:
            raise InputError(f"{name_given(source)} needs the argument problem=...")

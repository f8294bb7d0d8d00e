"""Inputs as a Python program gives them."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from stagewise import limits
from stagewise.adversaries.fixed import Fixed, is_numeric_array
from stagewise.adversaries.input_sets import InputSet
from stagewise.adversaries.scripted import Scripted
from stagewise.engine.protocols import Adversary, Problem, Stage
from stagewise.errors import InputError, brief
from stagewise.measuring.evaluation import naming
from stagewise.values import is_sequence, sequence

# An adversary; or, with a problem, the stages, a data frame, or a script that gives them.
Input = Adversary | Iterable[Stage] | Callable[..., object]


class Inputs(dict[str, Input]):
    """A set of inputs, as opposed to a list of stages. They are named "0", "1" and so on, unless they have names.

    >>> import stagewise as sw
    >>> result = sw.run("lru", Inputs([[1, 2, 1], [1, 2, 3, 1, 2]]), problem=sw.problems.Paging(2))
    >>> result.inputs, result.ratio, result.worst_input
    (2, Fraction(7, 6), '1')
    """

    def __init__(self, inputs: Iterable[Input] | Mapping[Any, Input]) -> None:
        pairs = list(inputs.items() if isinstance(inputs, Mapping) else enumerate(sequence(inputs, "inputs")))
        super().__init__((str(name), entry) for name, entry in pairs)
        if len(self) < len(pairs) or "" in self:
            raise InputError("each input needs a name of its own")


def read_given(source: Input | Mapping[Any, Input], problem: Problem | None, horizon: int | None) -> Adversary:
    """Return the adversary, or the set of them, for what was passed to `run`."""
    if isinstance(source, list | tuple) and source and isinstance(source[0], Adversary):
        source = Inputs(source)
    if not isinstance(source, Mapping):
        return _one(source, problem, horizon)
    members = {}
    for name, entry in Inputs(source).items():
        with naming(name):
            members[name] = _one(entry, problem, horizon)
    return InputSet(members)


def check_bare(problem: object, horizon: int | None) -> None:
    if (problem, horizon) != (None, None):
        raise InputError("this adversary has its own problem and horizon; leave those arguments out")


def _one(source: Any, problem: Problem | None, horizon: int | None) -> Adversary:
    if isinstance(source, Adversary):
        check_bare(problem, horizon)
        return source
    if isinstance(source, type | Path) or not (callable(source) or is_sequence(source)):
        raise InputError(f"{brief(source)} is not an adversary: give an instance, a function, or a list of stages")
    if problem is None:
        raise InputError("a list of stages or a function needs the argument problem=...")
    if callable(source):
        return Scripted(problem, source, horizon)
    if type(source).__module__ not in ("builtins", "numpy"):
        from stagewise.loading.frames import adversary_of  # it loads NumPy, which a list does without

        if (framed := adversary_of(problem, source, horizon)) is not None:
            return framed
    most = horizon or limits.HORIZON + 1
    return Fixed(problem, source[:most] if is_numeric_array(source) else list(islice(source, most)))

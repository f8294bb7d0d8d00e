"""Say in words what a thread is doing, by reading its stack. The code that is watched thus pays nothing for it."""

from contextlib import suppress
from pathlib import Path
from traceback import walk_stack, walk_tb
from types import FrameType
from typing import Any

from stagewise.cli.output import printable

# What it means to be inside a module, or inside any module of a package. The first that fits counts.
_PLACES = {
    "numba.core.dispatcher": "compiling a kernel",
    "stagewise.solvers.highs": "solving with HiGHS",
    "stagewise.offline": "computing the optimum",
    "stagewise.engine.sources": "drawing the input",
    "stagewise.reports": "writing the report",
    "stagewise.sweeps.summary": "summarizing the sweep",
    "stagewise.sweeps.driver": "playing the sweep's trials",
    "stagewise.sweeps.plan": "planning the sweep",
    "stagewise.measuring.shipping": "packing the work for other processes",
    "stagewise.loading.scenario": "loading the scenario",
    "stagewise.loading.traces": "going through a trace",
    "stagewise.games.certificates": "checking the certificate",
    "stagewise.games": "searching the game",
    "stagewise.adversaries.robust": "searching for the worst case",
}
_MATCH, _UNOBSERVED = "stagewise.engine.match", "stagewise.engine.unobserved"
_WAITING = ("pdb", "bdb", "code")  # a user's breakpoint


def activity(innermost: FrameType) -> str | None:
    """Describe a stack from the outside in, as in "policy 'lru', trial 3, stage 12; compiling a kernel".

    Return None while the command only waits for its user, who reads the output or has yet to press a key.
    """
    return _described([frame for frame, _ in walk_stack(innermost)][::-1])


def interrupted(place: FrameType | BaseException | None) -> str:
    """Say what Ctrl-C has stopped, given the innermost frame or the exception."""
    text = None
    with suppress(Exception):  # the stack may change while it is read, and hold a user's objects
        text = activity(place) if isinstance(place, FrameType) else _described(_unwound(place))
    return f"interrupted: {printable(text)}" if text else "interrupted"


def _unwound(error: BaseException | None) -> list[FrameType]:
    """SimPy raises a copy of what a process raised, with the original as its cause."""
    return [] if error is None else [frame for frame, _ in walk_tb(error.__traceback__)] + _unwound(error.__cause__)


def _described(frames: list[FrameType]) -> str | None:
    innermost = frames[-1]
    if _module(innermost).startswith("stagewise.cli") or any(_module(frame) in _WAITING for frame in frames):
        return None
    phrases = [phrase for frame in frames if (phrase := _phrase(frame))]
    if any(_module(frame) in (_MATCH, _UNOBSERVED) for frame in frames):  # policies use the offline solvers too
        phrases = ["planning" if phrase == _PLACES["stagewise.offline"] else phrase for phrase in phrases]
    return "; ".join(dict.fromkeys(phrases)) or f"working in {_module(innermost)}"


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _phrase(frame: FrameType) -> str | None:
    module, function = _module(frame), frame.f_code.co_name
    if function == "<module>":
        if module.startswith("stagewise_user_"):
            return f"running {Path(frame.f_code.co_filename).name}"
        return None if module == "__main__" else "loading libraries"
    if module == _MATCH or (module == _UNOBSERVED and function in ("_plain", "_compiled")):
        return _of_match(frame.f_locals.get("self"), frame.f_locals.get("t"))
    if module == "stagewise.measuring.trials" and "optimum" in function and frame.f_back is not None:
        trial = frame.f_back.f_locals.get("trial")
        return f"trial {trial}" if trial else None
    if module == "stagewise.sweeps.driver" and (job := frame.f_locals.get("job")) is not None:
        return f"at about trial {max(0, job.matches[-1][1])}"
    if module == "stagewise.measuring.evaluation" and function == "_parts" and frame.f_locals.get("name"):
        return f"input {frame.f_locals['name']}"
    if module == "stagewise.measuring.workers" and function == "play":
        return f"playing on workers, {frame.f_locals['pace'].done:,} of {frame.f_locals['pace'].count:,} done"
    if module.startswith("stagewise.claims.") and "PAPER" in frame.f_globals:
        return f"checking {frame.f_globals['PAPER']}"
    if module.startswith("stagewise.formats.") and function.startswith(("read", "write")):
        path = frame.f_locals.get("path")
        return path and f"{'reading' if function.startswith('read') else 'writing'} {Path(path).name}"
    return next((phrase for place, phrase in _PLACES.items() if f"{module}.".startswith(f"{place}.")), None)


def _of_match(match: Any, t: int | None) -> str | None:
    try:
        policy = match.policy.name or type(match.policy).__name__
        return f"policy {policy!r}, trial {match.trace.trial}, stage {t or match.referee.t}"
    except AttributeError:  # the match is still being set up
        return None

"""Turn whatever ended a command into one message and an exit status, which is never 1."""

import os
import sys
import traceback

import typer

from stagewise.cli.streams import OutputLost
from stagewise.errors import InputError, InternalError, brief

_BAD_INPUT, _INTERNAL, _INTERRUPTED, _CLOSED_PIPE = 2, 3, 130, 141  # the last two as a shell reports those signals

_REPORT_IT = "internal error, so no result is given; please report it"


def explain(error: BaseException) -> int:
    """Print the cause on stderr, and return the exit status."""
    # click puts an `Abort` in place of an `EOFError` or Ctrl-C, and an exit in place of any broken pipe.
    if isinstance(error, typer.Abort) or (isinstance(error, SystemExit) and isinstance(error.__context__, OSError)):
        error = error.__context__ or error
    if isinstance(error, KeyboardInterrupt):
        return _INTERRUPTED
    if isinstance(error, SystemExit) and _is_typers(error):  # it has answered the shell, or installed the completion
        return _BAD_INPUT if error.code else 0
    if isinstance(error, OutputLost) and isinstance(error.__cause__, BrokenPipeError):
        return _CLOSED_PIPE  # the reader, such as `head`, has what it wants
    # A faulty command line. Its class is click's or typer's own, depending on the version of typer.
    if any(kind.__name__ == "ClickException" for kind in type(error).__mro__):
        error.show()  # type: ignore[attr-defined]
        return _BAD_INPUT
    status, message = _cause(error)
    print(message, file=sys.stderr)
    return status


def _is_typers(error: BaseException) -> bool:
    *_, (innermost, _) = traceback.walk_tb(error.__traceback__)
    return str(innermost.f_globals.get("__name__")).startswith(("typer.", "click."))


def _cause(error: BaseException) -> tuple[int, str]:
    if isinstance(error, MemoryError):
        traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
        return _BAD_INPUT, f"error: out of memory{f' ({error})' if str(error) else ''}; try a smaller input"
    if isinstance(error, InputError):
        return _BAD_INPUT, f"error: {error}"
    if isinstance(error, OutputLost):
        return _BAD_INPUT, f"error: the result cannot be written to stdout: {error}"
    if isinstance(error, OSError):
        return _BAD_INPUT, f"error: {brief(error.filename or 'a file')}: {error.strerror or error}"
    if isinstance(error, InternalError):
        return _INTERNAL, f"{_REPORT_IT}: {error}"
    return _unforeseen(error)


def _unforeseen(error: BaseException) -> tuple[int, str]:
    from stagewise.engine.user_policies import NOT_USER_CODE, blame  # here, so that --help loads no engine

    frames = traceback.extract_tb(error.__traceback__)
    # Compiled libraries name their frames by relative paths, and generated code by "<...>".
    if any(os.path.isabs(frame.filename) and not frame.filename.startswith(NOT_USER_CODE) for frame in frames):
        return _BAD_INPUT, f"error: {blame('your code', 'when it was called', error)}"
    if isinstance(error, RecursionError):
        return _BAD_INPUT, f"error: the input is too long or too deeply nested for {frames[-1].name}(): {error}"
    return _INTERNAL, f"{_REPORT_IT}:\n{''.join(traceback.format_exception(error)).rstrip()}"

"""Gather the commands, and turn errors into exit statuses."""

import gc
import importlib
import pkgutil
import sys
from contextlib import redirect_stdout, suppress
from typing import Annotated

import typer

import stagewise
from stagewise.cli import commands, failures, interrupts, progress, streams

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"stagewise {stagewise.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Play policies against adversaries, and measure them against true optima.

    Exit status: 0 done, 1 a checked claim failed, 2 bad input or no room, 3 an internal check failed.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name.rstrip("_"))(interrupts.reported(_command))


def execute(arguments: list[str]) -> int:
    """Run one command line, and return its exit status. That is 1 only if the command itself says so."""
    try:
        # Left to itself, click also exits with 1 after Ctrl-C, an `EOFError` or an error of its own.
        status = app(arguments, prog_name="stagewise", standalone_mode=False) or 0
        sys.stdout.flush()
    except BaseException as error:
        status = failures.explain(error)
        with suppress(streams.OutputLost):  # the first failure is the one to report
            sys.stdout.flush()
    return status


def main() -> None:
    gc.set_threshold(50_000)  # imports and inputs make many objects and few cycles
    try:
        result = streams.guard(json_only="--json" in sys.argv)
        interrupts.watch()
        with progress.shown(), redirect_stdout(result):
            status = execute(sys.argv[1:])
    except BaseException as error:  # such as no memory for a thread
        status = failures.explain(error)
    gc.freeze()  # spares the interpreter a last collection, which takes a tenth of a second after numba
    sys.exit(status)

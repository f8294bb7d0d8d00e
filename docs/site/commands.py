"""The reference of the commands, from their own help."""

import inspect
from typing import Any

import typer.main

from stagewise.cli.app import app


def sections() -> str:
    commands = typer.main.get_group(app).commands
    return "\n".join(_section(name, command) for name, command in commands.items())


def _section(name: str, command: Any) -> str:
    context = typer.Context(command, info_name=name)
    records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
    rows = (f"| `{_escaped(key, '|')}` | {_escaped(text, '|*<[')} |" for key, text in records)
    usage = " ".join(["stagewise", name, *command.collect_usage_pieces(context)])
    parts = [f"## stagewise {name}", inspect.cleandoc(command.help), f"```text\n{usage}\n```"]
    return "\n\n".join([*parts, "\n".join(["| Argument | Meaning |", "| --- | --- |", *rows])]) + "\n"


def _escaped(text: str, marks: str) -> str:
    return "".join(f"\\{letter}" if letter in marks else letter for letter in " ".join(text.split()))

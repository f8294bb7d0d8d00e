import inspect
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from stagewise.cli import completion
from stagewise.cli.output import AsJson, print_json, print_table


def command(
    kind: Annotated[
        str | None,
        typer.Argument(help="A kind of problem, to see its players described.", autocompletion=completion.kinds),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the problems, policies, adversaries and scenarios that are available."""
    from stagewise import registry
    from stagewise.forecasters.stages import Stages
    from stagewise.formats.folder import Folder
    from stagewise.loading import game_files, scenario
    from stagewise.loading.players import GENERAL_ADVERSARIES, GENERAL_POLICIES, PLANNERS, read_kind

    kinds = [read_kind(name, Folder()) for name in (registry.kind_names() if kind is None else [kind])]
    problems: list[dict[str, Any]] = [
        {
            "kind": k.name,
            "summary": k.summary,
            "policies": _described(k.policies),
            "adversaries": _described(k.adversaries),
            "forecasts": _described(k.forecasters),
        }
        for k in kinds
    ]
    anywhere = {
        role: _described({name: resolve_name(reference) for name, reference in players.items()})
        for role, players in (("policies", GENERAL_POLICIES | PLANNERS), ("adversaries", GENERAL_ADVERSARIES))
    } | {"forecasts": _described({Stages.name: Stages})}
    files = {
        "scenarios": _summaries(scenario.shipped()),
        "games": _summaries({name: path for name, path in game_files.shipped().items() if path.suffix == ".toml"}),
        "certificates": {name: "" for name, path in game_files.shipped().items() if path.suffix != ".toml"},
    }
    if as_json:
        return print_json({"problems": problems, **anywhere, **files})
    for entry in [*problems, {"kind": "any kind", "summary": "These fit every problem.", **anywhere}]:
        print(f"{entry['kind']}: {entry['summary']}")
        for role in ("policies", "adversaries", "forecasts"):
            if entry[role] and kind is None:
                print(f"  {role}: {', '.join(entry[role])}")
            elif entry[role]:
                print_table((f"  {role}", ""), ((f"    {name}", text) for name, text in entry[role].items()))
        print()
    for title, summaries in files.items() if kind is None else ():
        print_table((title, ""), ((f"  {name}", text) for name, text in summaries.items()))


def _described(players: Mapping[str, object]) -> dict[str, str]:
    return {name: (inspect.getdoc(player) or "").partition("\n")[0] for name, player in players.items()}


def _summaries(files: Mapping[str, Path]) -> dict[str, str]:
    """The first line of a shipped file is a comment that says what it is."""
    return {name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for name, path in files.items()}

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from stagewise.cli.output import AsJson, CertificateName, own_stdout, print_json
from stagewise.errors import InputError
from stagewise.values import choice, whole

_FORMATS = {
    ".txt": "text",
    ".md": "markdown",
    ".csv": "csv",
    ".tex": "latex",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "json",
}


def command(
    file: CertificateName,
    side: Annotated[
        str | None,
        typer.Option(metavar="adversary|policy", help="By default the adversary, if the proof is about one."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="text|markdown|csv|latex|dot", help="By default from the suffix of --out.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write to a .txt, .md, .csv, .tex or .dot file.")
    ] = None,
    depth: Annotated[int | None, typer.Option(help="Show only the nodes of so many first steps.")] = None,
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Allow a certificate whose rules are in a Python file.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Reduce a certificate's strategy to a small automaton, and show it as a table or for Graphviz."""
    from stagewise.cli.output_files import check_file
    from stagewise.cli.progress import reporter
    from stagewise.formats.text import write_text
    from stagewise.reports.strategies import strategy

    chosen = _format(format, out)
    if as_json and out is None and chosen not in ("text", "json"):
        raise InputError(f"--json and --format {chosen} cannot both be printed; add --out FILE")
    if depth is not None:
        whole(depth, "--depth", 1)
    if out is not None:
        check_file(out, "strategy", file)
    player: Any = side
    with own_stdout():
        reduced = strategy(file, player, run_code, reporter())
        document = reduced.to_dict(depth) if as_json or chosen == "json" else {}
    text = json.dumps({"format": 1, **document}) + "\n" if chosen == "json" else getattr(reduced, f"to_{chosen}")(depth)
    if out is not None:
        write_text(out, text)
    if as_json:
        print_json(document)
    else:
        print(text if out is None else reduced.to_text(depth).partition("\n\n")[0] + f"\nWritten to {out}.\n", end="")


def _format(given: str | None, out: Path | None) -> str:
    if given is not None or out is None:
        return choice("text" if given is None else given, "--format", dict.fromkeys(_FORMATS.values()))
    if (suffix := out.suffix.lower()) in _FORMATS:
        return _FORMATS[suffix]
    if suffix in (".pdf", ".png", ".svg"):
        raise InputError(
            f"{out}: write a .dot file, and draw it with Graphviz: dot -T{suffix[1:]} FILE.dot -o {out.name}"
        )
    raise InputError(f"{out}: give --format, or end the name in one of {', '.join(_FORMATS)}")

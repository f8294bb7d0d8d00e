from pathlib import Path
from typing import Annotated

import typer


def command(
    saved: Annotated[Path, typer.Argument(help="A folder from `run --out`, or the store of a sweep.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write: that folder, or STORE-report, by default.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="POLICY", help="In a sweep, the policy to compare with.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also export every trial of a sweep.")] = None,
    figure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE", help="An option of the figures, such as size=3.3, ratio=ALG/OPT or names.lru=LRU."
        ),
    ] = None,
) -> None:
    """Write one self-contained HTML page, and its figures as SVG and PDF, without playing again."""
    from stagewise.cli.output_files import check_file, check_report_folder
    from stagewise.errors import InputError
    from stagewise.loading.figure_options import parse_options
    from stagewise.reports import folders
    from stagewise.sweeps.finished import Sweep

    options = parse_options(figure or ())
    if saved.is_dir():
        if baseline is not None or csv is not None:
            raise InputError("--baseline and --csv need the store of a sweep, not a folder")
        if out is not None:
            check_report_folder(out)
        page = folders.rebuild(saved, out or saved, options)
    else:
        sweep = Sweep(saved, baseline)
        check_report_folder(out := out or saved.with_name(f"{saved.stem}-report"))
        if csv is not None:
            check_file(csv, "table of trials")
            sweep.to_csv(csv)
        page = folders.write_sweep_report(sweep, out, options)
    print(f"Wrote {page}")

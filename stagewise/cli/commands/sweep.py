from pathlib import Path
from typing import Annotated

import typer

from stagewise.cli.output import (
    AsJson,
    Changes,
    Policies,
    ScenarioName,
    Seed,
    TimeLimit,
    own_stdout,
    print_json,
    print_table,
)


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="An axis of the grid, such as lookahead=0,1,2 or lookahead=0..8:2."),
    ] = None,
    policy: Policies = None,
    trials: Annotated[int | None, typer.Option(help="Random trials for each policy at each point.")] = None,
    seed: Seed = None,
    changes: Changes = None,
    store: Annotated[Path | None, typer.Option(metavar="FILE", help="Where results go; SCENARIO.sqlite.")] = None,
    workers: Annotated[int | None, typer.Option(help="Worker processes; one per core by default.")] = None,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    trial_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Time for each match.")] = None,
    time_limit: TimeLimit = None,
    needs: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A further file that your code reads.")
    ] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Play again the trials that failed before.")] = False,
    baseline: Annotated[
        str | None, typer.Option(metavar="POLICY", help="The policy to compare with; the first by default.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Export every trial.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report and its figures.")] = None,
    as_json: AsJson = False,
) -> None:
    """Play a grid of settings, policies and trials on several processes. A rerun resumes."""
    from stagewise.cli.output_files import check_file, check_report_folder
    from stagewise.errors import InputError, InternalError
    from stagewise.loading.scenario import parse_changes
    from stagewise.reports import sweep_tables
    from stagewise.sweeps.grid import parse_axes
    from stagewise.sweeps.study import sweep

    if out is not None:
        check_report_folder(out)
    if csv is not None:
        check_file(csv, "table of trials")
    with own_stdout():
        done = sweep(
            scenario,
            parse_axes(vary or ()),
            policies=policy or None,
            trials=trials,
            seed=seed,
            changes=parse_changes(changes, time_limit=time_limit),
            store=store,
            workers=workers,
            cluster=cluster,
            trial_limit=trial_limit,
            needs=needs or (),
            retry=retry,
            baseline=baseline,
            progress=True,
        )
    lines = done.lines
    if csv is not None:
        done.to_csv(csv)
    for line in lines:
        if line.first_failure is not None and line.first_failure.status == "internal":
            raise InternalError(sweep_tables.failure(line))
    if not any(line.finished for line in lines):
        raise InputError(f"every trial failed, the first being {sweep_tables.failure(lines[0])}")
    if as_json:
        print_json(done.to_json())
    else:
        axes = len(lines[0].point)
        print_table(*sweep_tables.results(lines), right=(axes + 1, axes + 2))
        for headers, rows in sweep_tables.over_inputs(lines), sweep_tables.differences(lines):
            if rows:
                print()
                print_table(headers, rows)
        print("", *sweep_tables.notes(lines), sep="\n")
    if out is not None:
        from stagewise.reports.folders import write_sweep_report

        typer.echo(f"Wrote {write_sweep_report(done, out)}", err=as_json)
    if any(line.result is not None and line.result.held is False for line in lines):
        raise typer.Exit(1)

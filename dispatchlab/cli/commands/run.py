"""The `run` command."""

import gc
from typing import TYPE_CHECKING, Annotated

import typer

from dispatchlab.cli import flags
from dispatchlab.cli.commands.stress import print_study
from dispatchlab.cli.output import (
    STARTED_AT,
    WHOLE_PROGRAM,
    counting,
    note,
    note_saved,
    print_json,
    progress_bar,
    working,
)
from sim.errors import DispatcherError, InputError

if TYPE_CHECKING:
    from dispatchlab.studies.setting import Setting

_DISPATCHER = typer.Option("--dispatcher", "-d", metavar="NAME", help="A name from `list`, or file.py:Name.")
_EACH_DAY = typer.Option("--each-day", help="Run each day on its own and tabulate the days.")
_RUN = typer.Option("--run", metavar="K", min=0, help="The random draw to meet: that of a study's run K.")


def run(
    context: Annotated[typer.Context, "no flag: typer passes it"],
    source: flags.Source,
    planning: flags.Planning,
    case_flags: flags.RunFlags,
    dispatcher: Annotated[str, _DISPATCHER] = "auto",
    out: flags.Out = None,
    no_report: flags.NoReport = False,
    as_json: flags.Json = False,
    each_day: Annotated[bool, _EACH_DAY] = False,
    seed: flags.Seed = 0,
    run_number: Annotated[int, _RUN] = 0,
) -> None:
    """Replay a case under one dispatcher."""
    from dispatchers.registry.factory import is_built_in
    from dispatchlab.inputs.destination import Destination
    from dispatchlab.simulation import saving_failure, simulate_with_settings

    if each_day and run_number:
        raise InputError("--each-day gives each day a random draw of its own; leave out --run")
    case, words = flags.load_case(source, case_flags), flags.as_words(source, case_flags)
    options, destination = flags.options_for(dispatcher, planning), Destination(out, not no_report)
    if each_day:
        from dispatchlab.inputs.entries import enter
        from dispatchlab.studies.setting import Setting

        with working():
            entries = enter({dispatcher: dispatcher}, options)
        _run_each_day(Setting(case, entries, seed, destination, workers=0, case_arguments=words), as_json)
        return
    try:
        with saving_failure(destination), working(), progress_bar("Steps") as bar:
            progress = None if bar is None else lambda done: bar(done, case.steps)
            settings = {"case_arguments": words}
            result = simulate_with_settings(
                case,
                dispatcher,
                options,
                settings,
                seed=seed,
                run=run_number,
                progress=progress,
                began=STARTED_AT,
            )
    except DispatcherError as error:
        if out is not None and error.result is not None:
            note(f"The {error.step} steps before the failure are in {out}.")
        raise
    destination.save(result)
    if as_json:
        print_json(result.summary)
    else:
        from reports.terminal.run import print_summary

        print_summary(result)
    note_saved(out)
    if context.obj == WHOLE_PROGRAM and is_built_in(dispatcher):
        # Collecting numba's objects at exit takes a tenth of a short run. A user's policy is not spared
        # that, since it may rely on it to close a file.
        gc.freeze()


def _run_each_day(setting: "Setting", as_json: bool) -> None:
    from dispatchlab.studies.days import run_days

    with working(), counting("Days") as progress:
        days = run_days(setting, progress)
    print_study(days, setting, as_json)
    for failure in days.summary["failures"]:
        raise DispatcherError(f"Day {failure['first_run'] + 1}: {failure['first_error']}")

"""The CASE argument, and the flags that say how it is read and replayed, shared by several commands."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from dispatchlab.cli.output import note

Command = Callable[..., Any]
_REPLAY, _READING = "Replaying the load", "Reading the load file"


def _flag(name: str, kind: Any, metavar: str, text: str, panel: str = _READING) -> Parameter:
    option = typer.Option(
        _spelled(name), metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])


def _spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


_RANGE_FLAGS = (
    _flag("start", str, "DATE", "Begin at this date or time, such as 2020-07-06.", _REPLAY),
    _flag("end", str, "DATE", "End with this date, or at this time.", _REPLAY),
    _flag("days", int, "N", "Take this many days.", _REPLAY),
)
_READING_FLAGS = (
    _flag("column", list[str], "NAME", "The column, row or zone to read. Repeat to add up several, or: all."),
    _flag("forecast_column", str, "NAME", "A recorded forecast of the load, in the same file."),
    _flag("where", list[str], "COLUMN=VALUE", "Keep only these rows, such as Region=North."),
    _flag("unit", str, "UNIT", "kW, MW or GW; or kWh, MWh or GWh for energy per step."),
    _flag("time_column", list[str], "NAME", "The column of times. Repeat for a date and an hour column."),
    _flag("date_order", str, "dmy|mdy|ymd", "How to read a date such as 01/02/2024."),
    _flag("time_zone", str, "ZONE", "The local clock, such as Europe/Berlin or UTC+10."),
    _flag("stamps", str, "start|end", "Whether a time marks the start or the end of its step."),
    _flag("file_step", str, "15min", "The file's own step, where its times do not show it."),
    _flag("fill_gaps", str, "HOW", "Fill missing steps: linear, previous, day-before or zero."),
    _flag("duplicates", str, "HOW", "For a time given twice, take the first, last, mean or sum."),
    _flag("decimal", str, "point|comma", "The decimal mark, for numbers such as 1.234."),
    _flag("encoding", str, "NAME", "The text encoding, such as cp1252."),
    _flag("sheet", str, "NAME", "The sheet of a workbook, or the file in a zip archive."),
)
_CASE_FLAGS = (
    _flag("load", str, "FILE", "Replace the case's load with this file's.", _REPLAY),
    _flag("step", str, "15min", "Run at this step length, keeping each series' energy.", _REPLAY),
    _flag("repeat", int, "DAYS", "Replay a daily profile, with the plant's state carried over.", _REPLAY),
    *_RANGE_FLAGS,
    _flag(
        "scale_to", str, "MW|fleet", "Scale the load to this peak, or to what the fleet can serve.", _REPLAY
    ),
    *_READING_FLAGS,
    _flag("quadratic", str, "a|c", "Which of a fleet table's cost columns a, b, c multiplies MW squared."),
)
_CASE_ARGUMENT = typer.Argument(
    metavar="CASE",
    help="A built-in name, a case folder or workbook, a pglib-uc .json file or an RTS-GMLC folder.",
    show_default=False,
)


def with_case(command: Command) -> Command:
    """Give a command the CASE argument and its flags, and call it with the loaded `case`.

    A command that also declares `case_arguments` gets the command-line words that load that case again.
    """
    declared = signature(command).parameters

    @wraps(command)
    def loading_first(**arguments: Any) -> Any:
        source, keywords = arguments.pop("case"), _take(arguments, _CASE_FLAGS)
        if "case_arguments" in declared:
            arguments["case_arguments"] = [source, *_words(keywords)]
        return command(case=load_with_notes(source, **keywords), **arguments)

    first = Parameter("case", Parameter.KEYWORD_ONLY, annotation=Annotated[str, _CASE_ARGUMENT])
    own = [each for name, each in declared.items() if name not in ("case", "case_arguments")]
    return _presented(loading_first, command, [first, *own, *_CASE_FLAGS])


def with_case_flags(command: Command) -> Command:
    """Give a command the flags that go with a CASE, and pass those given as the mapping `flags`."""
    return _gathering(command, _CASE_FLAGS)


def with_reading_flags(command: Command) -> Command:
    """Likewise, only the flags for reading a load file."""
    return _gathering(command, (*_RANGE_FLAGS, *_READING_FLAGS))


def _gathering(command: Command, flags: tuple[Parameter, ...]) -> Command:
    @wraps(command)
    def gathering(**arguments: Any) -> Any:
        given = _take(arguments, flags)
        return command(flags=given, **arguments)

    own = [each for name, each in signature(command).parameters.items() if name != "flags"]
    return _presented(gathering, command, [*own, *flags])


def load_with_notes(source: Any, **keywords: Any) -> Any:
    """The case, after telling the user every assumption made in reading it."""
    from scenarios.loading import load

    case = load(source, **keywords)
    for text in case.notes:
        note(text)
    return case


def _take(arguments: dict[str, Any], flags: tuple[Parameter, ...]) -> dict[str, Any]:
    taken = {flag.name: arguments.pop(flag.name, None) for flag in flags}
    return {name: value for name, value in taken.items() if value not in (None, [], ())}


def _words(keywords: Mapping[str, Any]) -> list[str]:
    return [
        word
        for name, value in keywords.items()
        for each in (value if isinstance(value, list | tuple) else [value])
        for word in (_spelled(name), str(each))
    ]


def _presented(wrapper: Any, command: Command, parameters: list[Parameter]) -> Command:
    """`wrapper` with the signature that typer is to see."""
    resolved = [
        each.replace(kind=Parameter.KEYWORD_ONLY, annotation=_evaluated(each.annotation, command))
        for each in parameters
    ]
    wrapper.__signature__ = signature(command).replace(parameters=resolved, return_annotation=None)
    wrapper.__annotations__ = {each.name: each.annotation for each in resolved}
    del wrapper.__wrapped__
    return wrapper  # type: ignore[no-any-return]


def _evaluated(annotation: Any, command: Command) -> Any:
    """One annotation at a time, because that of `case` names a class that is imported only for typing."""
    return eval(annotation, command.__globals__) if isinstance(annotation, str) else annotation

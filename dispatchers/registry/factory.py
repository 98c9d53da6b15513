"""Makes a policy from whatever names one."""

from collections.abc import Mapping
from typing import Any

from dispatchers.registry.catalogue import COMMITMENT, ECONOMIC, Entry
from dispatchers.registry.specs import guessed, name_and_options, split_outside_brackets, unknown
from dispatchers.registry.user_policies import as_policy, find_policy, installed_policies
from dispatchers.registry.values import built, option_names
from dispatchers.rolling.options import PlanningOptions
from dispatchers.rolling.planner import Planner
from dispatchers.textbook.economic.common.step import EconomicMethod
from sim.decision import Policy
from sim.errors import InputError


def dispatcher(name: str = "auto", /, **options: Any) -> Policy:
    """A new policy by name, such as `dispatcher("lr+lambda", rounds=50, horizon="24h")`.

    Options may also stand in brackets after a method's name, and those come first.
    """
    place, own = name_and_options(name)
    with_own = options | {key: guessed(text) for key, text in own.items()}
    if ":" in place:
        return as_policy(find_policy(place), with_own)
    if place.endswith(".py"):
        raise InputError(f"name the policy in the file too, as {place}:Name")
    parts = [name_and_options(part) for part in split_outside_brackets(name, "+")]
    if len(parts) == 1 and place in ECONOMIC:
        parts.insert(0, ("all-on", {}))
    if len(parts) == 1 and place not in COMMITMENT:
        installed = installed_policies()
        if place not in installed:
            raise unknown("dispatcher", place, [*COMMITMENT, *ECONOMIC, *installed, "path/to/file.py:Name"])
        return dispatcher(f"{installed[place].module}:{installed[place].attr}", **with_own)
    if len(parts) > 2:
        raise InputError(f"{name!r} has too many parts; write commitment+economic, such as lr+direct")
    return _planner(name, parts, options)


def economic_method(text: str) -> EconomicMethod:
    """An economic method by name, with any options in brackets."""
    name, own = name_and_options(text)
    method: EconomicMethod = built(_method_class(name, own, "economic method", ECONOMIC), own)
    return method


def is_built_in(name: str) -> bool:
    return all(each in COMMITMENT | ECONOMIC for each in _method_names(name))


def _method_names(name: str) -> list[str]:
    return [name_and_options(part)[0] for part in split_outside_brackets(name, "+")]


def options_taken(name: str) -> set[str]:
    """The options that a built-in dispatcher takes; none for a user's own policy."""
    if not is_built_in(name):
        return set()
    classes = PlanningOptions, *((COMMITMENT | ECONOMIC)[each].load() for each in _method_names(name))
    return {key for each in classes for key in option_names(each)}


def _method_class(
    name: str, own: Mapping[str, str], what: str, catalogue: Mapping[str, Entry], *other_options: str
) -> type:
    if name not in catalogue:
        raise unknown(what, name, catalogue)
    method_class = catalogue[name].load()
    allowed = [*option_names(method_class), *other_options]
    for key in own.keys() - allowed:
        raise unknown(f"option of {name} called", key, allowed)
    return method_class


def _planner(name: str, parts: list[tuple[str, dict[str, str]]], options: Mapping[str, Any]) -> Planner:
    methods, planning, known = [], dict(options), list(option_names(PlanningOptions))
    kinds = (("commitment method", COMMITMENT), ("economic method", ECONOMIC))
    for (method_name, own), (what, catalogue) in zip(parts, kinds, strict=False):
        method_class = _method_class(method_name, own, what, catalogue, *option_names(PlanningOptions))
        methods.append(built(method_class, {**options, **own}))
        planning |= own
        known += option_names(method_class)
    for key in options.keys() - known:
        raise unknown(f"option of {name} called", key, known)
    return Planner(
        name, methods[0], methods[1] if len(methods) > 1 else None, built(PlanningOptions, planning)
    )

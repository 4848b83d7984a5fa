"""Rulesets, statecharts and flowcharts as plain lists of rules."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from ...model.errors import near_spelling
from .document import Part

_SETTINGS = ("all", "any", "pri", "count", "cap", "dist")


class Definition(NamedTuple):
    """A rule. One of a chart holds in the state `source`, or at the start if that is empty, and
    leads to `target`."""

    name: str
    part: Part
    settings: dict[str, Part]
    action: Part | None
    source: str | None = None
    target: str | None = None


def ruleset(part: Part) -> list[Definition]:
    rules = []
    for name, rule in part.members().items():
        settings = rule.members((*_SETTINGS, "run"))
        if "run" not in settings or settings.keys().isdisjoint(("all", "any")):
            rule.fail(f'the rule {name} needs "all" or "any", and "run"')
        rules.append(Definition(name, rule, settings, settings["run"]))
    return rules


def statechart(
    part: Part, parent: str = "", inherited: tuple[Definition, ...] = ()
) -> list[Definition]:
    """The triggers of a state hold in each state that is nested in it."""
    prefix, states = parent and f"{parent}.", _places(part)
    rules: list[Definition] = []
    targets = set()
    for name, state in states.items():
        own, members = prefix + name, state.members()
        nested, triggers = members.pop("$chart", None), list(inherited)
        for key, trigger in members.items():
            settings = trigger.members((*_SETTINGS, "run", "to"))
            if "to" not in settings:
                trigger.fail(f'the trigger {key} needs "to"')
            target = _place(settings["to"].of_type(str), states, settings["to"])
            targets.add(target)
            run = settings.get("run")
            triggers.append(
                Definition(f"{own}.{key}", trigger, settings, run, own, prefix + target)
            )
        if nested:
            rules += statechart(nested, own, tuple(triggers))
        else:
            rules += [
                each if each.source == own else each._replace(name=f"{own}.{each.name}", source=own)
                for each in triggers
            ]
    start = prefix + _start(part, states, targets)
    return [*rules, Definition(f"{parent}$start", part, {}, None, parent, start)]


def flowchart(part: Part) -> list[Definition]:
    """A stage's action runs whenever the stage is reached."""
    stages = {name: stage.members(("run", "to")) for name, stage in _places(part).items()}
    rules = []
    for name, stage in stages.items():
        to = stage.get("to")
        ways = {} if to is None else {to.value: to} if type(to.value) is str else to.members()
        for target, way in ways.items():
            run = stages[_place(target, stages, way)].get("run")
            settings = {} if way is to else way.members(_SETTINGS)
            rules.append(Definition(f"{name}.{target}", way, settings, run, name, target))
    start = _start(part, stages, {rule.target for rule in rules})
    return [*rules, Definition(f"$start.{start}", part, {}, stages[start].get("run"), "", start)]


def _places(chart: Part) -> dict[str, Part]:
    """durable-rules adds `$type` to a chart that it has loaded."""
    return {name: place for name, place in chart.members().items() if name != "$type"}


def _place(name: str, known: Collection[str], part: Part) -> str:
    if name not in known:
        part.fail(f"there is no state or stage {name} here", near_spelling(name, known))
    return name


def _start(chart: Part, places: Collection[str], targets: Collection[str | None]) -> str:
    starts = [name for name in places if name not in targets]
    if len(starts) != 1:
        found = " and ".join(starts) or "none"
        chart.fail(f"a chart needs one start, to which nothing leads, and this has {found}")
    return starts[0]

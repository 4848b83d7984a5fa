"""Brings a rule base to the form that a language of clauses takes: Prolog, ASP or KIF."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .model.conditions import Aggregate, Forall, Not
from .model.errors import Diagnostic
from .model.program import Program, Rule
from .model.record import replace, walk
from .translators import Format
from .translators.rif import exported
from .well_founded import WellFoundedSession
from .wfs.exporting import recovered
from .wfs.exporting.clauses import as_clauses
from .wfs.layers.formulas import atoms_in
from .wfs.names import AUXILIARY

if TYPE_CHECKING:
    from .rulebase import RuleBase

_TITLES = {"prolog": "Prolog", "asp": "ASP", "kif": "KIF"}


def takes_clauses(rules: RuleBase, target: Format) -> bool:
    """Production rules go to ASP as an encoding of their runs, and elsewhere as logic rules."""
    program = rules._description[0].earlier
    if target.name != "asp" or rules.semantics != "production":
        return target.clauses is not None
    return recovered(program) is not program or Rule not in map(type, program.statements)


def clauses_of(rules: RuleBase, target: Format) -> Program:
    return _prepared(rules, target)[0]


def differences(rules: RuleBase, target: Format) -> list[Diagnostic]:
    program, is_specialised = _prepared(rules, target)
    source = rules._description[0].earlier
    found = []
    if rules.semantics == "production" and recovered(source) is source:
        own = (s for s in source.statements if type(s) is Rule)
        kinds = (Not, Forall, Aggregate)
        if rule := next((r for r in own if any(type(p) in kinds for p in walk(r))), None):
            message = "negation is written with its well-founded meaning, whatever the rules' order"
            hint = "to see that meaning here, run with --semantics well-founded"
            found.append(Diagnostic("semantics", message, rule.position, rule.name, hint))
    if is_specialised:
        message = "rules that wait for a caller are written for this program's own calls alone"
        found.append(Diagnostic("on-demand", message, hint="add a query for any other call"))
    if target.name == "asp":
        from .translators.asp.writer import differences as in_order

        found += [*in_order(program), *_answer_sets(program)]
    return found


def _prepared(rules: RuleBase, target: Format) -> tuple[Program, bool]:
    """The clauses, and whether some are there only as far as the program calls them."""
    reading, functions, limits, query = rules._description
    session = rules._prototype
    program = exported(reading.earlier, _TITLES.get(target.name, target.name))
    if not isinstance(session, WellFoundedSession) or query or program is not reading.earlier:
        program = replace(recovered(program), semantics="well-founded")
        session = WellFoundedSession(
            replace(reading, earlier=program), functions, limits, (), False
        )
    on_demand, written = session._reasoner.demanded()
    written = written if target.clauses == "on-demand" else None
    return as_clauses(session._compiled(), written), on_demand and written is None


def _answer_sets(program: Program) -> list[Diagnostic]:
    from .wfs.dependencies import Dependencies

    cycles = Dependencies(program).negative_cycles
    if not cycles:
        return []
    names = sorted(name for name in cycles[0] if not name.startswith(AUXILIARY))
    rules = (s for s in program.statements if type(s) is Rule)
    rule = next(r for r in rules if any(a.predicate in cycles[0] for a in atoms_in(r.condition)))
    message = (
        f"there is a cycle through negation{' at ' + names[0] if names else ''}: where the "
        "well-founded model leaves atoms undefined, ASP has several answer sets or none"
    )
    hint = "what is true here is in every answer set, and what is false here is in none"
    return [Diagnostic("stable-models", message, rule.position, None, hint)]

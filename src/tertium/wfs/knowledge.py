"""A session's rules and facts: atomic updates, and the model that follows from them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from ..engine import Engine
from ..model.conditions import Atom, Condition
from ..model.errors import ActionError
from ..model.program import Function, Query, Rule
from ..model.rows import Row
from .compiler import Compiler, Output, demand
from .heads import may_give_facts
from .names import NEGATED
from .network import Network, empty
from .ordering import UnsafeError
from .passes import Change, Given, Item
from .scopes import atoms
from .sensors import EPOCH, SENSE, Answers, Sensor
from .storage import Fact, Shape, Storage, edit_facts, row_shape, shape_of, shapes_in, shapes_of

_MOST_SUCCESSORS = 256


class Knowledge:
    """Copies share the compiler and the network until one of them has to change it."""

    def __init__(self, engine: Engine, compiler: Compiler) -> None:
        self.engine = engine
        self.compiler = compiler
        self.network = Network()
        self.storage = self.defined_storage = Storage()
        self._answers: Answers | None = None
        self._owns_compiler = self._owns_network = True
        # Predicates whose facts are known to call for no pass, whatever the program.
        self._ordinary: set[str] = set()
        # The shapes of the facts so far, which a first pass will want to know.
        self._seen: dict[tuple[str, int | tuple[str, ...]], None] = {}
        #: Whether commands or effects may have given facts of other shapes.
        self.has_unseen_facts = False

    def copy(self, engine: Engine) -> Knowledge:
        other = Knowledge.__new__(Knowledge)
        self._owns_compiler = self._owns_network = False
        other.__dict__.update(self.__dict__, engine=engine, _seen=self._seen.copy())
        if self._answers:
            other._answers = self._answers.copy()
            engine.register(SENSE, other._answers)
        return other

    def load(self, statements: Sequence[Item], facts: Iterable[Fact]) -> None:
        """Compiles the first program. The caller gives the `facts` to the engine, as stored."""
        shapes = shapes_of(facts)
        self._seen.update(dict.fromkeys(shapes))
        givens = [shape.given() for shape in shapes]
        compiler = self.compiler
        items = compiler.edit(statements, (), check=False).items.added
        compiler.kinds |= compiler.wanted([*items, *givens])
        if compiler.kinds:
            compiler.edit(givens, (), check=False)
        else:
            self._ordinary.update(shape.predicate for shape in shapes)
        try:
            self._install(compiler.restart())
        except UnsafeError:
            if not self._take_on_demand():
                raise
            compiler.edit(givens, ())
            self._install(compiler.restart())
        self.defined_storage = self.storage

    def clear(self) -> None:
        """Follows the engine in forgetting every rule."""
        functions = self.compiler.functions
        self.compiler, self.network = Compiler(self.compiler.auxiliary), Network()
        self.compiler.functions = functions.copy()
        self.storage = self.defined_storage = Storage()
        self._owns_compiler = self._owns_network = True

    def functions(self) -> dict[str, Function]:
        """The program's functions, to be edited. Actions that call them are judged by them."""
        return self._own_compiler().functions

    def may_be_undefined(self, condition: Condition) -> bool:
        three_valued = self.network.graph.three_valued
        return any(three_valued(atom.predicate) for atom, _ in atoms(condition))

    def update(
        self,
        added: Sequence[Item] = (),
        removed: Sequence[Item] = (),
        given: Sequence[Fact] = (),
        withdrawn: Sequence[Fact] = (),
    ) -> None:
        """Applies all of a batch or, if it raises, none of it."""
        shapes = self._new_shapes(shapes_of(given))
        undo = Change()
        if added or removed:
            undo = self._edit([*added, *(shape.given() for shape in shapes)], removed)
        else:
            self.expect(shapes)
        if given or withdrawn:
            try:
                store = self.storage.store_all
                edit_facts(self.engine, store(given), store(withdrawn))
            except BaseException:
                if undo.added or undo.removed:
                    self._edit(*undo)
                raise

    def add(self, predicate: str, row: Row) -> None:
        if self.compiler.passes or predicate not in self._ordinary:
            self.expect([row_shape(predicate, row)])
            predicate, row = self.storage.store_row(predicate, row)
        else:
            self._seen[predicate, len(row) if isinstance(row, tuple) else tuple(row)] = None
        self.engine.add(predicate, row)

    def remove(self, predicate: str, row: Row) -> bool:
        address = self.engine.find(*self.storage.store_row(predicate, row))
        if address is None or not self.engine.is_given(address):
            return False
        self.engine.retract(address)
        return True

    def expect(self, shapes: Iterable[Shape]) -> None:
        """Makes ready for facts of these shapes."""
        if not (new := self._new_shapes(shapes)):
            return
        shared = self.compiler if self.compiler.passes and not self._owns_compiler else None
        if shared and new in shared.successors:
            # Sessions of one rule base tend to be given the same kinds of fact.
            self.compiler, output = shared.successors[new]
            self._install(output)
            return
        outputs: list[Output] = []
        self._edit([shape.given() for shape in new], (), outputs)
        if shared and len(shared.successors) < _MOST_SUCCESSORS:
            self._owns_compiler = False
            shared.successors[new] = (self.compiler, outputs[-1])

    def adopt(self) -> None:
        """Shows the passes the facts that actions gave straight to the engine."""
        if not self.compiler.passes:
            return
        stored = {shape_of(atom) for _, atom in self.storage.patterns.values()}
        written = [shape for shape in shapes_in(self.engine) if shape not in stored]
        self.expect(written)
        patterns = self.storage.patterns
        Storage().move(self.engine, Storage({s: patterns[s] for s in written if s in patterns}))

    def adopt_from_effects(self) -> None:
        """Adopting searches all the facts, so effects that cannot give any must not cause it."""
        if self.compiler.passes:
            effects = tuple(rule.actions for rule in self.engine.definitions(Rule).values())
            if may_give_facts(effects, self.compiler.functions):
                self.adopt()

    def _new_shapes(self, shapes: Iterable[Shape]) -> tuple[Shape, ...]:
        compiler = self.compiler
        if compiler.passes:
            return tuple(shape for shape in shapes if shape not in compiler.shapes)
        shapes = tuple(shapes)
        self._seen.update(dict.fromkeys(shapes))
        for shape in shapes:
            if shape.predicate not in self._ordinary:
                if shape.predicate.startswith(NEGATED) or compiler.wanted([shape.given()]):
                    return shapes
                self._ordinary.add(shape.predicate)
        return ()

    def add_sensor(self, sensor: Sensor) -> None:
        compiler = self._own_compiler()
        self._follow_shapes()
        earlier = compiler.sensors
        compiler.sensors += (sensor,)
        try:
            self._install(compiler.restart())
        except BaseException:
            compiler.sensors = earlier
            self._install(compiler.restart())
            raise
        if self._answers is None:
            self._answers = Answers()
            self.engine.register(SENSE, self._answers)
        self._answers.sensors = compiler.sensors
        self.give_epoch()

    def give_epoch(self) -> None:
        if self._answers:
            self.add(EPOCH, (self._answers.epoch,))

    def begin_run(self) -> None:
        """The world may have changed since the last run, so sensors are to be asked again."""
        answers = self._answers
        if answers and answers.any_given():
            self.remove(EPOCH, (answers.epoch,))
            answers.epoch += 1
            self.give_epoch()

    def solve(self) -> None:
        engine = self.engine
        try:
            engine.solve()
            while self.network.domains and (missing := self._missing()):
                engine.add_facts(missing)
                engine.solve()
        except ActionError:
            # A value that made a call fail must not outlive the fact that it came from.
            for domain in self.network.domains.values():
                empty(engine, domain)
            raise
        if self._answers:
            self._answers.forget_earlier()

    def _missing(self) -> list[Atom]:
        engine = self.engine
        return [
            Atom(domain, fact.args)
            for missing, domain in self.network.domains.items()
            for fact in map(engine.fact, engine.facts(missing))
            if fact is not None
        ]

    @contextmanager
    def asking(self, query: Query) -> Iterator[Condition]:
        """Solves, and gives the condition that the engine can answer `query` by for a while."""
        compiler = self.compiler
        needed = any(each.on_demand for each in compiler.passes) or compiler.wanted([query])
        temporary = needed and query not in compiler.queries
        if temporary:
            self._edit([query], ())
        try:
            self.solve()
            yield self.compiler.goal(query.condition)
        finally:
            if temporary:
                self._edit((), [query])

    def forget_unused_shapes(self) -> None:
        self.solve()
        unused = [
            shape.given()
            for shape in self.compiler.shapes
            if next(self.storage.given(self.engine, shape), None) is None
        ]
        if unused:
            self._edit((), unused)

    def _own_compiler(self) -> Compiler:
        if not self._owns_compiler:
            self.compiler, self._owns_compiler = self.compiler.copy(), True
        return self.compiler

    def _edit(
        self, added: Sequence[Item], removed: Sequence[Item], outputs: list[Output] | None = None
    ) -> Change:
        """Gives the change that undoes this one."""
        compiler = self._own_compiler()
        kinds = compiler.kinds
        edit = compiler.edit(added, removed)
        undo = Change(edit.statements.removed, edit.statements.added)
        try:
            if wanted := compiler.wanted(edit.items.added):
                self._follow_shapes()
                compiler.kinds = kinds | wanted
                output = compiler.restart()
            else:
                output = compiler.translate(edit.items)
            try:
                self._install(output)
            except UnsafeError:
                if not self._take_on_demand():
                    raise
                self._follow_shapes()
                self._install(output := compiler.restart())
        except BaseException:
            compiler.edit(*undo)
            compiler.kinds = kinds
            if not kinds and not compiler.sensors:
                compiler.edit((), [shape.given() for shape in compiler.shapes])
            self._install(compiler.restart())
            raise
        if outputs is not None:
            outputs.append(output)
        return undo

    def _take_on_demand(self) -> bool:
        """An unsafe rule's callers may bind what its body does not."""
        compiler = self.compiler
        if demand() in compiler.kinds:
            return False
        compiler.kinds = compiler.kinds | {demand()}
        return True

    def _follow_shapes(self) -> None:
        """Before the first pass: tells the compiler what facts there are."""
        if not self.compiler.passes:
            seen = ((p, f if isinstance(f, int) else tuple(sorted(f)) or 0) for p, f in self._seen)
            shapes = [Shape(*shape) for shape in seen if shape[0] in self._ordinary]
            if self.has_unseen_facts or self.network.effect_rules:
                shapes += shapes_in(self.engine)
            self.compiler.edit([shape.given() for shape in shapes], ())

    def _install(self, output: Output) -> None:
        added, removed = output.change
        rules = [item for item in added if type(item) is Rule]
        old_rules = [item for item in removed if type(item) is Rule]
        if rules or old_rules or output.whole:
            if not self._owns_network:
                self.network, self._owns_network = self.network.copy(), True
            if output.whole:
                self.network.replace(self.engine, rules)
            else:
                self.network.update(self.engine, rules, old_rules)
        storage = (Storage() if output.whole else self.storage).changed(
            [item for item in added if type(item) is Given],
            [item for item in removed if type(item) is Given],
        )
        if storage is not self.storage:
            self.storage.move(self.engine, storage)
            self.storage = storage

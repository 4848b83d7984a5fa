"""The incremental courteous compiler. A fresh compilation is one update that adds everything."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from ...model.conditions import Condition
from ...model.program import Mutex, Query, Rule
from ..layers.formulas import heads_of, with_atoms
from ..layers.shapes import Shape, shape_of
from ..names import NEGATED
from ..passes import Change, Given, Item, Pass
from ..tables import Groups, Ledger
from . import transforms
from .opposition import Opposition


class _Head(NamedTuple):
    """A rule or the given facts of a shape, without `neg`, and whether it has an opposer.

    That is None until the end of the update that adds it.
    """

    item: Rule | Given
    shape: Shape
    opposed: bool | None = None

    def output(self) -> list[Item]:
        if self.opposed is None:
            return []
        return transforms.candidate(self.item) if self.opposed else [self.item]


#: A mutex's number, or the shape whose classical mutex it is; then the shapes of its opposers.
_Link: TypeAlias = tuple[int | Shape, tuple[Shape, Shape]]


class Courteous(Pass):
    """A rule is left as it is until it has an opposer. The rules for a shape or for a link are in
    the output while that has heads which they are needed for."""

    def __init__(self) -> None:
        self._items: Ledger[_Head | Mutex] = Ledger()
        self._oppositions: dict[_Link, Opposition] = {}
        self._owned: set[_Link] = set()
        self._shapes: Groups[str, Shape, None] = Groups()
        self._mutexes: Groups[str, int | Shape, Mutex] = Groups()
        self._heads: Groups[Shape, int, None] = Groups()
        self._opposed: Groups[Shape, int, None] = Groups()
        self._links: Groups[Shape, _Link, None] = Groups()

    def copy(self) -> Courteous:
        other = Courteous()
        vars(other).update({name: table.copy() for name, table in vars(self).items()}, _owned=set())
        return other

    def goal(self, condition: Condition) -> Condition:
        return with_atoms(condition, transforms.without_neg)

    def update(self, change: Change) -> Change:
        edit = _Edit()
        for item in map(transforms.eliminate_negation, change.removed):
            self._remove(item, edit)
        for item in map(transforms.eliminate_negation, change.added):
            self._add(item, edit)
        for number in edit.doubted:
            if type(head := self._items.entries.get(number)) is _Head:
                self._decide(number, head, edit)
        for shape, was_opposed in edit.shapes.items():
            if was_opposed != (shape in self._opposed):
                (edit.removed if was_opposed else edit.added).extend(transforms.verdict(shape))
        for link, (mutex, was_live) in edit.links.items():
            if was_live != (link in self._oppositions and self._oppositions[link].is_live):
                rules = transforms.conflict(mutex, link[1])
                (edit.removed if was_live else edit.added).extend(rules)
        return Change(edit.added, edit.removed)

    def _add(self, item: Item, edit: _Edit) -> None:
        atoms = heads_of(item)
        if isinstance(item, Query) or not atoms:
            edit.added.append(item)
        elif isinstance(item, Mutex):
            self._add_mutex(self._items.add(atoms[0].predicate, item, item), item, edit)
        else:
            shape = shape_of(atoms[0])
            if shape not in self._heads:
                self._add_shape(shape, edit)
            number = self._items.add(shape.predicate, item, _Head(item, shape))
            self._heads.edit(shape)[number] = None
            edit.doubted[number] = None
            for link in self._links.get(shape):
                self._enter(link, number, edit)

    def _remove(self, item: Item, edit: _Edit) -> None:
        atoms = heads_of(item)
        if not atoms:
            edit.removed.append(item)
            return
        number = self._items.find(atoms[0].predicate, item)[-1]
        entry = self._items.pop(atoms[0].predicate, item, number)
        if isinstance(entry, Mutex):
            self._remove_mutex(number, entry, edit)
            return
        edit.removed += entry.output()
        shape = entry.shape
        self._mark(number, shape, False, edit)
        for link in self._links.get(shape):
            for side in (0, 1):
                edit.doubt(self._own(link, edit).remove(side, number))
        self._heads.discard(shape, number)
        if shape not in self._heads:
            self._remove_shape(shape, edit)

    def _add_shape(self, shape: Shape, edit: _Edit) -> None:
        self._shapes.edit(shape.predicate)[shape] = None
        for key, mutex in self._mutexes.get(shape.predicate).items():
            self._link(key, mutex, edit)
        if shape.predicate.startswith(NEGATED):
            self._add_mutex(shape, transforms.classical_mutex(shape), edit)

    def _remove_shape(self, shape: Shape, edit: _Edit) -> None:
        if shape.predicate.startswith(NEGATED):
            self._remove_mutex(shape, transforms.classical_mutex(shape), edit)
        self._unlink(self._links.get(shape), edit)
        self._shapes.discard(shape.predicate, shape)

    def _add_mutex(self, key: int | Shape, mutex: Mutex, edit: _Edit) -> None:
        for opposer in heads_of(mutex):
            self._mutexes.edit(opposer.predicate)[key] = mutex
        self._link(key, mutex, edit)

    def _remove_mutex(self, key: int | Shape, mutex: Mutex, edit: _Edit) -> None:
        self._unlink(self._links_for(key, mutex), edit)
        for opposer in heads_of(mutex):
            self._mutexes.discard(opposer.predicate, key)

    def _links_for(self, key: int | Shape, mutex: Mutex) -> list[_Link]:
        firsts, seconds = (
            [shape for shape in self._shapes.get(opposer.predicate) if shape.fits(opposer)]
            for opposer in heads_of(mutex)
        )
        return [(key, (first, second)) for first in firsts for second in seconds]

    def _link(self, key: int | Shape, mutex: Mutex, edit: _Edit) -> None:
        for link in self._links_for(key, mutex):
            if link not in self._oppositions:
                self._oppositions[link] = Opposition(mutex)
                self._owned.add(link)
                for shape in dict.fromkeys(link[1]):
                    self._links.edit(shape)[link] = None
                    for number in self._heads.get(shape):
                        self._enter(link, number, edit)

    def _unlink(self, links: Iterable[_Link], edit: _Edit) -> None:
        for link in list(links):
            self._note(link, edit)
            edit.doubt(self._oppositions.pop(link).heads())
            self._owned.discard(link)
            for shape in link[1]:
                self._links.discard(shape, link)

    def _enter(self, link: _Link, number: int, edit: _Edit) -> None:
        head = self._items.entries[number]
        assert type(head) is _Head
        for side, shape in enumerate(link[1]):
            if shape == head.shape:
                edit.doubt(self._own(link, edit).add(side, number, heads_of(head.item)[0]))

    def _note(self, link: _Link, edit: _Edit) -> None:
        if link not in edit.links:
            edit.links[link] = (self._oppositions[link].mutex, self._oppositions[link].is_live)

    def _own(self, link: _Link, edit: _Edit) -> Opposition:
        """The link's opposition, to be changed. Until then, copies of the compiler share it."""
        self._note(link, edit)
        if link not in self._owned:
            self._owned.add(link)
            self._oppositions[link] = self._oppositions[link].copy()
        return self._oppositions[link]

    def _decide(self, number: int, head: _Head, edit: _Edit) -> None:
        opposed = any(
            self._own(link, edit).is_opposed(number) for link in self._links.get(head.shape)
        )
        if opposed != head.opposed:
            edit.removed += head.output()
            head = self._items.entries[number] = head._replace(opposed=opposed)
            edit.added += head.output()
            self._mark(number, head.shape, opposed, edit)

    def _mark(self, number: int, shape: Shape, opposed: bool, edit: _Edit) -> None:
        edit.shapes.setdefault(shape, shape in self._opposed)
        if opposed:
            self._opposed.edit(shape)[number] = None
        elif shape in self._opposed:
            self._opposed.discard(shape, number)


class _Edit:
    """One update: its output so far, what it has to look at again, and how things were before."""

    def __init__(self) -> None:
        self.added: list[Item] = []
        self.removed: list[Item] = []
        self.doubted: dict[int, None] = {}
        self.shapes: dict[Shape, bool] = {}
        self.links: dict[_Link, tuple[Mutex, bool]] = {}

    def doubt(self, numbers: Iterable[int]) -> None:
        self.doubted.update(dict.fromkeys(numbers))

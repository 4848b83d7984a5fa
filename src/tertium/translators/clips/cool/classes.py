"""Classes and their slots. They never change, so readers and sessions share them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ....model.program import MAIN, Slot
from ..syntax import Form

INITIAL_OBJECT = "INITIAL-OBJECT"


class ClassSlot:
    """A slot as one class defines it. `facets` holds the word of each facet that takes one.

    `written` keeps the facets' source for composite slots to inherit. `default` names the function
    that gives the default value, unless that is a constant.
    """

    def __init__(
        self,
        slot: Slot,
        owner: str,
        facets: Mapping[str, str],
        written: Mapping[str, Form],
        default: str | None,
        allowed_classes: tuple[str, ...],
    ) -> None:
        self.slot = slot
        self.name = slot.name
        self.multi = slot.multi
        self.owner = owner
        self.facets = facets
        self.written = written
        self.default = default
        self.allowed_classes = allowed_classes
        self.access = facets["access"]
        self.shared = facets["storage"] == "shared" or (
            self.access == "read-only" and not slot.dynamic
        )
        self.inherited = facets["propagation"] == "inherit"
        self.composite = facets["source"] == "composite"
        self.reactive = facets["pattern-match"] == "reactive"
        self.public = facets["visibility"] == "public"
        self.override_message = facets["override-message"]


class Class:
    """`key` is `MODULE::name`, or the bare name of a predefined class.

    Classes refer to each other by key, which survives pickling. `ancestors` is in order of
    precedence, and `slots` has the inherited ones first.
    """

    def __init__(
        self,
        key: str,
        parents: tuple[str, ...],
        ancestors: Iterable[Class],
        own_slots: Iterable[ClassSlot] = (),
        abstract: bool = True,
        reactive: bool = False,
        text: str | None = None,
    ) -> None:
        module, _, self.name = key.rpartition("::")
        self.key = key
        self.module = module or MAIN
        self.predefined = not module
        self.parents = parents
        self.abstract = abstract
        self.reactive = reactive
        self.text = text
        self.own_slots = {slot.name: slot for slot in own_slots}
        self.precedence: tuple[str, ...] = (key,)
        self.slots = dict(self.own_slots)
        for ancestor in ancestors:
            self.precedence += (ancestor.key,)
            inherited = {
                name: slot
                for name, slot in ancestor.own_slots.items()
                if slot.inherited and name not in self.slots
            }
            self.slots = inherited | self.slots


# Each class follows its parents. CLIPS lists them in another order.
_PREDEFINED = {
    "OBJECT": (),
    "PRIMITIVE": ("OBJECT",),
    "USER": ("OBJECT",),
    "NUMBER": ("PRIMITIVE",),
    "INTEGER": ("NUMBER",),
    "FLOAT": ("NUMBER",),
    "LEXEME": ("PRIMITIVE",),
    "SYMBOL": ("LEXEME",),
    "STRING": ("LEXEME",),
    "MULTIFIELD": ("PRIMITIVE",),
    "ADDRESS": ("PRIMITIVE",),
    "EXTERNAL-ADDRESS": ("ADDRESS",),
    "FACT-ADDRESS": ("ADDRESS",),
    "INSTANCE": ("PRIMITIVE",),
    "INSTANCE-ADDRESS": ("INSTANCE", "ADDRESS"),
    "INSTANCE-NAME": ("INSTANCE",),
    INITIAL_OBJECT: ("USER",),
}
_LISTED = (
    "FLOAT INTEGER SYMBOL STRING MULTIFIELD EXTERNAL-ADDRESS FACT-ADDRESS INSTANCE-ADDRESS"
    " INSTANCE-NAME OBJECT PRIMITIVE NUMBER LEXEME ADDRESS INSTANCE USER INITIAL-OBJECT"
)


class Hierarchy:
    """The classes that exist, oldest first.

    CLIPS 6.4 has no INITIAL-OBJECT. Unless `old`, it shows only once a class inherits from it.
    """

    def __init__(self, old: bool) -> None:
        self.old = old
        self.classes: dict[str, Class] = {}
        self._children: dict[str, list[Class]] = {}
        for name, parents in _PREDEFINED.items():
            abstract = name != INITIAL_OBJECT
            self.add(
                Class(name, parents, self.ancestors(parents) or (), (), abstract, not abstract)
            )
        self.classes = {name: self.classes[name] for name in _LISTED.split()}

    def __copy__(self) -> Hierarchy:
        twin = Hierarchy(self.old)
        twin.classes = dict(self.classes)
        twin._children = {key: list(children) for key, children in self._children.items()}
        return twin

    def __contains__(self, each: Class) -> bool:
        return self.classes.get(each.key) is each

    def add(self, new: Class) -> None:
        self.classes[new.key] = new
        self._children[new.key] = []
        for parent in new.parents:
            self._children[parent].append(new)

    def remove(self, key: str) -> list[Class]:
        """Removes a class with all its subclasses, and gives them."""
        gone = list(self.family(self.classes[key])) if key in self.classes else []
        for each in gone:
            for parent in each.parents:
                self._children[parent].remove(each)
        for each in gone:
            del self.classes[each.key], self._children[each.key]
        return gone

    def shows(self, each: Class) -> bool:
        return self.old or each.key != INITIAL_OBJECT or bool(self._children[each.key])

    def children(self, parent: Class) -> list[Class]:
        return list(filter(self.shows, self._children[parent.key]))

    def family(self, *roots: Class) -> Iterator[Class]:
        """The classes and their subclasses, depth first, each once."""
        seen = set()
        stack = list(reversed(roots))
        while stack:
            if (each := stack.pop()) not in seen:
                seen.add(each)
                yield each
                stack += reversed(self.children(each))

    def ancestors(self, parents: tuple[str, ...]) -> list[Class] | None:
        """The precedence list under a class with these parents, or None if there is no order.

        A class precedes its parents, and they keep their written order. Within those bounds the
        order is that of a depth-first walk, swept round and round.
        """
        waiting: dict[str, set[str]] = {}
        stack = list(reversed(parents))
        while stack:
            if (key := stack.pop()) not in waiting:
                waiting[key] = set()
                stack += reversed(self.classes[key].parents)
        for chain in [parents, *[(key, *self.classes[key].parents) for key in waiting]]:
            for place, key in enumerate(chain):
                waiting[key].update(chain[:place])
        order: list[Class] = []
        while waiting:
            before = len(order)
            for key in list(waiting):
                if waiting[key].isdisjoint(waiting):
                    order.append(self.classes[key])
                    del waiting[key]
            if len(order) == before:
                return None
        return order

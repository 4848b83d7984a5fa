"""What a reader knows of classes and generic functions."""

from __future__ import annotations

from ....model.errors import near_spelling
from ..expressions import Reader
from ..scope import Scope, local
from ..syntax import Form
from .classes import Class, Hierarchy
from .constructs import Construct, Definstances, Generic

CONSERVING = "cool.conserving"
_HIERARCHY = "cool.hierarchy"


def hierarchy_of(scope: Scope) -> Hierarchy:
    if _HIERARCHY not in scope.extensions:
        scope.extensions[_HIERARCHY] = Hierarchy(old=True)
    hierarchy: Hierarchy = scope.extensions[_HIERARCHY]
    return hierarchy


def declare(scope: Scope, construct: Construct) -> None:
    if isinstance(construct, Generic | Definstances):
        kind = "defgeneric" if isinstance(construct, Generic) else "definstances"
        scope.declare(kind, construct.name, construct.module, bare="::" not in construct.key)
    elif isinstance(construct, Class) and construct not in hierarchy_of(scope):
        forget_class(scope, construct.key)
        hierarchy_of(scope).add(construct)
        scope.declare("defclass", construct.name, construct.module, bare=False)


def forget_class(scope: Scope, key: str) -> None:
    for gone in hierarchy_of(scope).remove(key):
        scope.forget("defclass", gone.key)


def find_class(scope: Scope, name: str, module: str | None = None) -> Class | None:
    """The class that a name means in a module, by default the current one."""
    classes = hierarchy_of(scope).classes
    return classes.get(scope.find("defclass", name, module) or name) or classes.get(local(name))


def visible_classes(scope: Scope) -> list[Class]:
    classes = hierarchy_of(scope).classes.values()
    return [each for each in classes if find_class(scope, each.name) is each]


def read_class(reader: Reader, form: Form, index: int) -> Class:
    return require_class(reader, reader.symbol(form, index, "the name of a class"), form, index)


def require_class(reader: Reader, name: str, form: Form, index: int | None) -> Class:
    scope = reader.scope
    if found := find_class(scope, name):
        return found
    homes = [each.module for each in hierarchy_of(scope).classes.values() if each.name == name]
    hint = near_spelling(name, [each.name for each in visible_classes(scope)])
    if homes:
        hint = f"module {scope.current} does not import it from {homes[0]}"
    elif f"(defclass {name} " in reader.source.text[form.end :].replace("\n", " "):
        hint = "it is defined further down, and a class must come before its uses"
    raise reader.error(f"there is no class named {name}", form, index, hint)

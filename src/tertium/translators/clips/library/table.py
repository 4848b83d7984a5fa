"""Tables of built-in functions whose modules are imported on first use."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from ....model.context import Builtin
from ....model.terms import Value

_F = TypeVar("_F", bound=Callable[..., Value])
_TAKES_VARARGS = 0x04


class Functions(dict[str, Builtin]):
    """The functions of one module. Each one's signature gives its number of arguments."""

    def define(
        self, *names: str, least: int | None = None, draws: bool = False
    ) -> Callable[[_F], _F]:
        def register(function: _F) -> _F:
            code = function.__code__
            named = code.co_argcount - 1
            required = named - len(function.__defaults__ or ())
            most = None if code.co_flags & _TAKES_VARARGS else named
            for name in names:
                self[name] = Builtin(function, required if least is None else least, most, draws)
            return function

        return register


class LazyFunctions(Mapping[str, Builtin]):
    """`index` lists the names in the `FUNCTIONS` of each module of `package`, perhaps as words."""

    def __init__(self, package: str, index: Mapping[str, Iterable[str]], **loaded: Builtin) -> None:
        self._package = package
        self._loaded = loaded
        self._modules = dict.fromkeys(loaded, "")
        for module, names in index.items():
            listed = names.split() if isinstance(names, str) else names
            self._modules.update(dict.fromkeys(listed, module))

    def __getitem__(self, name: str) -> Builtin:
        if name not in self._loaded:
            module = f"{self._package}.{self._modules[name]}"
            __import__(module)
            self._loaded.update(sys.modules[module].FUNCTIONS)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._modules

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)

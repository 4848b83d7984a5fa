"""The `c` that an action is given."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from ...model.errors import ActionError

if TYPE_CHECKING:
    from .runtime import Instance


class Content:
    """A message or the state. A property reads as an attribute or an item, and as None if it is
    missing. Setting it to None removes it."""

    _d: dict[str, Any]

    def __init__(self, content: dict[str, Any]) -> None:
        vars(self)["_d"] = content

    def __getitem__(self, name: str) -> Any:
        value = self._d.get(name)
        return Content(value) if isinstance(value, dict) else value

    def __setitem__(self, name: str, value: Any) -> None:
        if value is None:
            self._d.pop(name, None)
        else:
            self._d[name] = value._d if isinstance(value, Content) else value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self[name]

    __setattr__ = __setitem__

    def __contains__(self, name: str) -> bool:
        return name in self._d

    def __iter__(self) -> Iterator[str]:
        return iter(self._d)

    def items(self) -> ItemsView[str, Any]:
        return self._d.items()

    def __repr__(self) -> str:
        return repr(self._d)


class Closure:
    """`s` is the state, and each matched message is there under its name. With `count` or `cap`,
    `m` is the list of the matches."""

    def __init__(self, instance: Instance, state: dict[str, Any], matched: Any) -> None:
        self._instance, self._is_deleted = instance, False
        self._named = matched if isinstance(matched, dict) else {}
        self.s = Content(state)
        if isinstance(matched, list):
            self.m = [Content(each["m"] if list(each) == ["m"] else each) for each in matched]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return Content(self._named[name]) if name in self._named else None

    def _send(self, verb: str, first: Any, second: Any) -> None:
        instance = self._instance
        ruleset, message = (instance.ruleset, first) if second is None else (first, second)
        content = message._d if isinstance(message, Content) else message
        if isinstance(content, dict) and "sid" not in content:
            content = {**content, "sid": self.s.sid}
        instance.runtime.send(verb, ruleset, content)

    def post(self, ruleset_name: Any, message: Any = None) -> None:
        """Without a ruleset's name, to this one. So also `assert_fact` and `retract_fact`."""
        self._send("post", ruleset_name, message)

    def assert_fact(self, ruleset_name: Any, fact: Any = None) -> None:
        self._send("assert_fact", ruleset_name, fact)

    def retract_fact(self, ruleset_name: Any, fact: Any = None) -> None:
        self._send("retract_fact", ruleset_name, fact)

    def get_facts(self) -> list[dict[str, Any]]:
        return self._instance.contents(events=False)

    def get_pending_events(self) -> list[dict[str, Any]]:
        return self._instance.contents(events=True)

    def delete_state(self) -> None:
        self._is_deleted = True

    def renew_action_lease(self) -> None:
        """An action may take as long as it likes, so there is nothing to renew."""

    def start_timer(self, *_: object) -> NoReturn:
        raise ActionError("timers are not supported", hint="have the caller post an event instead")

    cancel_timer = start_timer

"""durable-rules' host functions, for a rule base that was read from its JSON."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ..model.errors import InputError
from ..rulebase import RuleBase
from ..session import Session
from ..translators.durable.runtime import (
    MessageNotHandledException,
    MessageObservedException,
    Runtime,
    copied,
)

__all__ = ["Host", "MessageNotHandledException", "MessageObservedException"]

_Message = Mapping[str, Any]


class Host:
    """One session. Each change runs the actions that it calls for, and gives the state of its
    context. A list of messages is one batch."""

    def __init__(self, rules: RuleBase | Session) -> None:
        if not isinstance(rules, RuleBase | Session):
            hint = 'as in Host(tertium.load("rules.json", functions=actions))'
            raise InputError(f"a Host takes a rule base, not {type(rules).__name__}", hint=hint)
        self.session = rules if isinstance(rules, Session) else rules.session()
        self._runtime = Runtime.of(self.session._engine)

    def _send(self, verb: str, ruleset: str, given: _Message | Iterable[_Message]) -> Any:
        batch = [copied(each) for each in (given if isinstance(given, list | tuple) else [given])]
        try:
            messages = [self._runtime.send(verb, ruleset, content) for content in batch]
        finally:
            self.session.run()
        for message in messages:
            if message and not message.is_handled:
                raise MessageNotHandledException(
                    f"Could not handle message: {json.dumps(message.content, ensure_ascii=False)}"
                )
        return self.get_state(ruleset, batch[-1].get("sid")) if batch else None

    def post(self, ruleset_name: str, message: _Message | Iterable[_Message]) -> Any:
        """Sends an event, which is consumed by the first action that it is given to."""
        return self._send("post", ruleset_name, message)

    def assert_fact(self, ruleset_name: str, fact: _Message | Iterable[_Message]) -> Any:
        return self._send("assert_fact", ruleset_name, fact)

    def retract_fact(self, ruleset_name: str, fact: _Message | Iterable[_Message]) -> Any:
        return self._send("retract_fact", ruleset_name, fact)

    post_batch, assert_facts, retract_facts = post, assert_fact, retract_fact

    def update_state(self, ruleset_name: str, state: _Message) -> Any:
        return self._send("update_state", ruleset_name, state)

    def get_state(self, ruleset_name: str, sid: object = None) -> dict[str, Any] | None:
        state = self._runtime.instance(ruleset_name, sid).state
        return copied(state.content) if state else None

    def delete_state(self, ruleset_name: str, sid: object = None) -> None:
        """Forgets a context, with its facts and events."""
        self._runtime.instance(ruleset_name, sid).delete()

    def get_facts(self, ruleset_name: str, sid: object = None) -> list[dict[str, Any]]:
        return self._runtime.instance(ruleset_name, sid).contents(events=False)

    def get_pending_events(self, ruleset_name: str, sid: object = None) -> list[dict[str, Any]]:
        return self._runtime.instance(ruleset_name, sid).contents(events=True)

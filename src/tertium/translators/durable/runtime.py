"""What a session keeps for its rulesets: each context's messages, state and queued matches."""

from __future__ import annotations

import heapq
import json
from collections import deque
from collections.abc import Mapping
from itertools import count
from typing import Any

from ...model.conditions import Atom
from ...model.context import Context, FactAddress
from ...model.errors import ActionError, InputError, near_spelling
from ...model.program import Function
from ...model.terms import String
from .messages import FORMS, LIBRARY, SELF, SID, Message, predicate, property_of

INPUT = "durable input"
VERBS = ("post", "assert_fact", "retract_fact", "update_state")

_Frame = list[tuple[str, Message]]


class Step:
    """What a rule does with from `least` to `most` matches. `action` is a name, and whether a
    function is bound to it. A chart's rule also goes from `source` to `target`."""

    def __init__(
        self,
        ruleset: str,
        rule: str,
        action: tuple[str, bool] | None,
        least: int,
        most: int,
        is_batch: bool,
        source: str | None,
        target: str | None,
        moves_first: bool,
    ) -> None:
        self.ruleset, self.rule, self.action = ruleset, rule, action
        self.least, self.most, self.is_batch = least, most, is_batch
        self.source, self.target, self.moves_first = source, target, moves_first


class MessageObservedException(InputError):
    """An equal fact, or a message with the same `id`, is there already."""


class MessageNotHandledException(InputError):
    """No filter of the ruleset can match the message."""


class Instance:
    """One ruleset's working memory for one `sid`."""

    def __init__(self, runtime: Runtime, ruleset: str, sid: str) -> None:
        self.runtime, self.ruleset, self.sid = runtime, ruleset, String(sid)
        self._context = context = runtime.context
        functions, name = context.definitions(Function), predicate(ruleset, "slots")
        if name not in functions:
            prefix = predicate("", "slots")
            known = [each.removeprefix(prefix) for each in functions if each.startswith(prefix)]
            hint = near_spelling(str(ruleset), known)
            raise InputError(f"there is no ruleset named {ruleset}", hint=hint)
        self._slots: tuple[str, ...] = tuple(map(str, functions[name].body))
        self.messages: dict[Any, Message] = {}
        self.state: Message | None = None
        self._label: FactAddress | None = None
        self._queues: dict[str, list[tuple[Any, FactAddress, _Frame]]] = {}

    def _fact(self, role: str, *args: Any) -> FactAddress | None:
        return self._context.assert_fact(Atom(predicate(self.ruleset, role), (*args, self.sid)))

    def _store(self, message: Message) -> None:
        slots: list[tuple[str, Any]] = [(SID, self.sid), (SELF, message)]
        for slot in self._slots:
            slots.append((slot, FORMS[slot[0]](property_of(message.content, slot[1:]))))
        atom = Atom(predicate(self.ruleset, "message"), (), tuple(slots))
        message.address = self._context.assert_fact(atom)
        message.serial = message.address.index if message.address else 0

    def is_live(self, message: Message | None) -> bool:
        return bool(message and message.address and self._context.fact(message.address))

    def contents(self, events: bool) -> list[dict[str, Any]]:
        wanted = (each for each in self.messages.values() if each.is_event == events)
        return [copied(message.content) for message in wanted if self.is_live(message)]

    def add(self, content: dict[str, Any], is_event: bool) -> Message:
        message = Message(content, is_event)
        message.key = message if is_event and "id" not in content else _identity(content)
        if self.is_live(self.messages.get(message.key)):
            raise MessageObservedException(f"Message has already been observed: {_shown(content)}")
        self.messages[message.key] = message
        self._store(message)
        return message

    def remove(self, message: Message | None) -> None:
        if message and message.address:
            self._context.retract(message.address)
            if self.messages.get(message.key) is message:
                del self.messages[message.key]

    def retract(self, content: dict[str, Any]) -> None:
        self.remove(self.messages.get(_identity(content)))

    def start(self) -> None:
        if self.state is None:
            self.update_state({"sid": str(self.sid), "id": f"sid-{self.sid}"})

    def update_state(self, content: dict[str, Any]) -> None:
        """The state is a new message each time, so the rules about it match again."""
        if self.state is None:
            self._label = self._fact("state", String(""))
        self.remove(self.state)
        self.state = Message({**content, "$s": 1})
        self._store(self.state)

    def delete(self) -> None:
        for message in [*self.messages.values(), self.state]:
            self.remove(message)
        if self._label:
            self._context.retract(self._label)
        self.runtime.instances.pop((self.ruleset, str(self.sid)), None)

    # Matches

    def note(self, step: Step, alternative: int, frame: _Frame) -> None:
        """The match lasts as long as a fact that the noting rule supports."""
        number = next(self.runtime.numbers)
        address = self._fact("match", String(step.rule), number)
        if address is None:
            return
        serials = [message.serial for _, message in frame]
        newest = max(serials, default=0)
        # As in durable-rules, the newest match is served first.
        role = serials.index(newest) if serials else 0
        rank = (-self.runtime.round, -newest, alternative, role, [-s for s in serials], number)
        heapq.heappush(self._queues.setdefault(step.rule, []), (rank, address, frame))

    def serve(self, step: Step) -> None:
        context, queue = self._context, self._queues.get(step.rule, [])
        batch: list[tuple[Any, FactAddress, _Frame]] = []
        while queue and len(batch) < step.most:
            if context.fact((entry := heapq.heappop(queue))[1]):
                batch.append(entry)
        if ready := self._fact("ready", String(step.rule)):
            context.retract(ready)
        if len(batch) < step.least:
            for entry in batch:
                heapq.heappush(queue, entry)
            return
        if queue:
            self._fact("ready", String(step.rule))
        self.runtime.round += 1
        try:
            self._act(step, [frame for *_, frame in batch])
        finally:
            for _, address, frame in batch:
                context.retract(address)
                for _, message in frame:
                    if message.is_event:
                        self.remove(message)

    def _act(self, step: Step, frames: list[_Frame]) -> None:
        from .closure import Closure

        self.start()
        assert self.state is not None
        state = copied(self.state.content)
        matches = [{name: copied(message.content) for name, message in f} for f in frames]
        if step.action and not step.action[1]:
            line = {"ruleset": self.ruleset, "rule": step.rule, "action": step.action[0]}
            text = _shown({**line, "matches": matches})
            print(text, file=self._context.sandbox.stdout)
        for match in matches if step.source else ():
            match["chart_context"] = {"label": step.source, "chart": 1, "sid": str(self.sid)}
        closure = Closure(self, state, matches if step.is_batch else matches[0])
        try:
            if step.moves_first:
                self._move(step, state)
            if step.action and step.action[1]:
                self._context.call(step.action[0], [closure])
        except ActionError as error:
            # Only a ruleset that looks for an exception is left to deal with it.
            if not any(slot[1:] == "exception" for slot in self._slots):
                raise
            state["exception"] = f"exception caught {error.__cause__ or error.message}"
        if not step.moves_first:
            self._move(step, state)
        self.update_state(copied(state))
        if closure._is_deleted:
            self.delete()

    def _move(self, step: Step, state: dict[str, Any]) -> None:
        if step.target is not None:
            state["running"] = True
            if step.target != step.source and self._label:
                self._context.retract(self._label)
                self._label = self._fact("state", String(step.target))


class Runtime:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.instances: dict[tuple[str, str], Instance] = {}
        self.numbers = count()
        #: Matches that arise in an earlier round are older.
        self.round = 0
        self._inputs: deque[FactAddress] = deque()
        context.listen("reset", self._forget)

    @staticmethod
    def of(context: Context) -> Runtime:
        runtime: Runtime | None = context.state.get(LIBRARY)
        if runtime is None:
            runtime = context.state[LIBRARY] = Runtime(context)
        return runtime

    def _forget(self) -> None:
        self.instances.clear()
        self._inputs.clear()

    def instance(self, ruleset: str, sid: object) -> Instance:
        key = ruleset, "0" if sid is None else str(sid)
        return self.instances.get(key) or self.instances.setdefault(key, Instance(self, *key))

    def send(self, verb: str, ruleset: str, content: Mapping[str, Any]) -> Message | None:
        own = copied(content)
        instance, message = self.instance(ruleset, own.get("sid")), None
        self.round += 1
        if verb == "update_state":
            sid = str(instance.sid)
            instance.update_state({"sid": sid, "id": f"sid-{sid}", **own})
        elif verb == "retract_fact":
            instance.retract(own)
        else:
            message = instance.add(own, is_event=verb == "post")
        return message

    def read(self) -> None:
        """Sends the next message of those that files gave."""
        if not self._inputs:
            self._inputs.extend(self.context.facts(INPUT))
        if atom := self.context.fact(self._inputs.popleft()):
            _, verb, ruleset, text = atom.args
            self.send(verb, str(ruleset), json.loads(text))


def copied(content: Any) -> dict[str, Any]:
    """As durable-rules does, by way of JSON."""
    if not isinstance(content, Mapping):
        raise InputError(f"a message is a dict, not {type(content).__name__}")
    try:
        copy: dict[str, Any] = json.loads(json.dumps(content, default=_plain))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"a message must be JSON: {error}") from None
    return copy


def _plain(value: Any) -> Any:
    """A table's cells may hold decimals and dates."""
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if not hasattr(value, "__float__"):
        raise TypeError(f"it holds a {type(value).__name__}")
    return float(value)


def _shown(content: Mapping[str, Any]) -> str:
    return json.dumps(content, ensure_ascii=False, default=str)


def _identity(content: Mapping[str, Any]) -> Any:
    if "id" in content:
        return "id", str(content["id"])
    return json.dumps({k: v for k, v in content.items() if k != "sid"}, sort_keys=True, default=str)

"""The predicate dependency graph, with its components and their order kept up to date."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from .tables import Groups


class Stratum(NamedTuple):
    """A strongly connected set of predicates. Whatever it depends on has a lower `rank`."""

    id: int
    rank: float
    three_valued: bool
    predicates: tuple[str, ...]


#: Where predicates are until they have a rule.
GROUND = Stratum(0, 0.0, False, ())


class DependencyGraph:
    """After `link` and `unlink`, `settle` looks only at the region that the changes can affect."""

    def __init__(self) -> None:
        self.strata: dict[str, Stratum] = {}
        # How many clauses of a head use a body predicate: at all, and under negation.
        self._uses: Groups[str, str, int] = Groups()
        self._negates: Groups[str, str, int] = Groups()
        self._users: Groups[str, str, None] = Groups()
        self._free_ids: list[int] = []
        self._last_id = 0
        self._forget_changes()

    def _forget_changes(self) -> None:
        self._changed: dict[str, None] = {}
        self._doubted: dict[str, None] = {}
        self._ceiling = -inf

    def copy(self) -> DependencyGraph:
        other = DependencyGraph()
        other.strata = self.strata.copy()
        other._uses, other._negates = self._uses.copy(), self._negates.copy()
        other._users = self._users.copy()
        other._free_ids, other._last_id = self._free_ids.copy(), self._last_id
        return other

    def stratum(self, predicate: str) -> Stratum:
        return self.strata.get(predicate, GROUND)

    def three_valued(self, predicate: str) -> bool:
        return self.strata.get(predicate, GROUND).three_valued

    def users(self, predicate: str) -> Iterable[str]:
        return self._users.get(predicate)

    def link(self, head: str, body: Iterable[str], negated: Iterable[str]) -> None:
        """Notes a clause. `body` has all of its predicates, including the `negated` ones."""
        self._changed[head] = None
        own = self.strata.get(head)
        uses = self._uses.edit(head)
        for predicate in body:
            count = uses[predicate] = uses.get(predicate, 0) + 1
            if count == 1:
                self._users.edit(predicate)[head] = None
                other = self.strata.get(predicate)
                # A new cycle has an edge that goes against the order, and its top is that edge's.
                if other and other is not own and (own is None or other.rank >= own.rank):
                    self._doubted[head] = None
                    self._ceiling = max(self._ceiling, other.rank)
        if own is None:
            self._doubted[head] = None
        for predicate in negated:
            negates = self._negates.edit(head)
            negates[predicate] = negates.get(predicate, 0) + 1

    def unlink(self, head: str, body: Iterable[str], negated: Iterable[str]) -> None:
        self._changed[head] = None
        own = self.strata.get(head)
        for predicate in negated:
            _count_down(self._negates, head, predicate)
        for predicate in body:
            if _count_down(self._uses, head, predicate):
                self._users.discard(predicate, head)
                if own and predicate != head and self.strata.get(predicate) is own:
                    self._doubted[head] = None

    def settle(self) -> dict[str, Stratum]:
        """Gives the former stratum of each predicate whose stratum has changed."""
        strata = self.strata
        region = self._region()
        former = {predicate: strata.pop(predicate, GROUND) for predicate in region}
        spare = {stratum.id for stratum in former.values() if stratum.id}
        found = list(components(region, self._uses))
        # Clauses are installed again where the id changes, so the largest components keep theirs.
        kept: dict[str, int] = {}
        for members in sorted(found, key=len, reverse=True) if spare else ():
            heirs = [former[member] for member in members if former[member].id in spare]
            if heirs:
                kept[members[0]] = max(heirs, key=lambda old: len(old.predicates)).id
                spare.remove(kept[members[0]])
        for members in found:
            self._place(kept.get(members[0]) or self._new_id(), members, former[members[0]].rank)
        self._free_ids += sorted(spare)
        unsettled = [p for p in self._changed if p not in region]
        if len(region) < len(strata):
            unsettled += [u for p in region for u in self._disturbed(p, former[p])]
            self._propagate(unsettled, former)
        self._forget_changes()
        return former

    def _region(self) -> dict[str, None]:
        """The predicates whose components may have merged or split."""
        region: dict[str, None] = {}
        stack = list(reversed(self._doubted))
        while stack:
            predicate = stack.pop()
            if predicate not in region:
                members = self.stratum(predicate).predicates or (predicate,)
                region.update(dict.fromkeys(members))
                if self._ceiling > 0:
                    users = (user for member in members for user in self._users.get(member))
                    stack += [user for user in users if self.stratum(user).rank <= self._ceiling]
        return region

    def _new_id(self) -> int:
        if self._free_ids:
            return self._free_ids.pop()
        self._last_id += 1
        return self._last_id

    def _place(self, number: int, members: tuple[str, ...], rank: float) -> Stratum:
        """Puts a component above what it uses and, where there is room, below its users."""
        strata = self.strata
        for member in members:
            strata.pop(member, None)
        floor, three_valued = 0.0, False
        inside = members if len(members) == 1 else set(members)
        for member in members:
            for predicate in self._uses.get(member):
                if lower := strata.get(predicate):
                    floor = max(floor, lower.rank)
                    three_valued = three_valued or lower.three_valued
            for predicate in self._negates.get(member):
                three_valued = three_valued or predicate in inside
        if rank <= floor:
            ceiling = inf
            for member in members:
                for user in self._users.get(member):
                    if (higher := strata.get(user)) and higher.rank < ceiling:
                        ceiling = higher.rank
            middle = (floor + ceiling) / 2
            rank = middle if floor < middle < ceiling <= floor + 1 else floor + 1
        stratum = Stratum(number, rank, three_valued, members)
        for member in members:
            strata[member] = stratum
        return stratum

    def _disturbed(self, predicate: str, former: Stratum) -> list[str]:
        now = self.strata[predicate]
        flipped = now.three_valued != former.three_valued
        return [
            user
            for user in self._users.get(predicate)
            if (other := self.strata[user]) is not now and (flipped or other.rank <= now.rank)
        ]

    def _propagate(self, predicates: list[str], former: dict[str, Stratum]) -> None:
        heap: list[tuple[float, str]] = []
        queued: set[str] = set()
        while True:
            for predicate in predicates:
                stratum = self.strata[predicate]
                if (first := stratum.predicates[0]) not in queued:
                    queued.add(first)
                    heappush(heap, (stratum.rank, first))
            if not heap:
                return
            first = heappop(heap)[1]
            queued.remove(first)
            old = self.strata[first]
            predicates = []
            if self._place(old.id, old.predicates, old.rank) != old:
                for member in old.predicates:
                    former.setdefault(member, old)
                    predicates += self._disturbed(member, old)


def _count_down(counts: Groups[str, str, int], head: str, predicate: str) -> bool:
    """Gives whether the count has reached zero."""
    group = counts.edit(head)
    group[predicate] -= 1
    if group[predicate]:
        return False
    counts.discard(head, predicate)
    return True


def components(region: Collection[str], uses: Groups[str, str, int]) -> Iterator[tuple[str, ...]]:
    """The strongly connected components within `region`, each after those that it uses."""
    # Most programs have no cycle longer than one edge, and are spared the import of networkx.
    missing: dict[str, int] = {}
    users: dict[str, list[str]] = {}
    ready = []
    for head in region:
        count = 0
        for predicate in uses.get(head):
            if predicate != head and predicate in region:
                count += 1
                users.setdefault(predicate, []).append(head)
        if count:
            missing[head] = count
        else:
            ready.append(head)
    for predicate in ready:
        yield (predicate,)
        for head in users.get(predicate, ()):
            missing[head] -= 1
            if not missing[head]:
                del missing[head]
                ready.append(head)
    if missing:
        import networkx

        graph: networkx.DiGraph[str] = networkx.DiGraph()
        graph.add_edges_from((h, p) for h in missing for p in uses.get(h) if p in missing)
        # Tarjan's algorithm finishes a component only after all that can be reached from it.
        for members in networkx.strongly_connected_components(graph):
            yield tuple(sorted(members))

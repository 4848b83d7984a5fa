"""Decides loans by defaults and exceptions. The order of the rules plays no part."""

import csv
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import tertium
from tertium.rules import mutex, rule, var


class Application(NamedTuple):
    id: str
    income: Decimal
    amount: Decimal
    score: int
    guarantor: str | None


class Approved(NamedTuple):
    id: str


class Declined(NamedTuple):
    id: str


application, approved, declined = var(Application), var(Approved), var(Declined)


@rule()
def by_default(application: Application) -> Approved:
    return Approved(application.id)


@rule(application.score < 600, overrides=by_default)
def low_score(application: Application) -> Declined:
    return Declined(application.id)


@rule(application.guarantor == approved.id, overrides=low_score)
def guaranteed(application: Application) -> Approved:
    return Approved(application.id)


@rule(application.amount > 4 * application.income, overrides=[by_default, guaranteed])
def unaffordable(application: Application) -> Declined:
    return Declined(application.id)


# An effect: it waits until the conflicts are settled.
@rule()
def notify(approved: Approved) -> None:
    outbox.append(approved.id)


outbox: list[str] = []
one_decision = mutex(approved, declined, approved.id == declined.id)
RULES = tertium.load(by_default, low_score, guaranteed, unaffordable, one_decision, notify)


def applications() -> list[Application]:
    with Path(__file__).with_name("applications.csv").open(newline="", encoding="utf-8") as file:
        return [
            Application(id, Decimal(income), Decimal(amount), int(score), guarantor or None)
            for id, income, amount, score, guarantor in list(csv.reader(file))[1:]
        ]


if __name__ == "__main__":
    session = RULES.session()
    session.add(applications())
    session.run()
    print("approved:", *sorted(outbox))
    print("declined:", *sorted(each.id for each in session.facts(Declined)))

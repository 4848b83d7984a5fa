"""Screens card payments as they arrive. An alert lasts until its holder confirms the payment."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import tertium
from tertium.rules import count, exists, mean_of, rule, var


@dataclass(frozen=True)
class Shop:
    name: str
    country: str


@dataclass(frozen=True)
class Payment:
    id: int
    card: str
    at: datetime
    amount: Decimal
    shop: Shop


@dataclass(frozen=True)
class Confirmation:
    payment: int


@dataclass(frozen=True, order=True)
class Alert:
    payment: int
    reason: str


payment, earlier, confirmation = var(Payment), var(Payment), var(Confirmation)

# Conditions are values, so they can be named and shared.
before = (earlier.card == payment.card) & (earlier.at < payment.at)
elapsed = payment.at - earlier.at
unconfirmed = ~exists(confirmation.payment == payment.id)
abroad = earlier.shop.country != payment.shop.country
usual = mean_of(earlier.amount, before)


@rule(exists(before, abroad, elapsed < timedelta(hours=1)), unconfirmed, logical=True)
def impossible_travel(payment: Payment) -> Alert:
    return Alert(payment.id, "two countries within an hour")


@rule(count(before, elapsed <= timedelta(minutes=5)) >= 2, unconfirmed, logical=True)
def burst(payment: Payment) -> Alert:
    return Alert(payment.id, "three payments in five minutes")


@rule(payment.amount > 10 * usual, unconfirmed, logical=True)
def out_of_character(payment: Payment, usual: Decimal) -> Alert:
    return Alert(payment.id, f"{payment.amount} where {usual:.2f} is usual")


RULES = tertium.load(impossible_travel, burst, out_of_character)


def payments() -> list[Payment]:
    lines = Path(__file__).with_name("payments.jsonl").read_text(encoding="utf-8").splitlines()
    return [
        Payment(
            r["id"],
            r["card"],
            datetime.fromisoformat(r["at"]),
            Decimal(r["amount"]),
            Shop(**r["shop"]),
        )
        for r in map(json.loads, lines)
    ]


if __name__ == "__main__":
    session = RULES.session()
    for each in payments():
        session.add(each)
        session.run()
    for alert in sorted(session.facts(Alert)):
        print(f"payment {alert.payment}: {alert.reason}")
    session.add(Confirmation(8))
    print("still open once 8 is confirmed:", *sorted(a.payment for a in session.facts(Alert)))

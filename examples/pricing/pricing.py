"""Prices orders: discounts on lines first, then each order's total and its shipping."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import tertium
from tertium.rules import rule, sum_of, var


@dataclass
class Customer:
    id: int
    name: str
    tier: str


@dataclass
class Line:
    order: str
    customer: int
    product: str
    quantity: int
    price: Decimal
    percent_off: int = 0


@dataclass
class Invoice:
    order: str
    goods: Decimal
    shipping: Decimal


customer, line, item = var(Customer), var(Line), var(Line)
goods = sum_of(
    item.quantity * item.price * (100 - item.percent_off) / 100, item.order == line.order
)


# A line gets the best of its discounts. Assigning to it modifies the fact.
@rule(line.quantity >= 100, line.percent_off < 10, group="discounts")
def bulk(line: Line) -> None:
    line.percent_off = 10


@rule(
    line.customer == customer.id, customer.tier == "gold", line.percent_off < 5, group="discounts"
)
def loyalty(line: Line) -> None:
    line.percent_off = 5


# Logical, so that the invoice is replaced whenever the order's total changes.
@rule(logical=True)
def invoice(line: Line, goods: Decimal) -> Invoice:
    shipping = Decimal("0.00") if goods >= 500 else Decimal("12.50")
    return Invoice(line.order, goods.quantize(Decimal("0.01")), shipping)


RULES = tertium.load(bulk, loyalty, invoice)


def rows(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def price(session: tertium.Session) -> None:
    session.focus("discounts")
    session.run()
    for each in sorted(session.facts(Invoice), key=lambda each: each.order):
        print(f"{each.order}: {each.goods} + {each.shipping} shipping")


if __name__ == "__main__":
    session = RULES.session()
    session.add(Customer(int(r["id"]), r["name"], r["tier"]) for r in rows("customers.csv"))
    session.add(
        Line(r["order"], int(r["customer"]), r["product"], int(r["quantity"]), Decimal(r["price"]))
        for r in rows("lines.csv")
    )
    price(session)
    print("one drill fewer:")
    session.modify(Line("A-102", 3, "drill", 4, Decimal("129.00")), quantity=3)
    price(session)

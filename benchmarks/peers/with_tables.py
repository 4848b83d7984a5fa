"""Reads a CSV file in one of several ways, and prints the number of rows and the time."""

import csv
import sys
import time
from dataclasses import dataclass
from decimal import Decimal


@dataclass
class Order:
    id: int
    customer: str
    amount: Decimal
    region: str
    status: str


def main(way, path, *rules):
    if way == "tertium":
        from tertium import load

        began = time.perf_counter()
        session = load(*rules or [Order], path).session()
        count = session.counts()["order"][0]
    else:
        began = time.perf_counter()
        with open(path, newline="") as file:
            rows = csv.reader(file)
            count = (len(list(rows)) if way == "list" else sum(1 for _ in rows)) - 1
    print(count)
    print("seconds", time.perf_counter() - began)


main(*sys.argv[1:])

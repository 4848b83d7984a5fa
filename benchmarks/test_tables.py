"""A million CSV rows as facts in a session, beside Python's csv module merely reading them."""

import random

import pytest

from .harness import Entrant, script

TEMPLATE = """(deftemplate order (slot id (type INTEGER)) (slot customer) (slot amount (type FLOAT))
  (slot region) (slot status))"""


@pytest.fixture(scope="module")
def orders(scaled, pytestconfig, tmp_path_factory):
    chance, size = random.Random(pytestconfig.getoption("seed")), scaled(1_000_000)
    path = tmp_path_factory.mktemp("tables") / "order.csv"
    with path.open("w") as file:
        file.write("id,customer,amount,region,status\n")
        for number in range(1, size + 1):
            customer, cents = chance.randrange(50_000), chance.randrange(100, 100_000)
            region = chance.choice(["north", "south", "east", "west"])
            status = chance.choice(["open", "paid"])
            file.write(f"{number},c{customer},{cents / 100:.2f},{region},{status}\n")
    return path, size


@pytest.mark.parametrize("amounts", ["float", "Decimal"])
def test_loading_csv(compare, orders, tmp_path, amounts):
    (path, size), rules = orders, tmp_path / "order.clp"
    rules.write_text(TEMPLATE)
    ours = Entrant("Tertium", script("tables", "tertium", path, *[rules] * (amounts == "float")))
    peers = [
        Entrant("csv, rows kept", script("tables", "list", path), target=1 / 5),
        Entrant("csv, rows dropped", script("tables", "count", path), target=1 / 5),
    ]
    compare(f"CSV {size} rows, {amounts} amounts", ours, peers)

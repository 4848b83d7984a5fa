"""Customers through discount rules: RIF beside the same rules in CLIPS syntax, both on Tertium."""

import random

import pytest

import tertium

from .harness import TERTIUM, Entrant, measure

RIF = """Document(Prefix(ex <http://example.org/shop#>) Group rif:forwardChaining (
Group 10 (
  Forall ?c ?cart ?v such that And(?c # ex:Customer ?c[ex:status -> "Silver" ex:cart -> ?cart]) (
    If And(?cart[ex:value -> ?v] External(pred:numeric-greater-than-or-equal(?v 2000)))
    Then Do(Modify(?c[ex:status -> "Gold"]) Assert(ex:promoted(?c)))))
Forall ?c such that ?c # ex:Customer (
  If Or(?c[ex:status -> "Silver"] ?c[ex:status -> "Gold"])
  Then Do((?cart ?c[ex:cart -> ?cart]) (?v ?cart[ex:value -> ?v])
          Modify(?cart[ex:value -> External(func:numeric-multiply(?v 0.95))])
          Assert(ex:discounted(?c))))
Forall ?c such that ?c # ex:Customer (
  If Not(Exists ?s (?c[ex:status -> ?s]))
  Then Do(Assert(?c[ex:status -> "New"]) Assert(ex:new(?c))))
"""
CLIPS = """
(defrule gold (declare (salience 10))
  (customer ?c) ?s <- (status ?c Silver) (cart ?c ?cart) (value ?cart ?v&:(>= ?v 2000))
  => (retract ?s) (assert (status ?c Gold) (promoted ?c)))
(defrule discount
  (customer ?c) (status ?c Silver|Gold) (not (discounted ?c)) (cart ?c ?cart)
  ?f <- (value ?cart ?v)
  => (assert (discounted ?c)) (retract ?f) (assert (value ?cart (* ?v 0.95))))
(defrule unknown (customer ?c) (not (status ?c ?)) => (assert (status ?c New) (new ?c)))
(deffacts customers
"""
TEMPLATES = """
(deftemplate customer (slot id) (slot status) (slot cart) (slot done (default no)))
(deftemplate cart (slot id) (slot value))
(defrule gold (declare (salience 10))
  ?c <- (customer (id ?i) (status "Silver") (cart ?k)) (cart (id ?k) (value ?v&:(>= ?v 2000)))
  => (modify ?c (status "Gold")) (assert (promoted ?i)))
(defrule discount
  ?c <- (customer (id ?i) (status "Silver"|"Gold") (cart ?k) (done no))
  ?f <- (cart (id ?k) (value ?v))
  => (modify ?c (done yes)) (modify ?f (value (* ?v 0.95))) (assert (discounted ?i)))
(defrule unknown ?c <- (customer (id ?i) (status nil))
  => (modify ?c (status "New")) (assert (new ?i)))
(deffacts customers
"""


def written(folder, size, seed):
    """The ordered facts are symbols and sorted by relation, which their reader is fastest on."""
    rng, rif, clips, named = random.Random(seed), [RIF], [], [TEMPLATES]
    for n in range(size):
        status, value = rng.choice(["Bronze", "Silver", "Gold", None]), rng.randrange(10, 4000)
        slot = f' ex:status -> "{status}"' if status else ""
        rif.append(f"ex:c{n} # ex:Customer ex:c{n}[ex:cart -> ex:k{n}{slot}]")
        rif.append(f"ex:k{n}[ex:value -> {value}]")
        clips += [f"(customer c{n})", f"(cart c{n} k{n})", f"(value k{n} {value})"]
        clips += [f"(status c{n} {status})"] if status else []
        slot = f' (status "{status}")' if status else ""
        named.append(f"(customer (id c{n}) (cart k{n}){slot}) (cart (id k{n}) (value {value}))")
    paths = folder / f"shop{size}.rifps", folder / f"shop{size}.clp", folder / f"named{size}.clp"
    paths[0].write_text("\n".join([*rif, "))"]))
    paths[1].write_text("\n".join([CLIPS, *sorted(clips), ")"]))
    paths[2].write_text("\n".join([*named, ")"]))
    return paths


def counting(path):
    return [TERTIUM, "run", path, "--format", "counts"]


def outcomes(lines):
    names = (line.rpartition("#")[2] for line in lines)
    return sorted(name for name in names if name.startswith(("promoted", "discounted", "new")))


@pytest.mark.parametrize("syntax", ["rifps", "rif"])
def test_discounts(compare, scaled, tmp_path, pytestconfig, syntax):
    rif, clips, named = written(tmp_path, scaled(100_000), pytestconfig.getoption("seed"))
    target = 0.33 if syntax == "rifps" else None
    if syntax == "rif":
        rif.with_suffix(".rif").write_text(tertium.load(rif).dumps("rif"))
    compare(
        f"discounts for {scaled(100_000)} customers, {syntax}",
        Entrant("Tertium", counting(rif.with_suffix(f".{syntax}"))),
        [
            Entrant("Tertium, CLIPS templates", counting(named), target),
            Entrant("Tertium, CLIPS sorted ordered facts", counting(clips), target),
        ],
        answer=outcomes,
    )


def test_ten_times_the_customers(benchmark, note, scaled, tmp_path, pytestconfig):
    def run(size):
        return measure(counting(written(tmp_path, size, pytestconfig.getoption("seed"))[0]))

    small, large = run(scaled(10_000)), benchmark.pedantic(run, (10 * scaled(10_000),))
    assert len(outcomes(large.lines)) == 3
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    figure = f"time {time:.1f}x, memory {memory:.1f}x"
    note(
        f"RIF customers {scaled(10_000)} to {10 * scaled(10_000)}", figure, max(time, memory) <= 15
    )

"""N3 rules beside EYE, and the growth of a policy with nested rules and else-actions."""

import random
import shutil

import pytest

from .harness import TERTIUM, Entrant, measure

PREFIXES = """@prefix : <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix air: <http://dig.csail.mit.edu/TAMI/2007/amord/air#> .
"""
RDFS = """
{ ?a rdfs:subClassOf ?b . ?b rdfs:subClassOf ?c } => { ?a rdfs:subClassOf ?c } .
{ ?a rdfs:subClassOf ?b . ?s a ?a } => { ?s a ?b } .
{ ?p rdfs:subPropertyOf ?q . ?q rdfs:subPropertyOf ?r } => { ?p rdfs:subPropertyOf ?r } .
{ ?p rdfs:subPropertyOf ?q . ?s ?p ?o } => { ?s ?q ?o } .
{ ?p rdfs:domain ?c . ?s ?p ?o } => { ?s a ?c } .
{ ?p rdfs:range ?c . ?s ?p ?o } => { ?o a ?c } .
"""
PUBLICATION = """
:policy a air:RuleSet ; air:rule :published .
:published air:if { :conference :proceedings [ :paper ?paper ] } ;
    air:then [ air:rule :registered, :exempted, :questionable ] .
:registered air:if { ?paper :author ?author . :conference :registered ?author } ;
    air:then [ air:assert { ?paper air:compliant-with :policy } ] .
:exempted air:if { [] a :Exemption ; :by [ a :Chair ] ; :for ?author ; :reason ?why .
                   ?paper :firstAuthor ?author } ;
    air:then [ air:assert { ?paper air:compliant-with :policy } ] .
:questionable air:if { ?paper air:compliant-with :policy } ;
    air:else [ air:assert { ?paper air:non-compliant-with :policy } ] .
"""


def written(path, lines):
    path.write_text(PREFIXES + "\n".join(lines) + "\n")
    return path


def ontology(size, rng):
    """Trees of 120 classes and 30 properties, and about `size` triples of instances."""
    lines = [f":C{n} rdfs:subClassOf :C{(n - 1) // 3} ." for n in range(1, 120)]
    lines += [f":p{n} rdfs:subPropertyOf :p{(n - 1) // 5} ." for n in range(1, 30)]
    for n in range(20, 30):
        lines.append(f":p{n} rdfs:domain :C{rng.randrange(40)} .")
        lines.append(f":p{n} rdfs:range :C{rng.randrange(40)} .")
    for n in range(size // 2):
        lines.append(f":i{n} a :C{rng.randrange(120)} .")
        lines.append(f":i{n} :p{rng.randrange(30)} :i{rng.randrange(size // 2)} .")
    return lines


def log(size):
    """Of three papers, one has an author who registered and one an exemption."""
    lines = [":conference :proceedings :volume . :chair a :Chair ."]
    for n in range(size):
        lines.append(f":volume :paper :p{n} . :p{n} :author :a{n}, :b{n} ; :firstAuthor :a{n} .")
        if n % 3 == 0:
            lines.append(f":conference :registered :b{n} .")
        elif n % 3 == 1:
            lines.append(f':e{n} a :Exemption ; :by :chair ; :for :a{n} ; :reason "visa" .')
    return lines


def statements(lines):
    return sorted(line.rstrip(". ") for line in lines if line.startswith(":"))


@pytest.mark.parametrize("suffix", ["n3", "ttl"])
def test_rdfs_closure(compare, scaled, tmp_path, pytestconfig, suffix):
    size, rng = scaled(100_000), random.Random(pytestconfig.getoption("seed"))
    data = written(tmp_path / f"data.{suffix}", ontology(size, rng))
    rules = written(tmp_path / "rdfs.n3", [RDFS])
    # Debian names the program eye.pvm. `--turtle` is its faster reader.
    given = ["--turtle", data] if suffix == "ttl" else [data]
    eye = [shutil.which("eye") or "eye.pvm", "--nope", "--quiet", "--pass-only-new", *given, rules]
    compare(
        f"RDFS closure of {size} triples, {suffix}",
        Entrant("Tertium", [TERTIUM, "run", rules, data, "--derived"]),
        [Entrant("EYE", eye, target=3)],
        answer=statements,
    )


@pytest.mark.parametrize("format", ["nt", "air"])
def test_ten_times_the_papers(benchmark, note, scaled, tmp_path, format):
    policy = written(tmp_path / "policy.n3", [PUBLICATION])

    def run(size):
        data = written(tmp_path / "log.n3", log(size))
        sample = measure([TERTIUM, "run", policy, data, "--derived", "--format", format])
        verdicts = [
            line for line in sample.lines if line.startswith(("<", ":p")) and "-with" in line
        ]
        assert (len(verdicts), sum("non-" in line for line in verdicts)) == (size, size // 3)
        return sample

    small, large = run(scaled(10_000)), benchmark.pedantic(run, (10 * scaled(10_000),))
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    figure = f"time {time:.1f}x to {large.seconds:.1f} s, memory {memory:.1f}x"
    papers = f"{scaled(10_000)} to {10 * scaled(10_000)}"
    note(f"AIR papers {papers}, as {format}", figure, max(time, memory) <= 15)

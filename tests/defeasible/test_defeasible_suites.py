"""Published rule bases and theories. Those in other syntaxes are converted to dfl here."""

import csv
import re
import shutil

import pytest
import rdflib

import tertium

STATUS = rdflib.URIRef("http://lpis.csd.auth.gr/systems/dr-device/defeasible.rdfs#truthStatus")
PROJECTS = ["dusanlekic22", "kristinapopovsv5-2020", "nevenaradesic", "vukoticmarko"]


def objects(text, format="xml"):
    """Without names, proofs and the schema. DR-DEVICE may give an object the name of a class."""

    def is_kept(pair):
        return "#proof" not in pair[0] and not any("/rdf-schema#" in node for node in pair)

    graph = rdflib.Graph().parse(data=text, format=format)
    about = (filter(is_kept, graph.predicate_objects(s)) for s in graph.subjects(STATUS))
    return sorted(sorted((str(p), str(o)) for p, o in pairs) for pairs in about)


@pytest.mark.parametrize("project", PROJECTS)
def test_legal_rule_bases_give_their_published_exports(shared, project, tmp_path, cli):
    folder = shared / "suites/dr-device" / project
    shutil.copy(folder / "rulebase.ruleml", tmp_path)
    facts = folder / "facts.n3" if (folder / "facts.n3").exists() else folder / "facts.rdf"
    shutil.copy(facts, tmp_path / "facts.rdf")
    done = cli("run", tmp_path / "rulebase.ruleml")
    assert done.returncode == 0, done.stderr
    assert objects(done.stdout) == objects((folder / "export.rdf").read_bytes())


def test_the_disputed_rule_base_concludes_nothing(shared, cli):
    """Its export has a conclusion only because DR-DEVICE skips an Or."""
    done = cli("run", shared / "suites/dr-device/srdjantopic/rulebase.ruleml")
    assert (done.returncode, objects(done.stdout)) == (0, [])


def test_the_broker(shared):
    session = tertium.load(shared / "cases/defeasible/apartments.clp").session()
    with open(shared / "suites/dr-device/carlo/expected.tsv") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            found = sorted(fact["flat"] for fact in session.facts(row["predicate"]))
            assert found == row["holds_for"].split(";")


def from_deimos(path, without=None, **options):
    text = re.sub(r"%.*|[{}.]", "", path.read_text())
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line if ">" in line else f">> {line}" for line in lines]
    return tertium.loads("\n".join([*lines, without or ""]), "dfl", **options).session()


# In the last three, the file's comment is about another logic or a proof that loops. Ours are
# worked out by hand: p is unopposed in rocks1, and only a loop could refute it in the other two.
DEIMOS = {
    "01huskies": "+d ~b",
    "02nautilus": "+d sh",
    "04penns": "+d busa",
    "12oscillation": "+d a",
    "05nixon": "?d pa",
    "07rocks1": "+d p, -d ~p, -d q, -d ~q",
    "08rocks2": "?d p, -d ~p, -d q, ?d ~q",
    "13PLandDLareDifferent": "-d ~p, -d q, -d ~c, ?d p, ?d ~q, ?d c",
}


@pytest.mark.parametrize("name", DEIMOS)
def test_deimos(shared, name):
    session = from_deimos(shared / f"suites/defeasible/deimos/{name}.t")
    for tag, literal in map(str.split, DEIMOS[name].split(",")):
        assert tag in session.tags(literal)


def test_deimos_oscillation_in_both_modes(shared):
    path = shared / "suites/defeasible/deimos/12oscillation.t"
    assert from_deimos(path, ambiguity="propagate").tags("a")[1] == "-d"
    assert from_deimos(path, "R8 > R7").tags("a")[1] == "+d"


def test_theories_without_a_published_result_are_read(shared):
    folder = shared / "suites/defeasible"
    assert from_deimos(folder / "deimos/UniApplication.t").tags("~department")[1] == "+d"
    assert from_deimos(folder / "deimos/PerceptualUpdating.t").tags("later")[1] == "-d"
    for name in ("sdlTestTheory.dfl", "sdlTestTheory.xml"):
        assert tertium.load(folder / "spindle" / name).session().tags("c") == ("+D", "+d")
    assert "+d" not in tertium.load(folder / "spindle/mdlTestTheory2.dfl").session().dumps()


def from_spl(text):
    def parsed(tokens):
        items = []
        for token in tokens:
            if token == ")":
                break
            items.append(parsed(tokens) if token == "(" else token)
        return items

    def literal(node):
        if isinstance(node, str):
            return node
        if node[0] in ("not", "and"):
            return "-" * (node[0] == "not") + ", ".join(map(literal, node[1:]))
        return f"{node[0]}({', '.join(node[1:])})"

    arrows = {"always": "->", "normally": "=>", "except": "~>"}
    for keyword, *rest in parsed(iter(re.findall(r"[()]|[^\s()]+", re.sub(";.*", "", text)))):
        if keyword in arrows:
            yield f"{rest[0]}: {literal(rest[1])} {arrows[keyword]} {literal(rest[2])}"
        else:
            yield f">> {literal(rest[0])}" if keyword == "given" else " > ".join(rest)


def test_spindle_rust(shared):
    differences = set()
    paths = sorted((shared / "suites/defeasible/spindle-rust").glob("*.spl"))
    for path in paths:
        text = path.read_text()
        session = tertium.loads("\n".join(from_spl(text)), "dfl").session()
        for negated, tag, literal in re.findall(r"; EXPECT(-NOT)?: (\S+) (.*)", text):
            if (tag in session.tags(literal)) == bool(negated):
                differences.add((path.stem, tag, literal))
    assert len(paths) == 13
    # The proof theory has +d follow from +D, also where the facts contradict each other.
    assert differences == {("20_conflicting_facts", "-d", q) for q in ("p", "~p")}


def test_yaml_cases(shared):
    yaml = pytest.importorskip("yaml")
    # These files call an ambiguous literal undecided, which the proof theory refutes.
    tags = {"definitely": "+D", "defeasibly": "+d", "not_defeasibly": "-d", "undecided": "-d"}
    arrows = {"strict_rules": "->", "defeasible_rules": "=>", "defeaters": "~>"}

    def literals(table):
        return [f"{name}({','.join(row)})" for name, rows in table.items() for row in rows]

    paths = sorted((shared / "suites/defeasible/yaml").glob("*.yaml"))
    documents = [yaml.safe_load(path.read_text()) for path in paths]
    cases = [case for document in documents for case in document.get("tests", [document])]
    assert len(cases) == 19
    for case in cases:
        theory = case["theory"]
        lines = [f">> {fact}" for fact in literals(theory["facts"])]
        lines += [" > ".join(pair) for pair in theory["superiority"]]
        for kind, arrow in arrows.items():
            lines += [
                f"{r['id']}: {', '.join(r['body'])} {arrow} {r['head']}" for r in theory[kind]
            ]
        for policy, wanted in (
            case.get("expect_per_policy") or {"blocking": case["expect"]}
        ).items():
            mode = "block" if policy == "blocking" else "propagate"
            session = tertium.loads("\n".join(lines), "dfl", ambiguity=mode).session()
            for section, table in wanted.items():
                for literal in literals(table):
                    assert tags[section] in session.tags(literal), (case["name"], literal)

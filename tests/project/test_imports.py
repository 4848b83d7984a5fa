"""Imports run one way, down the layers."""

import ast
from importlib.util import resolve_name
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "src"

BELOW = {
    "model": set(),
    "engine": {"model"},
    "wfs": {"engine", "model"},
    "translators": {"model"},
    "api": {"wfs", "translators", "engine", "model"},
    "cli": {"api", "wfs", "translators", "engine", "model"},
    "compat": {"api", "wfs", "translators", "engine", "model"},
}


def layer(module):
    part = [*module.split("."), ""][1]
    return "cli" if part == "__main__" else part if part in BELOW else "api"


def wrong_imports(module, text):
    package = module.rpartition(".")[0]
    for node in ast.walk(ast.parse(text)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        for name in names:
            allowed = {layer(module), *BELOW[layer(module)]}
            if name.partition(".")[0] == "tertium" and layer(name) not in allowed:
                yield f"{module}:{node.lineno} imports {name}"


def test_no_module_imports_from_a_layer_above_or_beside_it():
    paths = sorted(SOURCE.rglob("*.py"))
    modules = [".".join(path.relative_to(SOURCE).with_suffix("").parts) for path in paths]
    assert set(map(layer, modules)) >= set(BELOW) - {"compat"}
    texts = (path.read_text(encoding="utf-8") for path in paths)
    assert [
        fault for pair in zip(modules, texts, strict=True) for fault in wrong_imports(*pair)
    ] == []


def test_the_check_sees_each_way_to_import():
    text = "import tertium\ndef f():\n from ... import engine, model\nfrom ...wfs.graph import x"
    assert sorted(wrong_imports("tertium.translators.swsl.reader", text)) == [
        "tertium.translators.swsl.reader:1 imports tertium",
        "tertium.translators.swsl.reader:3 imports tertium.engine",
        "tertium.translators.swsl.reader:4 imports tertium.wfs.graph.x",
    ]

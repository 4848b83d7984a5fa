"""Writes docs/rules.schema.json from the table of records. Run it after changing that table."""

import json
from pathlib import Path

from tertium.translators.jsonform import FORMAT, records, text, values
from tertium.translators.jsonform.programs import HEAD

PATH = Path(__file__).parents[2] / "docs" / "rules.schema.json"
JSON_TYPES = {str: "string", bool: "boolean", int: "integer"}
TEXT, COUNT = {"type": "string"}, {"type": "integer", "minimum": 0}


def of_shape(shape):
    if shape.endswith("?"):
        return {"anyOf": [{"type": "null"}, of_shape(shape[:-1])]}
    if shape.endswith("*"):
        return {"type": "array", "items": of_shape(shape[:-1])}
    if shape.endswith("{}"):
        return {"type": "object", "additionalProperties": of_shape(shape[:-2])}
    if shape in records.SCALARS:
        return {"type": JSON_TYPES[records.SCALARS[shape]]}
    return {"$ref": f"#/$defs/{'term' if shape == 'value' else shape}"}


def closed(properties, required=None):
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties) if required is None else required,
        "additionalProperties": False,
    }


def pair(first, second):
    return {"type": "array", "prefixItems": [first, second], "minItems": 2, "maxItems": 2}


def of_record(name):
    fields = {field: of_shape(shape) for field, shape in records.FIELDS[name].items()}
    required = ["type", *(field for field in fields if field not in records.defaults_of(name))]
    if name not in records.SHARED:
        return closed({"type": {"const": name}, **fields}, required)
    whole = closed({"type": {"const": name}, "id": COUNT, **fields}, required)
    return {"anyOf": [whole, closed({"ref": COUNT})]}


def one_of(names):
    """Chooses by `type`, so that a validator need not try each record and can say what is wrong."""
    return {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": list(names)}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}}, "then": of_shape(name)}
            for name in names
        ],
    }


def schema():
    tags = dict.fromkeys([*values.BY_TAG, "mark", "placeholder"], TEXT)
    tags |= dict.fromkeys(["set", "form", "chain"], of_shape("term*")) | {"ref": COUNT}
    tagged = closed(tags, []) | {"minProperties": 1, "maxProperties": 1}
    is_record = {"required": ["type"]}
    definitions = {
        "term": {
            "if": {"type": "object"},
            "then": {"if": is_record, "then": one_of(records.FIELDS), "else": tagged},
            "else": {"items": of_shape("term")},
        },
        "position": pair(COUNT, COUNT),
        "source": closed({"name": TEXT, "text": TEXT}),
        "source-text": {"anyOf": [TEXT, closed({"jess": TEXT})]},
        **{name: pair(*map(of_shape, shapes)) for name, shapes in records.PAIRS.items()},
        **{name: one_of(members) for name, members in records.UNIONS.items()},
        **{name: of_record(name) for name in records.FIELDS},
    }
    properties = {
        "$schema": TEXT,
        "format": {"const": FORMAT},
        "version": {"const": records.VERSION},
        **{key: of_shape(shape) for key, shape in HEAD.items()},
        "semantics": {"enum": ["production", "well-founded", None]},
        "statements": of_shape("statement*"),
        "sources": of_shape("source*"),
    }
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"Tertium rules, version {records.VERSION}",
        **closed(properties, ["format", "version", "statements"]),
        "$defs": definitions,
    }
    return json.loads(json.dumps(document))


if __name__ == "__main__":
    PATH.write_text(text.layout(schema()))

"""Each function gives what CLIPS 6.4 gives on random arguments, or fails where it fails."""

import io
import os
import random

import pytest

import tertium
from tertium.translators.clips import library

clips = pytest.importorskip("clips")

INTEGERS = ["0", "1", "2", "3", "-1", "-7", "9", "4611686018427387904"]
NUMBERS = [*INTEGERS, "0.0", "1.0", "-1.0", "0.5", "2.5", "-2.5", "1e-9", "123456.789", "1e18"]
TEXTS = ['""', "a", '"a"', '"aB c"', "abab", '"ñu"', "nil", "TRUE", '"1 2.0 (x)"', "[a]", '"-1e3"']
FIELDS = [f"(create$ {each})" for each in ("", "a", "a b a b", '1 1.0 "a" nil a', "a b", "3 1 2")]
FORMATS = [
    f'"<%{layout}{kind}>"'
    for layout in (
        "",
        "6",
        "-6",
        "06",
        ".2",
        "08.3",
        "-8.0",
        ".",
        "+",
        " 05",
        "#",
        "#06",
        "#.0",
        "+.3",
    )
    for kind in "dxofegs"
]
KINDS = {"i": INTEGERS, "n": NUMBERS, "t": TEXTS, "m": FIELDS, "f": FORMATS, "_": ["nil"]}
KINDS["*"] = INTEGERS[:4] + NUMBERS[-5:] + TEXTS + FIELDS
SIGNATURES = {
    "n": """cos sin tan sec csc cot acos asin atan asec acsc acot cosh sinh tanh sech csch coth
        acosh asinh atanh asech acsch acoth exp log log10 sqrt deg-rad rad-deg deg-grad grad-deg
        round abs integer float evenp oddp""",
    "nn": "** atan2 mod div / + - * min max = <> < <= > >=",
    "nnn": "div / + - * min max = <> <",
    "*": """integerp floatp numberp symbolp stringp lexemep multifieldp not str-length upcase
        str-byte-length lowcase string-to-field length$ first$ rest$ implode$""",
    "**": "eq neq and or str-cat sym-cat create$ str-index str-compare",
    "tt": "str-index str-compare",
    "tti": "str-compare",
    "ttt": "str-replace",
    "iit": "sub-string",
    "im": "nth$",
    "*m": "member$",
    "mm": "subsetp union$ intersection$ difference$",
    "mii": "subseq$ delete$",
    "mii*": "replace$",
    "m**": "delete-member$",
    "_fn": "format",
    "_ft": "format",
}
CASES = [(name, kinds) for kinds, names in SIGNATURES.items() for name in names.split()]


class Silence(clips.Router):
    def query(self, name):
        return name == "stderr"

    def write(self, name, text):
        pass


def from_clips(environment, expression):
    try:
        return environment.eval(expression)
    except clips.CLIPSError:
        return None


def from_tertium(expression):
    out = io.StringIO()
    try:
        tertium.loads(f"(print {expression})", "clips").session(stdout=out)
    except tertium.Error:
        return None
    return out.getvalue()


def test_random_calls():
    pick, environment = random.Random(1), clips.Environment()
    environment.add_router(Silence("silence", 50))
    differences = {}
    for name, kinds in CASES * int(os.environ.get("TERTIUM_ROUNDS", "10")):
        args = " ".join(pick.choice(KINDS[kind]) for kind in kinds)
        expression = f"(implode$ (create$ ({name} {args})))"
        expected, found = from_clips(environment, expression), from_tertium(expression)
        if expected != found:
            differences[f"({name} {args})"] = expected, found
    assert differences == {}


def test_every_function_loads():
    assert all(builtin.least >= 0 for builtin in library.FUNCTIONS.values())

"""Built-ins, on values from XPath's and RIF's definitions. `"text"T` stands for `"text"^^xs:T`."""

# ruff: noqa: E501

import random
import re
from datetime import datetime, timedelta, timezone

import pytest
from rif_cases import holds, load

from tertium.translators.rif.builtins import standard_names

VALUES = """
numeric-divide(1 8) = 0.125
numeric-divide(1e0 0) = "INF"double
numeric-multiply(0.1 100000000000000000000000000000000000000001) = 10000000000000000000000000000000000000000.1
numeric-add("0.1"float "0.2"float) = "0.3"float
numeric-add("0.5"float 1e0) = 1.5e0
numeric-subtract(2.5 0.5) = 2
numeric-integer-divide(-3.5 3) = -1
numeric-integer-divide(3.1e1 7) = 4
numeric-mod(-7 2) = -1
numeric-mod(4.5 1.2) = 0.9
not("0"boolean) = "true"boolean
compare("abc" "abd") = -1
concat("un" "grateful" 1) = "ungrateful1"
string-join("a" "b" ", ") = "a, b"
substring("motor car" 6) = " car"
substring("12345" 1.5 2.6) = "234"
substring("12345" 0 3) = "12"
substring("12345" "NaN"double 3) = ""
string-length("é😀") = 2
upper-case("abCd0") = "ABCD0"
lower-case("ABc!D") = "abc!d"
encode-for-uri("100% ~bébé/") = "100%25%20~b%C3%A9b%C3%A9%2F"
iri-to-uri("http://a/b c%20#é") = "http://a/b%20c%20#%C3%A9"
escape-html-uri("a b é") = "a b %C3%A9"
substring-before("tattoo" "attoo") = "t"
substring-before("tattoo" "x") = ""
substring-after("tattoo" "tat") = "too"
replace("abracadabra" "a(.)" "a$1$1") = "abbraccaddabbra"
replace("abcd" "(ab)|(a)" "[$1|$2]") = "[ab|]cd"
replace("AAAA" "a+?" "b" "i") = "bbbb"
PlainLiteral-length("chat"@fr) = 4
PlainLiteral-from-string-lang("a" "EN") = "a"@en
seconds-from-time("13:20:10.5"time) = 10.5
year-from-date("-0002-06-01"date) = -2
timezone-from-time("13:20:00Z"time) = "PT0S"dayTimeDuration
timezone-from-date("2000-01-01+05:30"date) = "PT5H30M"dayTimeDuration
years-from-duration("-P15M"yearMonthDuration) = -1
days-from-duration("P3DT55H"dayTimeDuration) = 5
seconds-from-duration("-PT256S"dayTimeDuration) = -16
subtract-dateTimes("2008-07-22Z"date "2008-07-11Z"date) = "P11D"dayTimeDuration
subtract-dates("2008-04-11"date "2008-03-28"date) = "P14D"dayTimeDuration
subtract-dateTimes("2008-01-01T00:00:00"dateTime "2008-01-01T00:00:00.5"dateTime) = "-PT0.5S"dayTimeDuration
add-yearMonthDuration-to-date("2000-01-31"date "P1M"yearMonthDuration) = "2000-02-29"date
make-list(1 List(2)) = List(1 List(2))
count(List(1 List(2 3))) = 2
get(List(0 1 2) -1) = 2
sublist(List(0 1 2 3 4) 1 -2) = List(1 2)
sublist(List(0 1 2) 1) = List(1 2)
append(List(0) 1 List(2)) = List(0 1 List(2))
concatenate(List(0) List() List(1)) = List(0 1)
insert-before(List(0 1 2) -1 9) = List(0 1 9 2)
remove(List(0 1 2) -1) = List(0 1)
reverse(List(0 1)) = List(1 0)
index-of(List(1 1e0 "1" 1.0) 1) = List(0 3)
union(List(3 1) List(1 2)) = List(3 1 2)
distinct-values(List("a" _a "a")) = List("a" _a)
intersect(List(0 1 2 3) List(3 1)) = List(1 3)
except(List(0 1 2 3) List(3 1)) = List(0 2)
xs:integer(-2.9e0) = -2
xs:integer("true"boolean) = 1
xs:decimal(0.1e0) = 0.1
xs:boolean("NaN"double) = "false"boolean
xs:string(1e0) = "1"
xs:string(1e7) = "1.0E7"
xs:string(<urn:a>) = "urn:a"
xs:token(" a  b") = "a b"
xs:anyURI("urn:a") = "urn:a"anyURI
xs:date("2002-03-04T05:06:07.5-05:00"dateTime) = "2002-03-04-05:00"date
xs:time("2002-03-04T05:06:07Z"dateTime) = "05:06:07Z"time
xs:dateTime("2002-03-04Z"date) = "2002-03-04T00:00:00Z"dateTime
xs:base64Binary("4869"hexBinary) = "SGk="^^xs:base64Binary
"""
UNDEFINED = """
numeric-divide(1 0)
numeric-mod(1 0)
numeric-add(1 "1")
numeric-add(1 "true"boolean)
replace("abc" ".*?" "x")
replace("abc" "(" "x")
get(List(0) 1)
timezone-from-date("2000-01-01"date)
year-from-date("2000-01-01T00:00:00"dateTime)
divide-dayTimeDuration("P1D"dayTimeDuration 0)
xs:byte(128)
xs:integer("1.5")
xs:integer("INF"double)
xs:date(1)
"""
TRUE = r"""
numeric-equal(1 1e0)
numeric-equal(0.1 0.1e0)
numeric-not-equal("NaN"double "NaN"double)
contains("tattoo" "tt")
starts-with("tattoo" "")
ends-with("tattoo" "too")
matches("Élan" "^\\p{Lu}[a-z-[e]]+$")
matches-language-range("a"@de-Latn-DE "de-*-DE")
iri-string(<urn:a> "urn:a")
is-literal-NCName("a-b")
is-literal-not-language("a b")
is-literal-not-integer(1.5)
is-literal-not-dateTimeStamp("2000-01-01T00:00:00"dateTime)
is-literal-anyURI("urn:a"anyURI)
is-list(List())
list-contains(List(0 List(1)) List(1))
XMLLiteral-equal("<a  b='1'/>"^^rdf:XMLLiteral "<a b=\"1\"></a>"^^rdf:XMLLiteral)
duration-equal("P0M"yearMonthDuration "PT0S"dayTimeDuration)
"""
FALSE = """
numeric-less-than(1 "2")
numeric-not-equal(1 "2")
matches("abracadabra" "^bra")
matches-language-range("a"@de-x-DE "de-DE")
matches-language-range("a" "*")
is-literal-string(<urn:a>)
is-literal-not-string(<urn:a>)
is-literal-decimal(1e0)
literal-not-identical(1 1.0)
list-contains(List(1) 1e0)
date-less-than("2000-01-01"date "2001-01-01T00:00:00"dateTime)
"""


@pytest.fixture(scope="module")
def session():
    return load("").session()


def spelled(line, prefix):
    line = re.sub(r'(?<=[\w.]")([a-z]\w{3,})(?=[ )]|$)', r"^^xs:\1", line)
    return line if line.startswith("xs:") else prefix + line


def each(table):
    return pytest.mark.parametrize("line", table.strip().splitlines())


@each(VALUES)
def test_values(session, line):
    call, _, expected = spelled(line, "func:").rpartition(" = ")
    (found,), (wanted,) = (session.query(f"?x = {t}") for t in (f"External({call})", expected))
    assert (type(found["x"]), found["x"]) == (type(wanted["x"]), wanted["x"])


@each(UNDEFINED)
def test_calls_without_a_value(session, line):
    assert session.query(f"?x = External({spelled(line, 'func:')})") == []


@each(TRUE)
def test_true_predicates(session, line):
    assert holds(session, spelled(line, "pred:"))


@each(FALSE)
def test_false_predicates(session, line):
    assert not holds(session, spelled(line, "pred:"))


def test_time_arithmetic_agrees_with_pythons(session):
    rng = random.Random(1)

    def moment(time):
        return f'"{time.isoformat()}"^^xs:dateTime'

    for _ in range(40):
        zone = timezone(timedelta(minutes=30 * rng.randint(-20, 20)))
        start = datetime(2000, 1, 1, tzinfo=zone) + timedelta(seconds=rng.randint(0, 10**9) / 4)
        seconds = rng.randint(-(10**9), 10**9) / 8
        span = f'"{"-" * (seconds < 0)}PT{abs(seconds)}S"^^xs:dayTimeDuration'
        a, b = moment(start), moment(start + timedelta(seconds=seconds))
        assert holds(session, f"func:add-dayTimeDuration-to-dateTime({a} {span}) = {b}")
        assert holds(session, f"func:subtract-dayTimeDuration-from-dateTime({b} {span}) = {a}")
        assert holds(session, f"func:subtract-dateTimes({b} {a}) = {span}")


def test_no_built_in_crashes_on_values_of_any_kind():
    from tertium.translators import xsd
    from tertium.translators.rif.builtins import library

    texts = "x string,1 integer,0 integer,1.5 decimal,NaN double,INF float,P1D dayTimeDuration"
    texts += ",9999-12-31 date,P1Y yearMonthDuration,12:00:00 time,0001-01-01T00:00:00Z dateTime"
    values = [xsd.value_of(t.split()[0], xsd.XS + t.split()[1]) for t in texts.split(",")]
    values += [(), None, True, 10**400, xsd.Literal("bad", xsd.XS + "date")]
    for name in set(standard_names()) - {"act:print"}:
        builtin = library().get(name + "?") or library()[name]
        for first in values:
            for other in values if builtin.least > 1 else values[:1]:
                result = builtin.implementation(None, *[first, other, other][: builtin.least])
                assert type(result) is (bool if name.startswith("pred:") else tuple)

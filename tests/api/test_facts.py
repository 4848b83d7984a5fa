import pickle

import pytest

import tertium
from tertium import Answer, Fact, Truth


def test_a_positional_fact_reads_like_a_tuple():
    fact = Fact("edge", 1, 2)
    start, end = fact
    assert (start, end, fact[-1], len(fact), fact.args, fact.slots) == (1, 2, 2, 2, (1, 2), {})


def test_a_named_fact_reads_like_a_dict():
    fact = Fact("order", id=7, predicate="x")
    assert dict(fact) == {"id": 7, "predicate": "x"}
    assert (fact.predicate, fact["id"], fact.get("none", 0), "id" in fact) == ("order", 7, 0, True)


def test_facts_are_values():
    same = [Fact("a", x=[1, 2], y=3), Fact("a", y=3, x=(1, 2))]
    assert len({*same, pickle.loads(pickle.dumps(same[0]))}) == 1
    assert len({Fact("a"), Fact("b"), Fact("a", 1), Fact("a", x=1)}) == 4
    assert Fact("go")


@pytest.mark.parametrize("fact", [Fact("a"), Fact("a", 1, "b"), Fact("a", **{"b-c": 1, "d": 2})])
def test_repr_reads_back(fact):
    assert eval(repr(fact)) == fact


def test_mistakes_are_tertium_errors_and_the_usual_ones():
    with pytest.raises(KeyError, match="did you mean amount") as caught:
        Fact("order", amount=1)["amuont"]
    assert isinstance(caught.value, tertium.Error)
    with pytest.raises(IndexError):
        Fact("edge", 1)[1]
    with pytest.raises(tertium.InputError, match="either"):
        Fact("order", 1, id=2)


def test_an_undefined_answer_does_not_pass_for_a_true_one():
    assert Answer({"X": 1}) == {"X": 1}
    assert Answer({"X": 1}, Truth.UNDEFINED) != {"X": 1}
    assert Answer({"X": 1})["?X"] == 1


def test_every_public_name_is_there_and_every_exception_is_an_error():
    public = [getattr(tertium, name) for name in tertium.__all__]
    errors = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Exception)]
    assert len(errors) == 5
    assert all(issubclass(kind, tertium.Error) for kind in errors)

import pytest

import tertium


@pytest.mark.parametrize("option", ["allow", "readable", "writable", "maps"])
@pytest.mark.parametrize("value", [3, b"x", [None], {1: 2}, "a\0"])
def test_an_option_of_the_wrong_type_is_an_input_error(option, value):
    with pytest.raises(tertium.InputError):
        tertium.loads("p.", "swsl", **{option: value})


@pytest.mark.parametrize(
    "call",
    [
        lambda session: session.remove(rule=["a", "b"]),
        lambda session: session.focus(["a", "b"]),
        lambda session: session.dumps(["swsl"]),
        lambda session: session.register(["f"], len),
        lambda session: session.add_sensor(["p"], len),
        lambda session: session.add_sensor("q", len, None),
        lambda session: session.add_effector(["p"], len),
        lambda session: session.frame("p", library=["pandas"]),
        lambda session: session.save("a\0"),
        lambda session: session.dump("a\0.csv"),
        lambda _: tertium.loads("p.", "swsl").restore("a\0"),
        lambda _: tertium.loads("(defrule r =>)", "clips").session().handle(2**70),
    ],
)
def test_an_argument_of_the_wrong_type_is_an_input_error(call):
    with pytest.raises(tertium.InputError):
        call(tertium.loads("p.", "swsl").session())


def test_a_limit_beyond_any_count_is_no_limit():
    assert tertium.loads("(defrule r =>)", "clips").session().run(2**70).firings == 1


def test_a_python_file_is_refused_by_name(write):
    with pytest.raises(tertium.InputError, match="a Python file is not read as rules"):
        tertium.load(write("rules.py", '"""Rules."""\nimport tertium\n'))

"""A batch on one worker and on two, and its memory as the input grows."""

from .harness import measure

RULES = """
(deftemplate order (slot id) (slot amount) (slot tier))
(deftemplate rate (slot tier) (slot percent))
(deftemplate rebate (slot amount))
(defrule rebate (order (amount ?a&:(> ?a 100)) (tier ?t)) (rate (tier ?t) (percent ?p))
  => (assert (rebate (amount (div (* ?a ?p) 100)))))
"""


def batch(folder, cases, workers):
    """The seconds, the peak MB of the largest process, and a digest of the output."""
    (folder / "rules.clp").write_text(RULES)
    (folder / "rate.csv").write_text("tier,percent\ngold,5\nsilver,2\n")
    with open(folder / "order.csv", "w") as file:
        file.write("id,amount,tier\n")
        file.writelines(f"{n},{n * 7 % 1000},{('gold', 'silver')[n % 2]}\n" for n in range(cases))
    command = f"tertium batch rules.clp order.csv rate.csv --by id --format csv --workers {workers}"
    sample = measure(command.split(), folder=folder)
    return sample.seconds, sample.megabytes, hash(tuple(sample.lines))


def test_two_workers(scaled, note, tmp_path):
    cases = scaled(1_000_000)
    one, _, expected = batch(tmp_path, cases, 1)
    two, memory, printed = batch(tmp_path, cases, 2)
    assert printed == expected
    figure = f"{one / two:.2f} times faster on two workers ({two:.1f} s) than on one ({one:.1f} s)"
    note(f"a batch of {cases:,} cases", figure, one / two >= 1.6)
    _, less, _ = batch(tmp_path, cases // 5, 2)
    figure = f"{memory:.0f} MB, and {less:.0f} MB for a fifth of the cases"
    note("its largest process", figure, memory <= 1.25 * less)

"""Keeps the payment policy running while its facts change, and pays what it releases."""

from pathlib import Path

import tertium
from tertium import Fact, Truth

here = Path(__file__).parent
session = tertium.load(here / "policy.swsl", here / "march.swsl").session()

# An effector runs once the whole model is known, and never for an undefined conclusion.
session.add_effector("release", lambda payment: print(f"paying {payment}"))
session.run()

for (payment,) in session.facts("release", Truth.UNDEFINED):
    print(f"{payment} needs a person to decide:")
    print(session.explain(Fact("release", payment)))

print("the audit committee dismisses Eli's report")
session.remove(Fact("reported", "eli", "dev"))
changes = session.run()
print("now suspended:", *[fact[0] for fact in changes.true if fact.predicate == "suspended"])

"""clingo. Counting a million atoms from Python is slow, so `solve` is timed and `count` checked."""

import clingo
from tasks import main


def solve(path):
    control = clingo.Control()
    control.load(path)
    control.ground()
    control.solve()
    return control


def count(path):
    control = solve(path)  # It must outlive its atoms.
    atoms = control.symbolic_atoms
    for name, arity, _ in sorted(atoms.signatures):
        # Grounding decides a stratified program, so its true atoms are facts.
        print(name, sum(atom.is_fact for atom in atoms.by_signature(name, arity)), 0)


main(solve, count)

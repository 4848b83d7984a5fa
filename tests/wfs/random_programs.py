"""Random safe programs, their texts, and a naive well-founded model to compare with.

A formula is ("atom", predicate, args), ("differ", x, y), ("not", formula), ("and", formulas) or
("or", formulas). Variables are capitalised, are bound from left to right, and are never reused
in another scope. A rule is (head, body).
"""

from itertools import count, product

CONSTANTS = ("a", "b", "c")
ARITIES = {"e": 2, "f": 1, "p": 1, "q": 1, "r": 2, "s": 0, "t": 0, "u": 1}
HEADS = ("p", "q", "r", "s", "t", "u")


def random_fact(rng):
    predicate = rng.choice(("e", "e", "e", "f", "f", *HEADS[:4]))
    return predicate, tuple(rng.choice(CONSTANTS) for _ in range(ARITIES[predicate]))


def random_rule(rng, depth):
    """With depth 0, a normal rule whose negated atoms are ground by the time they are reached."""
    names = (f"V{number}" for number in count())

    def atom(bound, may_bind):
        predicate = rng.choice(("e", "f", *ARITIES))
        args = []
        for _ in range(ARITIES[predicate]):
            if may_bind and rng.random() < (0.4 if bound else 0.85):
                bound.append(next(names))
                args.append(bound[-1])
            else:
                args.append(rng.choice(bound if bound and rng.random() < 0.85 else CONSTANTS))
        return "atom", predicate, tuple(args)

    def body(bound, depth):
        parts = []
        for _ in range(rng.randint(1, 3)):
            roll = rng.random()
            if roll < 0.45:
                parts.append(atom(bound, True))
            elif roll < 0.52 and bound:
                parts.append(("differ", rng.choice(bound), rng.choice((*bound, *CONSTANTS))))
            elif roll < 0.72 or not depth:
                parts.append(("not", atom(list(bound), depth > 0)))
            elif roll < 0.86:
                parts.append(("not", body(list(bound), depth - 1)))
            else:
                branches = [body(list(bound), depth - 1) for _ in range(rng.randint(2, 3))]
                if rng.random() < 0.5:
                    bound.append(next(names))
                    binders = [("atom", rng.choice("fpqu"), (bound[-1],)) for _ in branches]
                    branches = [("and", pair) for pair in zip(branches, binders, strict=True)]
                parts.append(("or", branches))
        return "and", parts

    bound = []
    condition = body(bound, depth)
    predicate = rng.choice(HEADS)
    args = tuple(rng.choice(bound or CONSTANTS) for _ in range(ARITIES[predicate]))
    return ("atom", predicate, args), condition


def random_program(rng, depth):
    facts = {random_fact(rng) for _ in range(rng.randint(2, 9))}
    return sorted(facts), [random_rule(rng, depth) for _ in range(rng.randint(1, 9))]


def atom_text(predicate, args):
    return f"{predicate}({','.join(args)})" if args else predicate


def formula_text(formula, rng):
    """In SWSL, where the order of a conjunction means nothing: so it is shuffled."""

    def term(name):
        return f"?{name}" if name[0].isupper() else name

    match formula:
        case "atom", predicate, args:
            return atom_text(predicate, [*map(term, args)])
        case "differ", left, right:
            return f"{term(left)} != {term(right)}"
        case "not", inner:
            return f"naf ({formula_text(inner, rng)})"
        case connective, parts:
            texts = [formula_text(part, rng) for part in parts]
            rng.shuffle(texts)
            return "(" + f" {connective} ".join(texts) + ")"


def rule_text(rule, rng):
    return f"{formula_text(rule[0], rng)} :- {formula_text(rule[1], rng)}."


def program_text(facts, rules, rng):
    lines = [f"{atom_text(*fact)}." for fact in facts] + [rule_text(rule, rng) for rule in rules]
    rng.shuffle(lines)
    return "\n".join(lines)


def clips_text(facts, rules, rng):
    """Each variable takes the first free name, so names recur after the `not` that owned them."""

    def pattern(predicate, args, names):
        fields = (names.setdefault(a, f"?v{len(names)}") if a[0].isupper() else a for a in args)
        return f"({' '.join((predicate, *fields))})"

    def condition(formula, names):
        match formula:
            case "atom", predicate, args:
                return pattern(predicate, args, names)
            case "differ", left, right:
                return f"(test {pattern('neq', (left, right), names)})"
            case "not", ("and", (*given, ("not", then))) if given and rng.random() < 0.5:
                local = dict(names)
                return f"(forall {condition(('and', given), local)} {condition(then, local)})"
            case "not", inner:
                return f"(not {condition(inner, dict(names))})"
            case connective, parts:
                return f"({connective} {' '.join(condition(part, names) for part in parts)})"

    lines = [f"(deffacts given {' '.join(pattern(*fact, {}) for fact in facts)})"]
    for number, (head, body) in enumerate(rules):
        names = {}
        conditions = condition(body, names)
        lines.append(f"(defrule r{number} {conditions} => (assert {condition(head, names)}))")
    return "\n".join(lines)


def ground(facts, rules):
    """(head, positive, negative) triples. Each instance of a negated formula is an atom."""
    clauses = {(fact, (), ()) for fact in facts}
    defined = set()

    def instances(formula, values):
        match formula:
            case "atom", predicate, args:
                free = sorted({a for a in args if a[0].isupper() and a not in values})
                for choice in product(CONSTANTS, repeat=len(free)):
                    more = {**values, **dict(zip(free, choice, strict=True))}
                    yield more, ((predicate, tuple(more.get(a, a) for a in args)),), ()
            case "differ", left, right:
                if values.get(left, left) != values.get(right, right):
                    yield values, (), ()
            case "not", inner:
                mentioned = repr(inner)
                shared = {name: value for name, value in values.items() if repr(name) in mentioned}
                name = (id(formula), tuple(sorted(shared.items())))
                if name not in defined:
                    defined.add(name)
                    clauses.update([(name, *sides) for _, *sides in instances(inner, shared)])
                yield values, (), (name,)
            case "or", parts:
                for part in parts:
                    yield from instances(part, values)
            case "and", ():
                yield values, (), ()
            case "and", (first, *rest):
                for more, positive, negative in instances(first, values):
                    for last, others, negated in instances(("and", rest), more):
                        yield last, positive + others, negative + negated

    for (_, predicate, args), body in rules:
        for values, positive, negative in list(instances(body, {})):
            clauses.add(((predicate, tuple(values.get(a, a) for a in args)), positive, negative))
    return clauses


def well_founded(facts, rules):
    return ground_model(ground(facts, rules))


def ground_model(clauses):
    """The true and undefined atoms by Van Gelder's alternating fixpoint, as {text: truth}."""

    def least_model(assumed):
        usable = [(head, body) for head, body, negative in clauses if assumed.isdisjoint(negative)]
        model = set()
        while new := {h for h, body in usable if h not in model and model.issuperset(body)}:
            model |= new
        return model

    true = set()
    while (grown := least_model(possible := least_model(true))) != true:
        true = grown
    return {
        atom_text(*atom): "true" if atom in true else "undefined"
        for atom in possible
        if isinstance(atom[0], str)
    }


def model_of(session):
    lines = [line.removesuffix(".") for line in session.dumps("swsl").splitlines()]
    return {
        line.removeprefix("undefined "): "undefined" if line.startswith("undefined ") else "true"
        for line in lines
    }

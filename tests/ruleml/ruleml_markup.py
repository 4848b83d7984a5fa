"""Short ways to spell RuleML in tests."""

import tertium

XS = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'


def tag(name, *parts):
    return f"<{name}>{''.join(parts)}</{name.split()[0]}>"


def term(word):
    return word if word[0] == "<" else tag("Var", word[1:]) if word[0] == "?" else tag("Ind", word)


def atom(relation, *args):
    name = relation if relation[0] == "<" else tag("Rel", relation)
    return tag("Atom", name, *map(term, args))


def call(function, *args):
    return tag("Expr", tag('Fun per="value"', function), *map(term, args))


def rule(head, *body):
    return tag("Implies", tag("then", head), tag("if", tag("And", *body)))


def document(*statements):
    return tag(f"RuleML {XS}", tag("Assert", *statements))


def conclusions(text, format="ruleml", query=None, **options):
    session = tertium.loads(text, format, **options).session()
    session.run()
    return session.dumps("swsl", query=query).splitlines()

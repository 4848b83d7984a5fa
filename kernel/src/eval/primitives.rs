//! The primitives, applied to arguments on the stack.

use crate::arena::NIL;
use crate::engine::Engine;
use crate::expr::Primitive::{self, *};
use crate::fault::{Outcome, failed};
use crate::value::{Kind, Value};

/// A spread argument makes the count unknown until the call.
fn least_arguments(primitive: Primitive) -> usize {
    match primitive {
        List | Tuple | Halt => 0,
        Find | Nth | Member | Slot | Mod | Div | Divide => 2,
        Subsequence => 3,
        _ => 1,
    }
}

impl Engine {
    #[cold]
    pub(super) fn mismatch<T>(&self, user: &str, expected: &str, value: Value) -> Outcome<T> {
        failed(format!("{user} expects {expected}, not {}", self.show(value)))
    }

    pub(super) fn integer_argument(&self, user: &str, value: Value) -> Outcome<i64> {
        self.heap.as_integer(value).map_or_else(|| self.mismatch(user, "an integer", value), Ok)
    }

    pub fn list_argument(&self, user: &str, value: Value) -> Outcome<&[Value]> {
        if value.is(Kind::List) {
            Ok(self.heap.parts(value))
        } else {
            self.mismatch(user, "a multifield", value)
        }
    }

    pub(super) fn apply(&mut self, primitive: Primitive, base: usize) -> Outcome {
        let (name, args) = (primitive.name(), &self.stack[base..]);
        if args.len() < least_arguments(primitive) {
            return failed(format!(
                "{name} takes at least {} argument(s)",
                least_arguments(primitive)
            ));
        }
        let first = args.first().copied().unwrap_or(Value::VOID);
        Ok(match primitive {
            And | Or => unreachable!("evaluated lazily"),
            Not => (first == Value::FALSE).into(),
            Eq => args[1..].iter().all(|&other| other == first).into(),
            Neq => args[1..].iter().all(|&other| other != first).into(),
            Equal | Unequal | Less | AtMost | Greater | AtLeast | Alike | Before | NotAfter => {
                self.chain(primitive, base)?
            }
            Add | Subtract | Multiply | WrapAdd | WrapSubtract | WrapMultiply | Divide | Div
            | Mod | Min | Max => self.fold(primitive, base)?,
            Abs | Integer | Float => self.convert(primitive, first)?,
            IsInteger | IsFloat | IsNumber => self.is_numeric(primitive, first)?,
            IsSymbol => first.is(Kind::Symbol).into(),
            IsString => first.is(Kind::String).into(),
            IsLexeme => (first.is(Kind::Symbol) || first.is(Kind::String)).into(),
            IsList => first.is(Kind::List).into(),
            IsEven | IsOdd => {
                ((self.integer_argument(name, first)? % 2 == 0) == (primitive == IsEven)).into()
            }
            List => self.flatten(base),
            Tuple => self.compose(Kind::List, base)?,
            Length => Value::count(self.list_argument(name, first)?.len()),
            Nth => {
                let place = usize::try_from(self.integer_argument(name, first)?.wrapping_sub(1));
                let list = self.list_argument(name, args[1])?;
                place.ok().and_then(|place| list.get(place).copied()).unwrap_or(Value::NIL)
            }
            Member => self.member(first, args[1])?,
            First => self.subsequence(name, first, 1, 1)?,
            Rest => self.subsequence(name, first, 2, i64::MAX)?,
            Subsequence => {
                let (from, to) =
                    (self.integer_argument(name, args[1])?, self.integer_argument(name, args[2])?);
                self.subsequence(name, first, from, to)?
            }
            Facts => {
                let facts: Vec<Value> =
                    self.facts_named(first).into_iter().map(Value::fact).collect();
                self.heap.compose(Kind::List, &facts)
            }
            Find => {
                let arity = self.integer_argument(name, args[1])? as usize;
                let relation = self.definitions.relation_ids.get(&(first, false)).copied();
                let mut facts: Vec<u32> = Vec::new();
                if let Some(relation) = relation {
                    facts.extend(self.facts.with_prefix(relation, &args[2..]));
                }
                facts.retain(|&fact| self.facts.values(fact).len() == arity && self.is_true(fact));
                self.heap
                    .compose(Kind::List, &facts.into_iter().map(Value::fact).collect::<Vec<_>>())
            }
            Slot => self.slot_value(first, args[1])?,
            FactExists => self
                .fact_argument(name, first)?
                .is_some_and(|fact| self.facts.is_alive(fact))
                .into(),
            FactIndex if first.is(Kind::Fact) => {
                let fact = first.index();
                self.heap.integer(if self.facts.is_alive(fact) {
                    self.facts.all[fact].index
                } else {
                    -1
                })
            }
            FactIndex => return self.mismatch(name, "a fact", first),
            Halt => {
                self.halted = self.running;
                Value::VOID
            }
        })
    }

    /// The facts of a predicate and of the templates that extend it; in a model, the true ones.
    pub fn facts_named(&self, name: Value) -> Vec<u32> {
        let definitions = &self.definitions;
        let mut facts =
            self.facts.of_all(definitions.relations_of(name).flat_map(|id| definitions.family(id)));
        facts.retain(|&fact| self.is_true(fact));
        facts
    }

    /// The position of a value, or the first and last position of a run of several.
    fn member(&mut self, sought: Value, list: Value) -> Outcome {
        let list = self.list_argument("member", list)?;
        let run = if sought.is(Kind::List) {
            self.heap.parts(sought)
        } else {
            std::slice::from_ref(&sought)
        };
        let start = (0..list.len()).find(|&start| list[start..].starts_with(run));
        Ok(match (start, run.len()) {
            (None, _) => Value::FALSE,
            (Some(start), 1) => Value::count(start + 1),
            (Some(start), len) => {
                self.heap.compose(Kind::List, &[start + 1, start + len].map(Value::count))
            }
        })
    }

    fn subsequence(&mut self, user: &str, list: Value, from: i64, to: i64) -> Outcome {
        let list = self.list_argument(user, list)?;
        let range = from.max(1) as usize - 1..to.clamp(0, list.len() as i64) as usize;
        let part = list.get(range).unwrap_or_default().to_vec();
        Ok(self.heap.compose(Kind::List, &part))
    }

    fn slot_value(&mut self, fact: Value, name: Value) -> Outcome {
        let found = self.fact_argument("reading a slot", fact)?;
        let Some(fact) = found.filter(|&fact| self.facts.all[fact].relation != NIL) else {
            return failed(format!("{} has been retracted", self.show(fact)));
        };
        let id = self.facts.all[fact].relation;
        let (relation, values) = (self.definitions.relation(id), self.facts.values(fact));
        if !relation.named && name.is(Kind::Symbol) && self.heap.as_text(name) == b"implied" {
            return Ok(self.heap.compose(Kind::List, values));
        }
        match relation.slot(name).and_then(|slot| values.get(slot)) {
            Some(&value) if value != Value::ABSENT => Ok(value),
            _ => failed(format!("{} has no slot {}", self.relation_name(id), self.show(name))),
        }
    }
}

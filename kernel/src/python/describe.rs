//! Reads the compiler's descriptions. An expression is a list that starts with its kind's name;
//! anything that is not a list is a constant. `tertium.engine.code` spells out the shapes.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::convert::{Object, Text, site, symbol, to_value};
use super::rows;
use crate::definitions::{
    Clause, Consequence, Function, Literal, Production, Relation, Rule, Slot,
};
use crate::engine::Engine;
use crate::eval::{STACK_RED_ZONE, STACK_SEGMENT};
use crate::expr::{Action, Anchor, Builtin, Expr, Exprs, Primitive, Sequence};
use crate::fault::{Outcome, failed};
use crate::network::{Condition, JoinKind, Pattern, Placement, Source, Split, Step, View};
use crate::value::{Kind, Value};

/// An expression to evaluate many times, in the session that compiled it or in its copies.
#[pyclass(frozen, module = "tertium.engine._kernel")]
pub struct Compiled {
    pub expr: Expr,
    pub locals: u32,
}

/// A list or a tuple of the description, read from left to right.
struct Parts<'py>(Bound<'py, pyo3::types::PyIterator>);

impl<'py> Parts<'py> {
    fn of(object: &Object<'py>) -> Outcome<Self> {
        Ok(Self(object.try_iter()?))
    }

    fn object(&mut self) -> Outcome<Object<'py>> {
        self.0.next().map_or_else(|| failed("a description is incomplete"), |part| Ok(part?))
    }

    fn optional(&mut self) -> Outcome<Option<Object<'py>>> {
        self.object().map(|object| (!object.is_none()).then_some(object))
    }

    fn get<T: FromPyObjectOwned<'py>>(&mut self) -> Outcome<T> {
        Ok(self.object()?.extract::<T>().map_err(Into::into)?)
    }

    fn name(&mut self) -> Outcome<Bound<'py, PyString>> {
        Ok(self.object()?.cast_into().map_err(PyErr::from)?)
    }
}

pub struct Reader<'a> {
    pub engine: &'a mut Engine,
    /// The constants stay for good, rather than until the current call ends.
    pub lasting: bool,
}

impl Reader<'_> {
    pub fn keep(&mut self, value: Value) -> Value {
        if self.lasting && value.is_interned() {
            self.engine.heap.pin(value);
        } else if value.is_interned() || value.is(Kind::Fact) {
            self.engine.stack.push(value);
        }
        value
    }

    fn constant(&mut self, object: &Object<'_>) -> Outcome {
        let value = to_value(self.engine, object, Text::Symbol)?;
        if self.lasting && value.is(Kind::Fact) {
            // A pinned list keeps the address valid.
            let holder = self.engine.heap.compose(Kind::List, &[value]);
            self.keep(holder);
        }
        Ok(self.keep(value))
    }

    fn symbol(&mut self, parts: &mut Parts<'_>) -> Outcome {
        symbol(self.engine, &parts.object()?).map(|name| self.keep(name))
    }

    fn each<T>(
        &mut self,
        parts: &mut Parts<'_>,
        mut read: impl FnMut(&mut Self, &Object<'_>) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        parts.object()?.try_iter()?.map(|element| read(self, &element?)).collect()
    }

    fn next_expr(&mut self, parts: &mut Parts<'_>) -> Outcome<Expr> {
        self.expr(&parts.object()?)
    }

    fn optional_expr(&mut self, parts: &mut Parts<'_>) -> Outcome<Option<Expr>> {
        Ok(self.each(parts, Self::expr)?.pop())
    }

    fn exprs(&mut self, parts: &mut Parts<'_>) -> Outcome<Exprs> {
        self.each(parts, Self::expr).map(Into::into)
    }

    pub fn expr(&mut self, object: &Object<'_>) -> Outcome<Expr> {
        if object.is_exact_instance_of::<PyList>() {
            stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || {
                self.operation(&mut Parts::of(object)?)
            })
        } else {
            self.constant(object).map(Expr::Constant)
        }
    }

    fn operation(&mut self, parts: &mut Parts<'_>) -> Outcome<Expr> {
        Ok(match parts.name()?.to_str()? {
            "field" => Expr::Field { up: parts.get()?, index: parts.get()? },
            "core" => {
                let name = parts.name()?;
                let Some(primitive) = Primitive::named(name.to_str()?) else {
                    return failed(format!("there is no primitive {name}"));
                };
                Expr::primitive(primitive, self.each(parts, Self::expr)?, site(&parts.object()?))
            }
            "local" => {
                let index = parts.get()?;
                // The question mark keeps the name from passing for a symbol of the program.
                let name = format!("?{}", parts.name()?.to_string_lossy());
                let name = self.engine.heap.text(Kind::Symbol, name.as_bytes());
                Expr::Local { index, name: self.keep(name), site: site(&parts.object()?) }
            }
            "global" => {
                let name = self.symbol(parts)?;
                Expr::Global(self.engine.global_id(name))
            }
            "absent" => Expr::Constant(Value::ABSENT),
            "address" => Expr::Address { up: parts.get()? },
            "has" => Expr::Has(parts.get()?),
            "pick" => Expr::Pick(Box::new((self.sequence(parts)?, anchor(parts)?))),
            "slice" => {
                Expr::Slice(Box::new((self.sequence(parts)?, anchor(parts)?, anchor(parts)?)))
            }
            "fits" => Expr::Fits {
                at: Box::new((self.sequence(parts)?, anchor(parts)?)),
                exact: parts.get()?,
            },
            "term" => Expr::Term(self.exprs(parts)?),
            "builtin" => Expr::Builtin(Box::new(Builtin {
                name: self.symbol(parts)?,
                function: site(&parts.object()?),
                args: self.exprs(parts)?,
                site: site(&parts.object()?),
            })),
            "call" => {
                let name = self.symbol(parts)?;
                Expr::Call {
                    function: self.engine.function_id(name),
                    args: Box::new((self.exprs(parts)?, site(&parts.object()?))),
                }
            }
            "spread" => Expr::Spread(Box::new(self.next_expr(parts)?)),
            action => Expr::Action(Box::new(self.action(action, parts)?)),
        })
    }

    fn action(&mut self, name: &str, parts: &mut Parts<'_>) -> Outcome<Action> {
        Ok(match name {
            "assert" => Action::Assert {
                relation: parts.get()?,
                fields: self.exprs(parts)?,
                site: site(&parts.object()?),
            },
            "assert-all" => {
                let (relation, slots): (u32, Vec<usize>) = (parts.get()?, parts.get()?);
                let (width, rows, cells) =
                    rows::read_table(self, relation, &slots, &parts.object()?, parts.get()?)?;
                Action::AssertAll {
                    relation,
                    width,
                    rows,
                    cells: cells.into(),
                    site: site(&parts.object()?),
                }
            }
            "assert-each" => {
                let (facts, cells) = rows::read_each(self, &parts.object()?)?;
                Action::AssertEach { facts: facts.into(), cells: cells.into() }
            }
            "retract" => {
                Action::Retract { facts: self.exprs(parts)?, site: site(&parts.object()?) }
            }
            "modify" => {
                let fact = self.next_expr(parts)?;
                let slots = self.each(parts, |reader, pair| {
                    let pair = &mut Parts::of(pair)?;
                    Ok((reader.symbol(pair)?, reader.next_expr(pair)?))
                })?;
                Action::Modify {
                    fact,
                    slots: slots.into(),
                    duplicate: parts.get()?,
                    site: site(&parts.object()?),
                }
            }
            "set-local" => Action::SetLocal(parts.get()?, self.next_expr(parts)?),
            "set-global" => {
                let name = self.symbol(parts)?;
                Action::SetGlobal(self.engine.global_id(name), self.next_expr(parts)?)
            }
            "block" => Action::Block(self.exprs(parts)?),
            "if" => {
                Action::If(self.next_expr(parts)?, self.next_expr(parts)?, self.next_expr(parts)?)
            }
            "while" => Action::While(self.next_expr(parts)?, self.next_expr(parts)?),
            "ensure" => Action::Ensure(self.next_expr(parts)?, self.next_expr(parts)?),
            "catch" => Action::Catch {
                body: self.next_expr(parts)?,
                local: parts.get()?,
                handler: self.next_expr(parts)?,
            },
            "count" => Action::Count {
                local: parts.get()?,
                first: self.next_expr(parts)?,
                last: self.next_expr(parts)?,
                body: self.next_expr(parts)?,
                site: site(&parts.object()?),
            },
            "for-each" => Action::ForEach {
                local: parts.get()?,
                index: parts.get()?,
                values: self.next_expr(parts)?,
                body: self.next_expr(parts)?,
                site: site(&parts.object()?),
            },
            "break" => Action::Break,
            "return" => Action::Return(self.next_expr(parts)?),
            "frame" => Action::Frame { locals: parts.get()?, body: self.next_expr(parts)? },
            _ => return failed(format!("there is no operation {name}")),
        })
    }

    fn sequence(&mut self, outer: &mut Parts<'_>) -> Outcome<Sequence> {
        let parts = &mut Parts::of(&outer.object()?)?;
        Ok(match parts.name()?.to_str()? {
            "row" => Sequence::Row { up: parts.get()? },
            "list" => Sequence::List(self.next_expr(parts)?),
            _ => Sequence::Term(self.next_expr(parts)?),
        })
    }

    fn step(&mut self, object: &Object<'_>) -> Outcome<(Step, Option<Value>)> {
        let parts = &mut Parts::of(object)?;
        let position: Vec<u32> = parts.get()?;
        let placement =
            [Placement::Front, Placement::Grouped, Placement::Filter][parts.get::<usize>()?];
        let split = parts.optional()?.map(|split| -> Outcome<Split> {
            let parts = &mut Parts::of(&split)?;
            Ok(Split {
                sequence: self.sequence(parts)?,
                from: anchor(parts)?,
                leave: parts.get()?,
                exact: parts.get()?,
            })
        });
        let mut step = Step {
            position: position.into(),
            placement,
            split: split.transpose()?,
            tests: self.exprs(parts)?,
            ..Step::default()
        };
        let mut case = None;
        if let Some(selection) = parts.optional()? {
            let parts = &mut Parts::of(&selection)?;
            step.selector = Some(self.next_expr(parts)?);
            case = Some(self.constant(&parts.object()?)?);
        }
        step.keys = self.exprs(parts)?;
        step.reads = parts.get::<Vec<u32>>()?.into();
        step.kinds = self.each(parts, Self::constant)?.into();
        Ok((step, case))
    }

    fn source(&mut self, outer: &mut Parts<'_>) -> Outcome<Source> {
        let Some(source) = outer.optional()? else { return Ok(Source::Nothing) };
        let parts = &mut Parts::of(&source)?;
        Ok(if parts.name()? == "pattern" {
            let relation = parts.get()?;
            let view = [View::Lower, View::Upper, View::Envelope][parts.get::<usize>()?];
            Source::Pattern(Pattern { relation, view, steps: self.each(parts, Self::step)? })
        } else {
            Source::Subnetwork(self.each(parts, Self::condition)?, self.exprs(parts)?)
        })
    }

    fn condition(&mut self, object: &Object<'_>) -> Outcome<Condition> {
        let parts = &mut Parts::of(object)?;
        let (name, source) = (parts.name()?, self.source(parts)?);
        let (keys, tests, after) = (self.exprs(parts)?, self.exprs(parts)?, self.exprs(parts)?);
        let (spelling, operand, locals) = (parts.get()?, self.next_expr(parts)?, parts.get()?);
        let kind = match name.to_str()? {
            "positive" => JoinKind::Positive,
            "not" => JoinKind::Not,
            "exists" => JoinKind::Exists,
            "expand" => JoinKind::Expand(operand),
            "aggregate" => JoinKind::Aggregate { locals, reduce: operand },
            _ => JoinKind::Test,
        };
        Ok(Condition { kind, source, keys, tests, after, spelling })
    }

    fn literal(&mut self, object: &Object<'_>) -> Outcome<Literal> {
        let parts = &mut Parts::of(object)?;
        Ok(Literal { relation: parts.get()?, fields: self.exprs(parts)?, local: parts.get()? })
    }

    /// One alternative of a rule: its conditions, then what follows from them.
    pub fn rule(
        &mut self,
        source: &Object<'_>,
        object: &Object<'_>,
    ) -> Outcome<(Rule, Vec<Condition>)> {
        let parts = &mut Parts::of(object)?;
        let conditions = self.each(parts, Self::condition)?;
        let consequence = match parts.name()?.to_str()? {
            "production" => Consequence::Production(Production {
                group: parts.get()?,
                module: parts.get()?,
                salience: parts.get()?,
                dynamic_salience: self.optional_expr(parts)?,
                auto_focus: parts.get()?,
                no_loop: parts.get()?,
                complexity: parts.get()?,
                logical: parts.get()?,
                lenient: parts.get()?,
                consumes_first: parts.get()?,
                bindings: self.exprs(parts)?,
                locals: parts.get()?,
                actions: self.next_expr(parts)?,
            }),
            "clause" => Consequence::Clause(Clause {
                head: self.literal(&parts.object()?)?,
                locals: parts.get()?,
                guard: self.exprs(parts)?,
                recursive: parts.get()?,
                premises: parts.get::<Vec<(u32, bool)>>()?.into(),
                negations: self.each(parts, Self::literal)?.into(),
            }),
            _ => Consequence::Query(self.exprs(parts)?),
        };
        Ok((Rule { source: site(source), consequence }, conditions))
    }

    pub fn template(&mut self, object: &Object<'_>) -> Outcome<Relation> {
        let parts = &mut Parts::of(object)?;
        let mut relation = Relation::new(self.symbol(parts)?, true);
        relation.slots = self.each(parts, |reader, slot| {
            let parts = &mut Parts::of(slot)?;
            Ok(Slot {
                name: reader.symbol(parts)?,
                multi: parts.get()?,
                default: reader.optional_expr(parts)?,
                holds_strings: parts.get()?,
            })
        })?;
        relation.parent = parts.get::<Option<u32>>()?.unwrap_or(relation.parent);
        (relation.open, relation.slot_specific, relation.hidden) =
            (parts.get()?, parts.get()?, parts.get()?);
        Ok(relation)
    }

    pub fn function(&mut self, object: &Object<'_>) -> Outcome<Function> {
        let parts = &mut Parts::of(object)?;
        Ok(Function::Defined {
            parameters: parts.get()?,
            variadic: parts.get()?,
            locals: parts.get()?,
            body: Arc::new(self.next_expr(parts)?),
        })
    }
}

fn anchor(outer: &mut Parts<'_>) -> Outcome<Anchor> {
    let parts = &mut Parts::of(&outer.object()?)?;
    Ok(match parts.name()?.to_str()? {
        "start" => Anchor::Start(parts.get()?),
        "end" => Anchor::End(parts.get()?),
        _ => Anchor::Mark { up: parts.get()?, mark: parts.get()?, offset: parts.get()? },
    })
}

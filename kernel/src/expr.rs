//! Compiled expressions: the tests of the network and the actions of rules.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::host::Foreign;
use crate::value::Value;

/// The host's note of where something was written. It takes no part in equality, so that equal
/// tests of different rules are shared.
#[derive(Clone, Default)]
pub struct Site(pub Option<Foreign>);

impl PartialEq for Site {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Site {}

impl Hash for Site {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

pub type Exprs = Box<[Expr]>;

/// `up` picks a row of the match: 0 is the item being joined, 1 the token's, 2 its parent's.
#[derive(Clone, PartialEq, Eq, Hash)]
// A tag of its own is quicker to dispatch on than one that hides in a field.
#[repr(u8)]
pub enum Expr {
    Constant(Value),
    Field {
        up: u32,
        index: u32,
    },
    Local {
        index: u32,
        name: Value,
        site: Site,
    },
    Global(u32),
    Address {
        up: u32,
    },
    /// Whether the item's fact has this slot.
    Has(u32),
    Pick(Box<(Sequence, Anchor)>),
    Slice(Box<(Sequence, Anchor, Anchor)>),
    /// Whether the sequence reaches the anchor and, if `exact`, ends there.
    Fits {
        at: Box<(Sequence, Anchor)>,
        exact: bool,
    },
    Term(Exprs),
    Binary(Primitive, Box<(Expr, Expr)>, Site),
    Primitive(Primitive, Exprs, Site),
    Builtin(Box<Builtin>),
    Call {
        function: u32,
        args: Box<(Exprs, Site)>,
    },
    Spread(Box<Expr>),
    Action(Box<Action>),
}

/// A function of the host's, called with the session.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Builtin {
    /// Stands in for `function` in comparisons.
    pub name: Value,
    pub function: Site,
    pub args: Exprs,
    pub site: Site,
}

/// Values that a pattern takes apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sequence {
    Row { up: u32 },
    List(Expr),
    Term(Expr),
}

/// A place in a sequence.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Anchor {
    Start(u32),
    End(u32),
    /// Counted from where one of the item's multifield wildcards ended.
    Mark {
        up: u32,
        mark: u32,
        offset: u32,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Action {
    Assert {
        relation: u32,
        fields: Exprs,
        site: Site,
    },
    /// Asserts rows of constants.
    AssertAll {
        relation: u32,
        width: u32,
        rows: u32,
        cells: Arc<[Value]>,
        site: Site,
    },
    /// Asserts constant facts, each a relation and its number of cells.
    AssertEach {
        facts: Box<[(u32, u32)]>,
        cells: Box<[Value]>,
    },
    Retract {
        facts: Exprs,
        site: Site,
    },
    Modify {
        fact: Expr,
        slots: Box<[(Value, Expr)]>,
        duplicate: bool,
        site: Site,
    },
    SetLocal(u32, Expr),
    SetGlobal(u32, Expr),
    Block(Exprs),
    If(Expr, Expr, Expr),
    While(Expr, Expr),
    Count {
        local: u32,
        first: Expr,
        last: Expr,
        body: Expr,
        site: Site,
    },
    ForEach {
        local: u32,
        index: u32,
        values: Expr,
        body: Expr,
        site: Site,
    },
    /// Evaluates the second expression however the first one ends.
    Ensure(Expr, Expr),
    /// If the body fails, puts the message in a local variable and evaluates the handler.
    Catch {
        body: Expr,
        local: u32,
        handler: Expr,
    },
    Break,
    Return(Expr),
    /// Gives a test local variables of its own.
    Frame {
        locals: u32,
        body: Expr,
    },
}

macro_rules! primitives {
    ($($variant:ident $name:literal)*) => {
        /// The functions that `tertium.model.primitives` describes.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Primitive { $($variant),* }

        impl Primitive {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    };
}

primitives! {
    And "and" Or "or" Not "not" Eq "eq" Neq "neq"
    Equal "=" Unequal "<>" Less "<" AtMost "<=" Greater ">" AtLeast ">="
    Alike "equal" Before "less" NotAfter "less-equal"
    Add "+" Subtract "-" Multiply "*"
    WrapAdd "wrap+" WrapSubtract "wrap-" WrapMultiply "wrap*"
    Divide "/" Div "div" Mod "mod" Abs "abs" Min "min" Max "max" Integer "integer" Float "float"
    IsInteger "is-integer" IsFloat "is-float" IsNumber "is-number" IsSymbol "is-symbol"
    IsString "is-string" IsLexeme "is-lexeme" IsList "is-multifield" IsEven "is-even" IsOdd "is-odd"
    List "list" Tuple "tuple" Length "length" Nth "nth" Member "member"
    First "first" Rest "rest" Subsequence "subseq"
    Facts "facts" Find "find" Slot "slot" FactExists "fact-exists" FactIndex "fact-index" Halt "halt"
}

impl Primitive {
    /// The result of a comparison on two numbers; `None` if this is no comparison.
    #[inline(always)]
    pub fn compare<T: PartialOrd>(self, a: T, b: T) -> Option<bool> {
        Some(match self {
            Self::Equal | Self::Alike => a == b,
            Self::Unequal => a != b,
            Self::Less | Self::Before => a < b,
            Self::AtMost | Self::NotAfter => a <= b,
            Self::Greater => a > b,
            Self::AtLeast => a >= b,
            _ => return None,
        })
    }

    /// The comparison that gives the same with its operands swapped.
    pub fn mirrored(self) -> Option<Self> {
        Some(match self {
            Self::Eq | Self::Neq | Self::Equal | Self::Unequal | Self::Alike => self,
            Self::Less | Self::Before => Self::Greater,
            Self::AtMost | Self::NotAfter => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            _ => return None,
        })
    }
}

impl Expr {
    pub fn primitive(primitive: Primitive, args: Vec<Self>, site: Site) -> Self {
        let is_plain = !matches!(primitive, Primitive::And | Primitive::Or)
            && !args.iter().any(|arg| matches!(arg, Self::Spread(_)));
        match <[Self; 2]>::try_from(args) {
            Ok([a, b]) if is_plain => Self::Binary(primitive, Box::new((a, b)), site),
            Ok(pair) => Self::Primitive(primitive, pair.into(), site),
            Err(args) => Self::Primitive(primitive, args.into(), site),
        }
    }
}

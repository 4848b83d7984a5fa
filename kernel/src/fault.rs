//! Why an evaluation stopped early.

use crate::expr::Site;
use crate::host::Foreign;
use crate::value::Value;

pub type Outcome<T = Value> = Result<T, Box<Fault>>;

#[derive(Clone)]
pub enum Cause {
    Action(String),
    Input(String),
    Limit(String),
    /// What the host raised.
    Host(Foreign),
    Return(Value),
    Break,
}

#[derive(Clone)]
pub struct Fault {
    pub cause: Cause,
    pub site: Site,
    pub rule: Site,
}

impl Fault {
    #[cold]
    pub fn new(cause: Cause) -> Box<Self> {
        Box::new(Self { cause, site: Site::default(), rule: Site::default() })
    }

    /// Notes where it happened, unless a more exact place is known.
    #[cold]
    pub fn at(mut self: Box<Self>, site: &Site) -> Box<Self> {
        self.site.0 = self.site.0.take().or_else(|| site.0.clone());
        self
    }

    #[cold]
    pub fn in_rule(mut self: Box<Self>, rule: &Site) -> Box<Self> {
        self.rule.0 = self.rule.0.take().or_else(|| rule.0.clone());
        self
    }
}

#[cold]
pub fn failed<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Fault::new(Cause::Action(message.into())))
}

#[cold]
pub fn limited<T>(message: String) -> Outcome<T> {
    Err(Fault::new(Cause::Limit(message)))
}

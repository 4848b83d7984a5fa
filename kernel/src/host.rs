//! What the kernel asks of the program that embeds it.

use std::any::Any;
use std::sync::Arc;

use crate::engine::Engine;
use crate::fault::{Fault, Outcome};
use crate::value::Value;

/// An object of the host's, which the kernel only stores and hands back.
pub type Foreign = Arc<dyn Any + Send + Sync>;

#[derive(Clone, Copy)]
pub enum Event {
    Assert,
    Retract,
    Activate,
    Deactivate,
    Fire,
    Focus,
    Unfocus,
    Global,
    Round,
    Halt,
    Unsupported,
}

/// Each method may use the engine again before it returns.
pub trait Host: Send + Sync {
    /// A `contextual` function is given the session before its arguments.
    fn call(
        &self,
        engine: &mut Engine,
        function: &Foreign,
        contextual: bool,
        args: &[Value],
    ) -> Outcome;

    /// Applies a primitive to operands that the kernel cannot compute with.
    fn operate(&self, engine: &mut Engine, operator: &str, args: &[Value]) -> Outcome;

    fn notify(&self, engine: &mut Engine, event: Event, details: &[Value]) -> Outcome<()>;

    /// The message of a fault that a program may catch; any other comes back.
    fn recover(&self, engine: &mut Engine, fault: Box<Fault>) -> Outcome;

    /// Gives the host a turn during long work, to report progress or to interrupt.
    fn poll(&self, engine: &mut Engine) -> Outcome<()>;
}

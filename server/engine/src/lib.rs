//! Running a lowered program.
//!
//! The language is read twice, on purpose. [`steps`] is the paper's rules, literally, for showing
//! to people. [`Monitor`] is the fast path behind previews, assertions and logs.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod channels;
mod env;
mod error;
mod eval;
pub mod explore;
mod hash;
mod meter;
mod monitor;
mod prefix;
mod print;
pub mod steps;
mod twins;
mod value;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use cspe_model::{DefId, Program};
use rustc_hash::FxHashMap;

pub use channels::{BadEvent, Channel};
pub use env::{Closure, Env};
pub use error::{Error, ErrorKind, Result};
pub use meter::{Cancel, Limits};
pub use monitor::{Doom, Monitor, Outcome, Refusal, Status};
pub use print::{Piece, Role};
pub use value::{Coverage, Event, Set, Value};

/// Freeing in the order of insertion reads memory in order, and leaves the heap in one piece.
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;

/// Evaluates and runs one program, on one thread, counting its work.
pub struct Engine<'p> {
    pub program: &'p Program,
    meter: meter::Meter,
    constants: RefCell<FxIndexMap<DefId, Value>>,
    /// The `let` constants that the current evaluation has needed.
    locals: RefCell<FxHashMap<Closure, Value>>,
    channels: RefCell<FxIndexMap<DefId, Rc<Channel>>>,
    /// Those that have been read from text, by their packed names.
    channels_by_word: RefCell<FxHashMap<u128, Rc<Channel>>>,
    all_events: OnceCell<Set>,
    literals: OnceCell<Vec<Value>>,
    twins: RefCell<twins::Twins>,
    terms: monitor::Shared,
}

impl<'p> Engine<'p> {
    pub fn new(program: &'p Program, limits: Limits, cancel: Cancel) -> Self {
        Self {
            program,
            meter: meter::Meter::new(limits, cancel),
            constants: RefCell::default(),
            locals: RefCell::default(),
            channels: RefCell::default(),
            channels_by_word: RefCell::default(),
            all_events: OnceCell::new(),
            literals: OnceCell::new(),
            twins: RefCell::default(),
            terms: monitor::Shared::default(),
        }
    }

    pub fn limits(&self) -> Limits {
        self.meter.limits.get()
    }

    pub fn set_limits(&self, limits: Limits) {
        self.meter.limits.set(limits);
    }

    /// The steps of work done so far. A step is some tens of nanoseconds.
    pub fn work(&self) -> u64 {
        self.meter.work()
    }

    /// Runs `task`, in which the engine gives [`ErrorKind::Budget`] once it has done `steps` more.
    pub fn within_budget<R>(&self, steps: u64, task: impl FnOnce() -> R) -> R {
        self.meter.within_budget(steps, task)
    }

    /// Starts a new evaluation, with the whole evaluation limit before it.
    fn begin(&self) {
        self.meter.begin();
        let mut locals = self.locals.borrow_mut();
        if !locals.is_empty() {
            *locals = FxHashMap::default();
        }
    }
}

//! Values, patterns and built-in functions. It runs no process operator.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod alike;
mod channels;
mod env;
mod error;
mod eval;
pub mod hash;
pub mod limits;
mod meter;
mod paged;
mod prefix;
mod print;
mod reading;
mod record;
pub mod text;
mod unread;
mod value;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use cspe_model::{DefId, Program};
use rustc_hash::FxHashMap;

pub use channels::Channel;
pub use env::{Closure, Env};
pub use error::{Error, ErrorKind, Result};
pub use eval::Spread;
pub use limits::Limits;
pub use meter::{Cancel, Cancelled, Meter};
pub use prefix::Next;
pub use print::{Piece, Printer, Role};
pub use reading::{BadEvent, Cell, Spelling};
pub use record::Record;
pub use value::{Coverage, Event, Map, Set, Shape, Value};

/// Freeing in the order of insertion reads memory in order, and leaves the heap in one piece.
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;

/// Evaluates the expressions of one program, on one thread, counting its work.
pub struct Evaluator<'p> {
    pub program: &'p Program,
    pub meter: meter::Meter,
    definitions: eval::Definitions,
    speculation: eval::Speculation,
    recall: eval::Recall,
    channels: RefCell<channels::Channels>,
    /// Those that have been read from text, by their packed names.
    channels_by_word: RefCell<FxHashMap<u128, Rc<Channel>>>,
    /// The channels and constructors, by the names that they are printed with.
    heads_by_name: OnceCell<FxHashMap<String, DefId>>,
    all_events: RefCell<Option<Set>>,
    /// In FDR's dialect: each set of an input, after the start of an event, that is known to fit its field.
    inputs_in_type: RefCell<rustc_hash::FxHashSet<(cspe_model::ExprId, Event, Value)>>,
    classes: RefCell<alike::Classes>,
    unread: unread::Unread,
    regexes: RefCell<FxHashMap<Arc<String>, regex::Regex>>,
    record: RefCell<Option<Rc<dyn Record>>>,
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, limits: Limits, cancel: Cancel) -> Self {
        Self {
            program,
            meter: meter::Meter::new(limits, cancel),
            definitions: eval::Definitions::default(),
            speculation: eval::Speculation::default(),
            recall: eval::Recall::default(),
            channels: RefCell::default(),
            channels_by_word: RefCell::default(),
            heads_by_name: OnceCell::new(),
            all_events: RefCell::default(),
            inputs_in_type: RefCell::default(),
            classes: RefCell::default(),
            unread: unread::Unread::default(),
            regexes: RefCell::default(),
            record: RefCell::default(),
        }
    }

    /// Makes prefixes in different places differ, however alike. It must come before any evaluation.
    pub fn keep_prefixes_apart(&mut self) {
        self.classes.get_mut().keeps_prefixes_apart = true;
    }

    /// Sets whether the closures of processes that are made from now on are equal in spite of the variables that
    /// they never read. Gives whether they were.
    pub fn ignore_unread(&self, is_ignored: bool) -> bool {
        self.unread.is_ignored.replace(is_ignored)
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

    /// Runs `task`, in which the evaluator gives [`ErrorKind::Budget`] once it has done `steps` more.
    pub fn within_budget<R>(&self, steps: u64, task: impl FnOnce() -> R) -> R {
        self.meter.within_budget(steps, task)
    }

    /// Starts a new evaluation, with the whole evaluation limit before it.
    pub fn begin(&self) {
        self.meter.begin();
        self.definitions.forget_locals();
    }
}

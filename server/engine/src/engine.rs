//! What all the terms of one program share: an evaluator for their data, and caches.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use cspe_eval::{Cancel, Closure, Evaluator, Limits, Value};
use cspe_model::{DefId, ExprId, ExprKind, Program};
use rustc_hash::FxHashMap;

use crate::calls::Calls;
use crate::memo::Memo;
use crate::moves::Move;
use crate::operators::choice::Template;
use crate::operators::priority::PriorityOrder;
use crate::operators::sequence::InProgress;
use crate::reduction::OutlineCaches;
use crate::sites::Sites;
use crate::term::{Term, Unfolded};
use crate::{Doom, Observer, Relation, Status};

/// Runs the processes of one program, on one thread.
pub struct Engine<'p> {
    pub eval: Evaluator<'p>,
    pub program: &'p Program,
    pub(crate) caches: Caches,
    /// The continuations that are being unfolded just now.
    pub(crate) in_progress: InProgress,
    observer: Cell<Observer>,
    /// What doomed some alternatives at an event that another took.
    pub(crate) masked: Cell<Option<Box<Doom>>>,
    /// Stands where a part has been taken out to be edited.
    pub(crate) placeholder: Term,
    /// An empty buffer, to save an allocation for each event.
    pub(crate) spare_moves: Cell<Vec<Move>>,
    /// Only for coverage.
    pub(crate) sites: Option<Sites>,
    last_id: Cell<u32>,
}

/// Each key holds all that its value depends on, besides the program, which never changes.
#[derive(Default)]
pub(crate) struct Caches {
    /// Definitions that use no variable, unfolded.
    pub named: RefCell<FxHashMap<(DefId, Observer), Unfolded>>,
    pub calls: Calls,
    /// Calls of a compression, unfolded.
    pub compressed: Memo<(Closure, Observer), Unfolded>,
    /// The pairs of a renaming or a link, by their expression and its variables.
    pub relations: Memo<Closure, Relation>,
    /// By the call of the function, and the variables of its arguments after the process.
    pub priorities: Memo<Closure, PriorityOrder>,
    /// For each choice met so far, its template if it has one.
    pub templates: RefCell<FxHashMap<ExprId, Option<Rc<Template>>>>,
    /// For each right side of `;` met so far, whether it may be doomed.
    pub may_be_doomed: RefCell<FxHashMap<ExprId, bool>>,
    /// For each channel, the sets of field positions that keys have been made from.
    pub key_positions: RefCell<Vec<Vec<u32>>>,
    /// The program's literals, which are worth sampling.
    pub literals: OnceCell<Vec<Value>>,
    has_fail: OnceCell<bool>,
    pub outlines: OutlineCaches,
}

impl<'p> Engine<'p> {
    pub fn new(program: &'p Program, limits: Limits, cancel: Cancel) -> Self {
        Self {
            eval: Evaluator::new(program, limits, cancel),
            program,
            caches: Caches::default(),
            in_progress: InProgress::default(),
            observer: Cell::default(),
            masked: Cell::default(),
            placeholder: Term::idle(Status::WAITS),
            spare_moves: Cell::default(),
            sites: None,
            last_id: Cell::default(),
        }
    }

    /// Sets whether terms that are made from now on are equal in spite of the variables that they never read. A
    /// search wants that. A monitor does not, since it names its instances by them.
    pub fn ignore_unread(&self, is_wanted: bool) {
        // A `chase` breaks ties by the text of a process, which shows all its variables.
        let is_ignored = is_wanted && !self.program.has_chase();
        if self.eval.ignore_unread(is_ignored) != is_ignored {
            self.caches.named.take();
            self.caches.compressed.clear();
            self.caches.calls.forget();
        }
    }

    /// Frees the values and the terms that a search has recalled.
    pub fn forget_recalled(&self) {
        self.eval.forget_recalled();
        self.caches.calls.forget();
    }

    /// Runs `task`, which builds or steps a part of an operator that sees this much of it.
    #[inline]
    pub fn observed_by<T>(&self, observer: Observer, task: impl FnOnce() -> T) -> T {
        let outer = self.observer.replace(self.observer().and(observer));
        let result = task();
        self.observer.set(outer);
        result
    }

    /// What all the operators around the term at hand see of it.
    #[inline]
    pub(crate) fn observer(&self) -> Observer {
        self.observer.get()
    }

    /// The `FAIL`s that an accepted event last reached, if one has since this was last asked.
    #[inline]
    pub fn take_masked(&self) -> Option<Doom> {
        self.masked.take().map(|doom| *doom)
    }

    /// Whether the program has a `FAIL` anywhere.
    pub fn has_fail(&self) -> bool {
        let mut kinds = self.program.exprs().map(|(_, expr)| &expr.kind);
        *self.caches.has_fail.get_or_init(|| kinds.any(|it| matches!(it, ExprKind::Fail(_))))
    }

    /// Counts up from 0, so that the same calls on a new engine give the same numbers.
    pub fn fresh_id(&self) -> u32 {
        self.last_id.replace(self.last_id.get().wrapping_add(1))
    }
}

//! All that is known of a program without a run: which subterms are doomed, and the lints.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod basis;
mod doom;
mod lints;
pub mod locate;
pub mod names;
mod probe;
pub mod tree;

use std::sync::OnceLock;

use cspe_check::{Bookmark, Progress, Report, SearchSettings, Searcher};
use cspe_engine::Engine;
use cspe_eval::{Cancel, Cancelled, Limits};
use cspe_model::{Diagnostic, ExprId, ExprKind, Operator, Program, Span};
use cspe_simulate::Logs;

pub use basis::Basis;
pub use doom::{Dooms, doomed_when};
pub use lints::why_doomed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The most events in a previewed trace.
    pub preview_depth: usize,
    /// The most traces in a preview.
    pub preview_count: usize,
    pub limits: Limits,
    pub search: SearchSettings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            preview_depth: 5,
            preview_count: 8,
            limits: Limits::default(),
            search: Default::default(),
        }
    }
}

/// An immutable snapshot of a program, with all that is known of it without a run.
#[derive(Debug)]
pub struct Analysis {
    pub program: Program,
    pub settings: Settings,
    /// The expression around each one. That of a local definition's body is its `let`, or its lambda.
    parents: Vec<Option<ExprId>>,
    pub dooms: Dooms,
    allowed: lints::Allowed,
    diagnostics: Vec<Diagnostic>,
    /// Found when a request first needs them.
    names: OnceLock<names::Names>,
}

impl Analysis {
    pub fn new(program: Program, settings: Settings, cancel: &Cancel) -> Result<Self, Cancelled> {
        let (parents, allowed) = (parents(&program), lints::Allowed::find(&program));
        let mut analysis = Self {
            program,
            settings,
            parents,
            dooms: Dooms::default(),
            allowed,
            diagnostics: Vec::new(),
            names: OnceLock::new(),
        };
        let (dooms, mut diagnostics) = lints::run(&analysis, cancel);
        diagnostics.splice(..0, analysis.program.diagnostics.iter().cloned());
        diagnostics.extend(cspe_logs::check_regexes(&analysis.program));
        diagnostics.retain(|diagnostic| !analysis.is_allowed(diagnostic));
        // What encloses comes before what it encloses.
        diagnostics.sort_by_key(|it| {
            (it.span.file, it.span.start(), std::cmp::Reverse(it.span.range.end()), it.code)
        });
        diagnostics.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
        (analysis.dooms, analysis.diagnostics) = (dooms, diagnostics);
        if cancel.is_cancelled() { Err(Cancelled) } else { Ok(analysis) }
    }

    pub fn engine(&self, cancel: &Cancel) -> Engine<'_> {
        Engine::new(&self.program, self.settings.limits, cancel.clone())
    }

    /// Checks an assertion.
    pub fn check(
        &self,
        index: usize,
        logs: &dyn Logs,
        cancel: &Cancel,
    ) -> Result<Report, Cancelled> {
        self.check_with(&self.engine(cancel), index, logs, &|_| {})
    }

    /// Like [`Self::check`], on an engine that may have already worked out what the assertions have in common.
    pub fn check_with(
        &self,
        engine: &Engine,
        index: usize,
        logs: &dyn Logs,
        on_progress: &dyn Fn(Progress),
    ) -> Result<Report, Cancelled> {
        self.check_from(None, engine, index, logs, on_progress)
    }

    /// Like [`Self::check_with`], but from where the last check left the bookmark in the assertion's log.
    pub fn check_from(
        &self,
        bookmark: Option<&mut Bookmark>,
        engine: &Engine,
        index: usize,
        logs: &dyn Logs,
        on_progress: &dyn Fn(Progress),
    ) -> Result<Report, Cancelled> {
        let searcher = Searcher { engine, settings: self.settings.search, on_progress };
        let mut report = cspe_check::check(searcher, index, logs, bookmark)?;
        report.diagnostics.retain(|diagnostic| !self.is_allowed(diagnostic));
        Ok(report)
    }

    /// The diagnostics of every file, in order, but for those of running the assertions.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub fn parent(&self, expr: ExprId) -> Option<ExprId> {
        self.parents[expr.index()]
    }

    /// Whether a process is doomed for every value that its surroundings allow.
    pub fn is_doomed(&self, expr: ExprId) -> bool {
        self.dooms.is_doomed(expr)
    }

    /// Whether this is a bare `FAIL` where invariants are written.
    pub fn is_deliberate(&self, expr: ExprId) -> bool {
        matches!(self.program[expr].kind, ExprKind::Fail) && self.may_fail_deliberately(expr)
    }

    /// Whether a bare `FAIL` in this place would be deliberate.
    fn may_fail_deliberately(&self, expr: ExprId) -> bool {
        self.parent(expr).is_some_and(|parent| match self.program[parent].kind {
            ExprKind::Prefix(_) | ExprKind::Guard(..) | ExprKind::If(..) => true,
            ExprKind::Match(ref it) => it.clauses.len() > 1,
            ExprKind::Compose(Operator::Sequence | Operator::Throw(_), _, right) => right == expr,
            _ => false,
        })
    }

    /// The outermost doomed subterms that are not a deliberate `FAIL`, in order.
    pub fn doomed_spans(&self) -> Vec<Span> {
        let doomed = self.dooms.outermost.iter().filter(|&&expr| !self.is_deliberate(expr));
        let mut spans: Vec<_> = doomed.map(|&expr| self.program[expr].span).collect();
        spans.sort_by_key(|span| span.order());
        spans
    }

    pub fn names(&self) -> &names::Names {
        self.names.get_or_init(|| names::Names::of(&self.program))
    }

    fn is_allowed(&self, diagnostic: &Diagnostic) -> bool {
        self.allowed.silences(&self.program, diagnostic)
    }
}

fn parents(program: &Program) -> Vec<Option<ExprId>> {
    let mut parents = vec![None; program.exprs().len()];
    for (id, expr) in program.exprs() {
        expr.kind.each_child(|child| parents[child.index()] = Some(id));
        let defs = match &expr.kind {
            ExprKind::Let(defs, _) => defs,
            ExprKind::Lambda(def) => std::slice::from_ref(def),
            _ => &[],
        };
        let bodies = defs.iter().filter_map(|&def| program[def].body());
        bodies.for_each(|body| parents[body.index()] = Some(id));
    }
    parents
}

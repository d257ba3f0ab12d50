//! All that is known of a program without a run: which subterms are doomed, and the lints.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod basis;
mod by_item;
mod doom;
mod findings;
mod kept;
mod limits;
mod lints;
pub mod locate;
pub mod names;
mod probe;
pub mod tree;

use std::sync::{Arc, OnceLock};

use cspe_check::{Bookmark, CompressedParts, Progress, Report, SearchSettings, Searcher};
use cspe_engine::Engine;
use cspe_eval::{Cancel, Cancelled, Limits};
use cspe_model::{Diagnostic, Dialect, ExprId, Loader, Program, SourceFile, Span};
use cspe_simulate::Logs;

pub use basis::Basis;
pub use doom::{Dooms, doomed_when};
use findings::{Findings, Subject};
pub use lints::why_doomed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// That in which [`Analysis::revised`] reads. A program that is given has its own.
    pub dialect: Dialect,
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
            dialect: Dialect::default(),
            preview_depth: 5,
            preview_count: 8,
            limits: Limits::default(),
            search: Default::default(),
        }
    }
}

/// A snapshot of a program, with all that is known of it without a run.
///
/// One that follows an edit may be *incomplete*: it has every syntax, name and type error, but
/// lacks what would take long to evaluate until someone calls [`complete`](Self::complete).
#[derive(Debug)]
pub struct Analysis {
    pub program: Program,
    pub settings: Settings,
    allowed: lints::Allowed,
    first: Findings,
    /// Takes the place of `first`, if that is incomplete.
    completed: OnceLock<Findings>,
    /// Found when a request first needs them.
    names: OnceLock<names::Names>,
}

impl Analysis {
    /// A complete one.
    pub fn new(program: Program, settings: Settings, cancel: &Cancel) -> Result<Self, Cancelled> {
        let mut analysis = Self::unread(program, settings);
        analysis.first = analysis.first.completed(analysis.subject(), cancel)?;
        Ok(analysis)
    }

    /// That of `root`, with whatever still holds of an `earlier` one. It may be incomplete.
    pub fn revised(
        earlier: Option<Arc<Self>>,
        root: Arc<SourceFile>,
        loader: &dyn Loader,
        settings: Settings,
    ) -> Self {
        let earlier = earlier.filter(|it| it.program.dialect() == settings.dialect);
        let empty = || Ok(Self::unread(Program::empty(settings.dialect), settings));
        match earlier.map_or_else(empty, Arc::try_unwrap) {
            Ok(mut earlier) => {
                let program = std::mem::take(&mut earlier.program);
                earlier.followed_by(program.revised(root, loader), settings)
            }
            Err(earlier) => {
                tracing::debug!("copying the program, since its last version is still in use");
                earlier.followed_by(earlier.program.clone().revised(root, loader), settings)
            }
        }
    }

    /// That of a revision of this one's program. It may be incomplete.
    pub fn followed_by(&self, program: Program, settings: Settings) -> Self {
        let mut analysis = Self::unread(program, settings);
        let earlier =
            if settings.limits == self.settings.limits { self.findings() } else { &analysis.first };
        analysis.first = earlier.quick(analysis.subject());
        analysis
    }

    fn unread(program: Program, settings: Settings) -> Self {
        let (allowed, (first, completed, names)) =
            (lints::Allowed::find(&program), Default::default());
        Self { program, settings, allowed, first, completed, names }
    }

    pub fn is_complete(&self) -> bool {
        self.findings().is_complete()
    }

    /// Evaluates what was postponed.
    pub fn complete(&self, cancel: &Cancel) -> Result<(), Cancelled> {
        if !self.is_complete() {
            let _ = self.completed.set(self.first.completed(self.subject(), cancel)?);
        }
        Ok(())
    }

    fn findings(&self) -> &Findings {
        self.completed.get().unwrap_or(&self.first)
    }

    fn subject(&self) -> Subject<'_> {
        Subject { program: &self.program, limits: self.settings.limits, allowed: &self.allowed }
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

    /// Like [`Self::check_with`], for one of several assertions that share what they compress.
    pub fn check_among(
        &self,
        compressed: &CompressedParts,
        engine: &Engine,
        index: usize,
        logs: &dyn Logs,
        on_progress: &dyn Fn(Progress),
    ) -> Result<Report, Cancelled> {
        let (settings, compressed) = (self.settings.search, Some(compressed));
        let searcher = Searcher { engine, settings, on_progress, compressed };
        cspe_check::check(searcher, index, logs, None).map(|it| self.without_allowed(it))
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
        let searcher = Searcher { on_progress, ..Searcher::new(engine, self.settings.search) };
        cspe_check::check(searcher, index, logs, bookmark).map(|it| self.without_allowed(it))
    }

    /// Like [`Self::check_with`], and adds the assertion's hits to the recorder.
    pub fn check_covering(
        &self,
        recorder: &cspe_coverage::Recorder,
        engine: &Engine,
        index: usize,
        logs: &dyn Logs,
        on_progress: &dyn Fn(Progress),
    ) -> Result<Report, Cancelled> {
        let searcher = Searcher { on_progress, ..Searcher::new(engine, self.settings.search) };
        let report = cspe_check::check_with_coverage(searcher, index, logs, recorder)?;
        Ok(self.without_allowed(report))
    }

    /// The diagnostics of every file, in order, but for those of running the assertions.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.findings().diagnostics
    }

    pub fn parent(&self, expr: ExprId) -> Option<ExprId> {
        self.program.parent(expr)
    }

    pub fn dooms(&self) -> Dooms<'_> {
        self.findings().dooms.of(&self.program)
    }

    /// Whether a process is doomed for every value that its surroundings allow.
    pub fn is_doomed(&self, expr: ExprId) -> bool {
        self.dooms().is_doomed(expr)
    }

    /// Whether this is a bare `FAIL` where invariants are written.
    pub fn is_deliberate(&self, expr: ExprId) -> bool {
        doom::is_deliberate(&self.program, expr)
    }

    /// The outermost doomed subterms that are not a deliberate `FAIL`, in order.
    pub fn doomed_spans(&self) -> Vec<Span> {
        let doomed = self.findings().doomed.iter();
        let mut spans: Vec<_> = doomed.map(|&expr| self.program[expr].span).collect();
        spans.sort_by_key(|span| span.order());
        spans
    }

    pub fn names(&self) -> &names::Names {
        self.names.get_or_init(|| names::Names::of(&self.program))
    }

    fn without_allowed(&self, mut report: Report) -> Report {
        report.diagnostics.retain(|it| !self.is_allowed(it));
        report
    }

    fn is_allowed(&self, diagnostic: &Diagnostic) -> bool {
        self.allowed.silences(&self.program, diagnostic)
    }
}

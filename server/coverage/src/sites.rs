//! The prefixes and `FAIL`s that some processes can call, going by their text.

use cspe_engine::{Engine, SiteId};
use cspe_eval::{Cancel, Error, ErrorKind, Limits, Result};
use cspe_model::{ExprId, ExprKind, Program, Span};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteKind {
    Prefix,
    Fail,
}

impl SiteKind {
    /// As JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prefix => "prefix",
            Self::Fail => "fail",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Of a prefix, all before its arrow.
    pub span: Span,
    pub kind: SiteKind,
    /// One of its copies, of which each instance of a module has one.
    pub expr: ExprId,
}

impl Site {
    /// What lowering makes up, such as the prefixes of `RUN` and the tocks of `Timed`, is no site. Nor is
    /// what an assertion or a command line writes out itself.
    pub fn of(program: &Program, expr: ExprId) -> Option<Self> {
        let it = Some(&program[expr]).filter(|it| !it.handle.is_empty())?;
        let (span, kind) = match &it.kind {
            ExprKind::Prefix(prefix) => (prefix.span, SiteKind::Prefix),
            ExprKind::Fail(_) => (it.span, SiteKind::Fail),
            _ => return None,
        };
        let is_loose = program.assertions.iter().any(|assertion| assertion.item == it.item)
            || program.queries.iter().any(|&query| program[query].item == it.item);
        (!is_loose).then_some(Self { span, kind, expr })
    }

    /// The innermost one around a place.
    pub fn at(program: &Program, place: Span) -> Option<Self> {
        let items = program.items().filter(|(_, item)| item.span.contains(place));
        let exprs = items.flat_map(|(_, item)| item.exprs());
        let around = exprs.filter(|&expr| program[expr].span.contains(place));
        let sites = around.filter_map(|expr| Self::of(program, expr));
        sites.filter(|it| it.span.contains(place)).min_by_key(|it| it.span.range.len())
    }
}

/// In the order of the text. A site's position is its [`SiteId`].
#[derive(Clone, Debug, Default)]
pub struct Sites {
    all: Vec<Site>,
    twin: Option<Span>,
}

impl Sites {
    pub fn of(program: &Program, processes: impl IntoIterator<Item = ExprId>) -> Self {
        let exprs = called_by(program, processes);
        let mut sites: Vec<_> = exprs.iter().filter_map(|&expr| Site::of(program, expr)).collect();
        sites.sort_by_key(|site| (site.span.order(), site.expr));
        sites.dedup_by_key(|site| site.span);
        Self { all: sites, twin: crate::twins::find(program, &exprs) }
    }

    /// An error if no hit on their engine can be trusted.
    pub fn require_distinct(&self) -> Result<()> {
        let message = "this is written like another process, and a set of processes would hold the two as one, so their prefixes cannot be told apart; give it a name, and use that in both places";
        self.twin.map_or(Ok(()), |span| Err(Error::of(ErrorKind::Limit, message).at(span)))
    }

    pub fn number(&self, span: Span) -> Option<SiteId> {
        let found = self.binary_search_by_key(&span.order(), |site| site.span.order());
        found.ok().map(|at| at as SiteId)
    }

    /// An engine that tells these apart.
    pub fn engine<'p>(&self, program: &'p Program, limits: Limits, cancel: &Cancel) -> Engine<'p> {
        Engine::with_sites(program, limits, cancel.clone(), self.iter().map(|site| site.span))
    }
}

impl std::ops::Deref for Sites {
    type Target = [Site];

    fn deref(&self) -> &[Site] {
        &self.all
    }
}

/// Every expression of these, and of the definitions that they name, and so on.
pub(crate) fn called_by(
    program: &Program,
    processes: impl IntoIterator<Item = ExprId>,
) -> Vec<ExprId> {
    let (mut found, mut named) = (Vec::from_iter(processes), FxHashSet::default());
    let mut next = 0;
    while let Some(&expr) = found.get(next) {
        next += 1;
        let kind = &program[expr].kind;
        kind.each_child(|child| found.push(child));
        let def = kind.definition().filter(|&def| named.insert(def));
        found.extend(def.and_then(|def| program[def].body()));
    }
    found
}

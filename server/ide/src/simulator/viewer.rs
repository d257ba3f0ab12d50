//! A view in the making, and the pieces that all its parts use.

use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, Cause, Engine};
use cspe_eval::{Error, Role};
use cspe_model::{ExprId, ExprKind, Span};
use cspe_simulate::explain::{self, Names, Reason};
use cspe_simulate::steps::{self, Inference, Tree};
use rustc_hash::FxHashMap;

use super::limits::{BREADTH, MAX_LANES, TERM_COLUMNS, WINDOW};
use super::protocol::*;
use super::resolved::ResolvedProcess;

pub(super) struct Viewer<'a> {
    pub resolved: &'a ResolvedProcess<'a>,
    pub engine: &'a Engine<'a>,
    pub names: Names<'a>,
    pub view: View,
    places: FxHashMap<Span, Place>,
}

/// Each waiting prefix may supply one value of a field, and what a process supplies is never sampled.
pub(super) fn breadth_for(engine: &Engine, state: &Alternatives) -> Breadth {
    Breadth { listed: BREADTH.listed + state.active(engine, MAX_LANES).len(), ..BREADTH }
}

pub(super) fn sentence(clause: &str) -> String {
    explain::capitalised(clause) + "."
}

impl<'a> Viewer<'a> {
    pub fn new(resolved: &'a ResolvedProcess<'a>, view: View) -> Self {
        let engine = resolved.engine;
        Self { resolved, engine, names: Names::new(engine), view, places: FxHashMap::default() }
    }

    pub fn place(&mut self, span: Span) -> Option<Place> {
        let all = &mut self.view.places;
        self.resolved.is_in_files(span).then(|| {
            *self.places.entry(span).or_insert_with(|| {
                all.push(span);
                all.len() - 1
            })
        })
    }

    pub fn place_of(&mut self, expr: ExprId) -> Option<Place> {
        let expr = &self.engine.program[expr];
        self.place(if let ExprKind::Prefix(prefix) = &expr.kind { prefix.span } else { expr.span })
    }

    pub fn term(&mut self, tree: &Tree, room: usize) -> Vec<Piece> {
        let pieces = tree.show(self.engine, TERM_COLUMNS, room).into_iter().map(|piece| {
            let role = match piece.role {
                Role::Plain => "plain",
                Role::Operator => "operator",
                Role::Active => "active",
                Role::Fail => "fail",
                Role::Aborted => "aborted",
            };
            Piece { text: piece.text, role, place: piece.span.and_then(|span| self.place(span)) }
        });
        pieces.collect()
    }

    /// A rule that is applied several times in a row is named once.
    pub fn rules(&mut self, derivation: &[Inference]) -> Vec<Rule> {
        let runs = derivation.chunk_by(|one, other| one == other && one.prefix.is_none());
        let mut rules: Vec<_> = (runs.take(WINDOW + 1))
            .map(|run| {
                let Inference { rule, prefix } = run[0];
                let name = if run.len() == 1 {
                    rule.name().to_owned()
                } else {
                    format!("{} ×{}", rule.name(), run.len())
                };
                Rule {
                    name,
                    meaning: rule.meaning(),
                    place: prefix.and_then(|prefix| self.place_of(prefix)),
                }
            })
            .collect();
        if let Some(last) = rules.get_mut(WINDOW) {
            *last = Rule {
                name: "…".to_owned(),
                meaning: "The rest of the derivation is cut.",
                place: None,
            };
        }
        rules
    }

    pub fn branch(&mut self, branch: &steps::Branch) -> Branch {
        let silent = branch.silent.iter().map(|step| Silent {
            rules: self.rules(&step.derivation),
            term: self.term(&step.target, 1500),
        });
        let silent = silent.collect();
        let (rules, term) = (self.rules(&branch.derivation), self.term(&branch.term, 1500));
        Branch { rules, term, doomed: branch.term.status().is_doomed(), silent, cut: branch.is_cut }
    }

    /// A silent step, unless it is only an ending.
    pub fn silent<'l>(
        &mut self,
        cause: &Cause,
        lanes: impl Iterator<Item = &'l steps::Lane>,
        derivation: &[Inference],
    ) -> Option<SilentOffer> {
        let (kind, place) = match cause {
            Cause::Ending => return None,
            Cause::Choice(_, _, branch) => (SilentKind::Choice, Some(branch.expr)),
            Cause::Timeout(_, fallback) => (SilentKind::Timeout, Some(fallback.expr)),
            Cause::Hidden(_) => (SilentKind::Hidden, derivation.iter().find_map(|it| it.prefix)),
        };
        let (step, lanes) = (cause.show(self.engine), lanes.map(steps::Lane::id).collect());
        Some(SilentOffer {
            step,
            kind,
            fatal: false,
            lanes,
            place: place.and_then(|it| self.place_of(it)),
        })
    }

    pub fn set_status(&mut self, kind: Kind, reason: Reason) {
        let places = reason.places.iter().filter_map(|related| self.place(related.span)).collect();
        self.view.status = Status { kind, message: reason.message, places, flaw: None };
    }

    pub fn set_error(&mut self, error: &Error, when: &str) {
        let program = self.engine.program;
        let span = error.span.filter(|&span| self.resolved.is_in_files(span));
        let message = format!(
            "An error{}{when}: {}.",
            span.map_or(String::new(), |span| format!(" on {}", explain::line_of(program, span))),
            error.message
        );
        self.view.status = Status {
            kind: Kind::Error,
            message,
            places: span.and_then(|span| self.place(span)).into_iter().collect(),
            flaw: None,
        };
    }
}

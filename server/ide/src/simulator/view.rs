//! A replay, as the view that clients draw.

use cspe_engine::steps::{self, Inference, Tree};
use cspe_engine::{Engine, Error, Outcome, Role};
use cspe_model::{ExprId, ExprKind, Span};
use rustc_hash::FxHashMap;

use super::protocol::*;
use super::replay::{Replay, Stop};
use super::{Broken, Target, graph};
use crate::explain::{self, Reason};

/// The work for each part of a view.
pub(super) const STEPS: u64 = 3_000_000;
const MAX_RULES: usize = 40;
/// The columns in which terms are laid out.
const WIDTH: usize = 72;

pub(super) struct Viewer<'a> {
    pub target: &'a Target<'a>,
    pub engine: &'a Engine<'a>,
    pub view: View,
    places: FxHashMap<Span, Place>,
}

pub(super) fn of_broken(session: Session, broken: Broken) -> View {
    let places: Vec<_> = broken.cause.iter().map(|cause| cause.span).collect();
    let status = Status {
        kind: Kind::Error,
        message: sentence(&broken.message),
        places: (0..places.len()).collect(),
    };
    let title = session.process.split_whitespace().take(12).collect::<Vec<_>>().join(" ");
    // Values that no longer fit stay on show, so that they can be changed.
    let given = |(name, value): (&String, &String)| Binding {
        name: name.clone(),
        of: String::new(),
        value: value.clone(),
        source: Source::Given,
    };
    let bindings = session.bindings.iter().map(given).collect();
    View { title, length: session.length(), session, status, places, bindings, ..View::default() }
}

pub(super) fn of_replay(
    target: &Target,
    session: Session,
    replay: Replay,
    with_graph: bool,
) -> View {
    let (position, length, bindings) =
        (replay.position(), session.length(), target.bindings.clone());
    let view =
        View { title: target.title(), session, position, length, bindings, ..View::default() };
    let mut viewer = Viewer { target, engine: target.engine, view, places: FxHashMap::default() };
    viewer.history(&replay);
    viewer.state(&replay);
    if with_graph {
        let session = viewer.view.session.clone();
        viewer.view.graph = graph::around(&mut viewer, &session, &replay);
    }
    viewer.view
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

impl Viewer<'_> {
    pub fn place(&mut self, span: Span) -> Option<Place> {
        let all = &mut self.view.places;
        self.target.is_in_files(span).then(|| {
            *self.places.entry(span).or_insert_with(|| {
                all.push(span);
                all.len() - 1
            })
        })
    }

    pub(super) fn place_of(&mut self, expr: ExprId) -> Option<Place> {
        let expr = &self.engine.program[expr];
        self.place(if let ExprKind::Prefix(prefix) = &expr.kind { prefix.span } else { expr.span })
    }

    pub(super) fn term(&mut self, tree: &Tree, room: usize) -> Vec<Piece> {
        let pieces = self.engine.show_tree(tree, WIDTH, room).into_iter().map(|piece| {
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
    fn rules(&mut self, derivation: &[Inference]) -> Vec<Rule> {
        let runs = derivation.chunk_by(|one, other| one == other && one.prefix.is_none());
        let mut rules: Vec<_> = (runs.take(MAX_RULES + 1))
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
        if let Some(last) = rules.get_mut(MAX_RULES) {
            *last = Rule {
                name: "…".to_owned(),
                meaning: "The rest of the derivation is cut.",
                place: None,
            };
        }
        rules
    }

    fn branch(&mut self, branch: &steps::Branch) -> Branch {
        let silent = branch.silent.iter().map(|step| Silent {
            rules: self.rules(&step.derivation),
            term: self.term(&step.target, 1500),
        });
        let silent = silent.collect();
        let (rules, term) = (self.rules(&branch.derivation), self.term(&branch.term, 1500));
        Branch { rules, term, doomed: branch.term.status().is_doomed(), silent, cut: branch.is_cut }
    }

    fn history(&mut self, replay: &Replay) {
        if replay.skipped == 0 {
            let branches = replay.start.iter().map(|start| self.branch(start)).collect();
            self.view.history.push(Entry {
                state: EntryState::Taken,
                branches,
                ..Entry::default()
            });
        }
        for (position, told) in (replay.skipped + 1..).zip(&replay.told) {
            let branches: Vec<_> = told
                .step
                .iter()
                .flat_map(|step| &step.branches)
                .map(|branch| self.branch(branch))
                .collect();
            let place = branches.first().and_then(|branch| branch.rules.first()?.place);
            let more_branches = told.step.as_ref().map_or(0, |step| step.more_branches);
            let message = branches
                .is_empty()
                .then(|| "The term is too large to show this step's derivation.".to_owned());
            let event = Some(told.event.clone());
            self.view.history.push(Entry {
                position,
                event,
                state: EntryState::Taken,
                message,
                place,
                branches,
                more_branches,
            });
        }
        let ahead = (replay.position() + 1..).zip(&replay.ahead);
        self.view.history.extend(ahead.map(|(position, event)| Entry {
            position,
            event: Some(event.clone()),
            ..Entry::default()
        }));
    }

    pub(super) fn set_status(&mut self, kind: Kind, reason: Reason) {
        let places = reason.places.iter().filter_map(|related| self.place(related.span)).collect();
        self.view.status = Status { kind, message: reason.message, places };
    }

    pub(super) fn set_error(&mut self, error: &Error, when: &str) {
        let program = self.engine.program;
        let span = error.span.filter(|&span| self.target.is_in_files(span));
        let message = format!(
            "An error{}{when}: {}.",
            span.map_or(String::new(), |span| format!(" on {}", explain::line_of(program, span))),
            error.message
        );
        self.view.status = Status {
            kind: Kind::Error,
            message,
            places: span.and_then(|span| self.place(span)).into_iter().collect(),
        };
    }

    fn state(&mut self, replay: &Replay) {
        let engine = self.engine;
        let is_dead =
            matches!(replay.stop, Some(Stop::Doomed(_) | Stop::Rejected(_, Outcome::Failed(_))));
        if let Some(run) = replay.run.as_ref().filter(|_| !is_dead) {
            self.live(run, replay.stop.as_ref());
        }
        let Some(stop) = &replay.stop else { return };
        let event = replay.told.last().map_or("", |told| &told.event);
        let (kind, state) = match stop {
            Stop::Doomed(_) | Stop::Rejected(_, Outcome::Failed(_)) => {
                (Kind::Failed, EntryState::Failed)
            }
            Stop::Rejected(..) => (Kind::Refused, EntryState::Refused),
            Stop::Misfit(_) | Stop::Error(_) => (Kind::Error, EntryState::Misfit),
        };
        let with = |lead: String, reason: Reason| Reason {
            message: format!("{lead} {}.", reason.message),
            ..reason
        };
        match (stop, &replay.run) {
            (Stop::Doomed(doom), _) => self.set_status(
                kind,
                with("Before any event, the process".to_owned(), explain::failure(engine, doom)),
            ),
            (Stop::Rejected(_, Outcome::Failed(doom)), _) => {
                self.set_status(kind, with(event.to_owned(), explain::failure(engine, doom)))
            }
            (Stop::Rejected(rejected, outcome), Some(run)) => {
                self.set_status(
                    kind,
                    with(
                        format!("{event} is refused:"),
                        explain::rejection(engine, &run.monitor, rejected, outcome).0,
                    ),
                );
            }
            (Stop::Misfit(problem), _) => self.set_status(
                kind,
                Reason {
                    message: format!("{event} does not fit the spec: {problem}."),
                    places: Vec::new(),
                },
            ),
            (Stop::Error(error), _) => self.set_error(
                error,
                &if event.is_empty() { String::new() } else { format!(", at {event}") },
            ),
            (Stop::Rejected(..), None) => {}
        }
        let (position, message) = (self.view.position, self.view.status.message.clone());
        if let Some(entry) = self.view.history.iter_mut().find(|entry| entry.position == position) {
            (entry.state, entry.message) = (state, Some(message));
        }
        if is_dead {
            let term = vec![Piece {
                text: "FAIL".to_owned(),
                role: "fail",
                place: self.view.status.places.first().copied(),
            }];
            self.view.alternatives =
                vec![Alternative { term, variables: Vec::new(), stuck: false }];
        }
    }
}

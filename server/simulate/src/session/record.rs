//! Sessions, as `docs/protocol.md` describes them.

use std::collections::BTreeMap;

use cspe_engine::{Cause, Engine, State};
use cspe_eval::Event;
use cspe_model::{ExprId, ExprKind, Program};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Session {
    pub process: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub within: Option<Within>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub bindings: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log: Option<LogPrefix>,
    #[serde(default)]
    pub trace: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<usize>,
    /// By position. Where there is none, silent steps are left open.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub silent: Vec<Picks>,
    /// Of the states at the end of the history, the one meant is stable and accepts just these.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepts: Option<Vec<String>>,
    /// What the process was to refine.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spec: Option<Box<Session>>,
    /// The assertion that the process is taken from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assertion: Option<Origin>,
    /// The silent steps that are done at the position, where they are not those in `silent`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partway: Option<Picks>,
    /// The silent steps that were last shown between the events. They narrow nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shown: Vec<Picks>,
    /// The session as it was before a load took its history away.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaced: Option<Box<Session>>,
    /// The states of the graph whose successors were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub expanded: Vec<Route>,
}

/// Enough to find an assertion again after an edit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub text: String,
    /// Its place among the `count` assertions of the program.
    pub index: usize,
    pub count: usize,
    /// Where the process starts in the text, unless it is the one that the assertion is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<u32>,
}

/// The way to a state: the first `from` events of the history, and then `trace`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Route {
    /// Without it, the history starts afresh, with no silent step picked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<usize>,
    pub trace: Vec<String>,
}

/// The silent steps that were taken after so many events, by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Picks {
    pub position: usize,
    pub steps: Vec<String>,
}

/// Where a subterm is, in a way that outlasts edits elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Within {
    /// The top-level definition; empty for an assertion.
    pub definition: String,
    /// From the start of that declaration.
    pub offset: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogPrefix {
    pub path: String,
    pub events: usize,
    /// The `log` declaration to read it by, where the spec has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub declaration: Option<String>,
    /// The value for `each` whose events are meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    /// Of the orders that are permitted, one is meant after which the process can end.
    #[serde(default, rename = "mustEnd", skip_serializing_if = "std::ops::Not::not")]
    pub must_end: bool,
}

impl Session {
    pub fn new(process: impl Into<String>) -> Self {
        Self { process: process.into(), ..Self::default() }
    }

    pub fn of_expr(program: &Program, id: ExprId) -> Self {
        let (expr, item) = (&program[id], &program[program[id].item]);
        let session = Self::new(program.text(expr.span));
        // Names go with their modules, since the top level may have others that are spelt the same.
        if let ExprKind::Name(def) = expr.kind
            && program[def].scope.is_none()
        {
            return Self::new(program[def].name.as_str());
        }
        let definition = program.globals_of(expr.item).last();
        let definition = definition.map(|&def| program[def].name.to_string()).unwrap_or_default();
        Self {
            within: Some(Within {
                definition,
                offset: (expr.span.start() - item.span.start()).into(),
            }),
            ..session
        }
    }
}

impl Session {
    pub fn logged(&self) -> usize {
        self.log.as_ref().map_or(0, |log| log.events)
    }

    pub fn length(&self) -> usize {
        self.logged().saturating_add(self.trace.len())
    }

    pub fn done(&self) -> usize {
        self.position.unwrap_or(usize::MAX).min(self.length())
    }

    /// Drops the history after so many events.
    pub fn truncate(&mut self, events: usize) {
        self.trace.truncate(events.saturating_sub(self.logged()));
        self.log = self
            .log
            .take()
            .filter(|_| events > 0)
            .map(|log| LogPrefix { events: log.events.min(events), ..log });
        self.silent.retain(|picks| picks.position <= events);
        if let Some(partway) = self.partway.take().filter(|it| it.position == events) {
            self.silent.retain(|picks| picks.position != events);
            self.silent.push(partway);
        }
        self.shown.retain(|steps| steps.position < events);
        (self.position, self.accepts, self.replaced) = (None, None, None);
    }

    /// Starts a new history.
    pub fn load(&mut self, trace: Vec<String>) {
        (self.log, self.trace, self.position, self.accepts) = (None, trace, None, None);
        (self.partway, self.replaced) = (None, None);
        self.silent.clear();
        self.shown.clear();
    }

    pub fn picks(&self, position: usize) -> Option<&[String]> {
        let mut all = self.partway.iter().chain(&self.silent);
        all.find(|it| it.position == position).map(|it| it.steps.as_slice())
    }

    /// Adds a silent step at the end of the history.
    pub fn pick(&mut self, step: String) {
        let position = self.length();
        match self.silent.iter_mut().find(|it| it.position == position) {
            Some(picks) => picks.steps.push(step),
            None => self.silent.push(Picks { position, steps: vec![step] }),
        }
    }

    /// Takes the silent steps of a way through the states, whose events begin the trace.
    pub fn follow<'s>(
        &mut self,
        engine: &Engine,
        mut state: &'s State,
        steps: &'s [(Option<Event>, State)],
    ) {
        let mut silent = vec![Picks { position: 0, steps: Vec::new() }];
        for (event, next) in steps {
            let position = silent.len();
            if event.is_some() {
                silent.push(Picks { position, steps: Vec::new() });
            } else {
                let moves = state.silent_moves(engine).unwrap_or_default().into_iter();
                let cause = moves
                    .filter(|(_, target)| target.as_ref().ok() == Some(next))
                    .map(|it| it.0)
                    .next();
                let named = cause.filter(|it| *it != Cause::Ending).map(|it| it.show(engine));
                silent[position - 1].steps.extend(named);
            }
            state = next;
        }
        self.silent = if silent.iter().all(|it| it.steps.is_empty()) { Vec::new() } else { silent };
    }
}

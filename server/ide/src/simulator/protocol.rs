//! The simulator's requests and views, as `docs/protocol.md` describes them.

use std::collections::BTreeMap;

use cspe_model::{ExprId, ExprKind, Program, Span};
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
}

/// Where a subterm is, in a way that outlasts edits elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Within {
    /// The top-level definition; empty for an assertion.
    pub definition: String,
    /// From the start of that declaration.
    pub offset: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogPrefix {
    pub path: String,
    pub events: usize,
}

impl Session {
    pub fn new(process: impl Into<String>) -> Self {
        Self { process: process.into(), ..Self::default() }
    }

    pub fn of_expr(program: &Program, id: ExprId) -> Self {
        let (expr, item) = (&program[id], &program[program[id].item]);
        let session = Self::new(program.text(expr.span));
        if matches!(expr.kind, ExprKind::Name(def) if program[def].scope.is_none()) {
            return session;
        }
        let text = program.text(item.span);
        let name = &text[..cspe_model::first_token(text).1];
        let definition = if cspe_syntax::is_name(name) { name.to_owned() } else { String::new() };
        Self {
            within: Some(Within {
                definition,
                offset: (expr.span.start() - item.span.start()).into(),
            }),
            ..session
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Action {
    Pick { event: String },
    Goto { position: usize },
    Reset,
    Random { seed: Option<u64>, steps: Option<usize> },
    FindFailure,
    FindDeadlock,
    Bind { name: String, value: String },
    Load { trace: Vec<String> },
}

/// An index into [`View::places`].
pub type Place = usize;

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub session: Session,
    pub title: String,
    pub position: usize,
    pub length: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notice: Option<String>,
    pub status: Status,
    pub bindings: Vec<Binding>,
    pub alternatives: Vec<Alternative>,
    pub more_alternatives: usize,
    pub offers: Vec<Offer>,
    pub inputs: Vec<Input>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    pub active: Vec<Place>,
    pub history: Vec<Entry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graph: Option<Graph>,
    #[serde(skip)]
    pub places: Vec<Span>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Status {
    pub kind: Kind,
    pub message: String,
    pub places: Vec<Place>,
}

/// How things stand, in a run or at a node of the graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Running,
    CanEnd,
    Ended,
    Stuck,
    Failed,
    Refused,
    #[default]
    Error,
}

#[derive(Clone, Debug, Serialize)]
pub struct Binding {
    pub name: String,
    #[serde(rename = "type")]
    pub of: String,
    pub value: String,
    pub source: Source,
}

/// Where the value of a parameter or free variable came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Source {
    Given,
    Call,
    Sample,
}

#[derive(Clone, Debug, Serialize)]
pub struct Alternative {
    pub term: Vec<Piece>,
    pub variables: Vec<Variable>,
    pub stuck: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Variable {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Offer {
    pub event: String,
    pub fatal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fail_place: Option<Place>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Input {
    pub label: String,
    pub template: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Piece {
    pub text: String,
    pub role: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub position: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    pub state: EntryState,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    pub branches: Vec<Branch>,
    pub more_branches: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum EntryState {
    Taken,
    Failed,
    Refused,
    Misfit,
    #[default]
    Ahead,
}

#[derive(Clone, Debug, Serialize)]
pub struct Branch {
    pub rules: Vec<Rule>,
    pub term: Vec<Piece>,
    pub doomed: bool,
    pub silent: Vec<Silent>,
    pub cut: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Silent {
    pub rules: Vec<Rule>,
    pub term: Vec<Piece>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rule {
    pub name: String,
    pub meaning: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub note: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Node {
    pub id: usize,
    pub label: String,
    pub detail: String,
    pub kind: Kind,
    pub current: bool,
    pub cut: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub fatal: bool,
}

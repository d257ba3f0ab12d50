//! The simulator's requests and views, as `docs/protocol.md` describes them.

use cspe_model::Span;
use cspe_simulate::session::Session;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Action {
    Pick { event: String },
    Silent { step: String },
    Reopen,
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
    pub lanes: Vec<Lane>,
    pub more_lanes: usize,
    pub diagram: Vec<String>,
    pub silent: Vec<SilentOffer>,
    pub picked: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divergence: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spec: Option<SpecState>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<Network>,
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
    pub lanes: Vec<LaneId>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub refusers: Vec<LaneId>,
    pub hidden: Vec<Hidden>,
}

pub type LaneId = u32;

#[derive(Clone, Debug, Serialize)]
pub struct Lane {
    pub id: LaneId,
    pub name: String,
    pub state: String,
    pub status: LaneStatus,
    pub changed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waits: Vec<Wait>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum LaneStatus {
    Ready,
    Blocked,
    Ended,
    Doomed,
}

/// An event that a stuck lane offers, and those that must share it and do not.
#[derive(Clone, Debug, Serialize)]
pub struct Wait {
    pub event: String,
    pub lanes: Vec<LaneId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum SilentKind {
    Hidden,
    Choice,
    Timeout,
}

/// A silent step that can be picked.
#[derive(Clone, Debug, Serialize)]
pub struct SilentOffer {
    pub step: String,
    pub kind: SilentKind,
    pub fatal: bool,
    pub lanes: Vec<LaneId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
}

/// A silent step that was taken.
#[derive(Clone, Debug, Serialize)]
pub struct Hidden {
    #[serde(flatten)]
    pub step: SilentOffer,
    pub rules: Vec<Rule>,
    /// How its `FAIL` spreads, if it is fatal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<Branch>,
}

/// The left side of a refinement, after the same events.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SpecState {
    pub title: String,
    pub states: Vec<String>,
    pub allows: Vec<String>,
    pub message: String,
    pub refuses: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Network {
    pub lanes: Vec<LaneId>,
    pub links: Vec<Link>,
    pub note: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Link {
    pub from: LaneId,
    pub to: LaneId,
    pub channel: String,
    pub directed: bool,
    pub hidden: bool,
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

#[derive(Clone, Debug, Default, Serialize)]
pub struct Node {
    pub id: usize,
    pub label: String,
    pub detail: String,
    pub kind: Kind,
    pub current: bool,
    pub cut: bool,
    pub diverges: bool,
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

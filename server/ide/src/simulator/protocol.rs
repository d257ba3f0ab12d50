//! The simulator's requests and views, as `docs/protocol.md` describes them.

use cspe_model::Span;
use cspe_simulate::session::{Route, Session};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Action {
    Pick {
        event: String,
    },
    Silent {
        step: String,
    },
    Reopen,
    /// To just after so many events and then these silent steps, and from there `by` rows.
    Goto {
        position: usize,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        silent: Option<Vec<String>>,
        #[serde(default)]
        by: i64,
    },
    Reset,
    Random {
        seed: Option<u64>,
        steps: Option<usize>,
    },
    FindFailure,
    FindDeadlock,
    Bind {
        name: String,
        value: String,
    },
    Load(Route),
    /// Shows the successors of a state of the graph, or hides them again.
    Expand(Route),
}

impl Action {
    /// To just after so many events, and the silent steps that were picked there.
    pub fn goto(position: usize) -> Self {
        Self::Goto { position, silent: None, by: 0 }
    }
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
    /// It differs whenever the text or the settings do.
    pub revision: String,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assertion: Option<Asserted>,
    /// What a saved assertion could say, where the user must choose.
    pub saves: Vec<Saving>,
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
    /// A heading that says more than the kind, at the flaw of an assertion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flaw: Option<&'static str>,
}

/// The assertion that a simulation was opened from, as the text is now.
#[derive(Clone, Debug, Serialize)]
pub struct Asserted {
    pub text: String,
    pub verdict: &'static str,
    pub message: String,
    /// The view stands at its flaw.
    pub here: bool,
    /// The session that stands at its flaw, if that is elsewhere.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session: Option<Session>,
}

/// What to assert of a history that may or may not show a bug.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Expect {
    /// That the process does what it does now; after a `FAIL`, that this is no trace, for whatever reason.
    #[default]
    Rejected,
    /// That a `FAIL` rejects its last event. It passes until the `FAIL` is mended.
    Fails,
    /// That there is no such bug. It fails until the bug is mended.
    Accepted,
}

#[derive(Clone, Debug, Serialize)]
pub struct Saving {
    pub expect: Expect,
    pub label: &'static str,
    pub detail: &'static str,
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

impl Kind {
    pub fn can_end(self) -> bool {
        matches!(self, Self::CanEnd | Self::Ended)
    }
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
    /// Where the logs have it, if their order does not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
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
    /// The silent steps after those, which Forward goes through.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub later: Vec<String>,
}

pub type LaneId = u32;

#[derive(Clone, Debug, Serialize)]
pub struct Lane {
    pub id: LaneId,
    /// The first lane of its column in the diagram.
    pub column: LaneId,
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
    /// It is not done, but is one way that the process may go on.
    pub possible: bool,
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
    /// The first event that the process did, and that the spec does not allow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rejected: Option<Rejected>,
    pub can_end: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rejected {
    pub event: String,
    pub position: usize,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Network {
    /// In the order of a walk along the links.
    pub lanes: Vec<LaneId>,
    pub links: Vec<Link>,
    pub families: Vec<Family>,
    /// Each lane meets just the next, and the last meets the first.
    pub ring: bool,
    pub note: String,
}

/// Lanes of one definition, at one place in it, that meet the same others in the same ways.
#[derive(Clone, Debug, Serialize)]
pub struct Family {
    pub name: String,
    pub lanes: Vec<LaneId>,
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
    /// The part of the run that is not drawn, from node 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<Gap>,
    /// How many states the process has, if they are few.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    pub note: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Gap {
    pub to: usize,
    pub events: usize,
}

/// A lane that a step moved, and where to.
#[derive(Clone, Debug, Serialize)]
pub struct Change {
    pub lane: String,
    pub state: String,
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Node {
    pub id: usize,
    pub label: String,
    pub detail: String,
    pub kind: Kind,
    pub current: bool,
    pub cut: bool,
    /// How many of its transitions are known, and not drawn.
    pub more: usize,
    /// It has transitions on values that were not tried.
    pub sampled: bool,
    pub diverges: bool,
    /// What the step by which it was first reached changed, where there are several lanes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    pub more_changes: usize,
    /// The action that leads to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub go: Option<Action>,
    /// The action that shows its other successors, or that hides them again if `expanded`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expand: Option<Action>,
    pub expanded: bool,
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
    /// It is one of the last steps of the run.
    pub taken: bool,
}

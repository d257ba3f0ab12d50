//! What `monitor` prints as JSON.

use cspe_logs::Warning;
use cspe_monitor::driver::{Cause, Rejection};
use cspe_simulate::explain::Wording;
use serde::Serialize;
use serde_json::Serializer;
use serde_json::value::RawValue;

use super::report::Summary;
use crate::cli::places::Places;
use crate::cli::{json, printable};

#[derive(Serialize)]
pub struct Answer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    verdict: &'static str,
    events: usize,
    can_terminate: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    reordered: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    untried: bool,
    ignored: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ignored_names: Vec<Name<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    header: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comments: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    slices: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unchecked: Option<usize>,
    #[serde(skip_serializing_if = "is_zero")]
    bad_records: usize,
    #[serde(skip_serializing_if = "is_zero")]
    forgotten: usize,
    #[serde(skip_serializing_if = "is_zero")]
    unsettled: usize,
    #[serde(skip_serializing_if = "is_zero")]
    earlier_rejections: usize,
    /// Those that `rejections` leaves out.
    #[serde(skip_serializing_if = "is_zero")]
    more_rejections: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    undecided: Vec<Undecided<'a>>,
    warnings: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    rejection: Option<&'a RawValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rejections: Option<&'a [Box<RawValue>]>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// A warning as a line of its own. That of a skipped record has its line.
#[derive(Serialize)]
pub struct Told<'a> {
    #[serde(flatten)]
    pub warning: &'a Warning,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

#[derive(Serialize)]
pub struct Acknowledged {
    pub line: usize,
}

#[derive(Serialize)]
pub struct Runs<'a> {
    pub runs: &'a [Box<RawValue>],
}

#[derive(Serialize)]
struct Undecided<'a> {
    key: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    line: usize,
    message: &'a str,
}

#[derive(Serialize)]
struct Other<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a str>,
    line: usize,
    event: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    tick: bool,
    reason: &'static str,
    message: String,
}

#[derive(Serialize)]
struct Name<'a> {
    name: &'a str,
    count: usize,
}

#[derive(Serialize)]
struct Listed<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a str>,
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    record: Option<&'a str>,
    event: &'a Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    tick: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<&'a str>,
    reason: &'static str,
    message: String,
    expected: &'a [String],
    expected_exhaustive: bool,
    related: Vec<json::Related>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    others: Vec<Other<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pending: Option<Vec<Pending<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pending_count: Option<u64>,
}

#[derive(Serialize)]
struct Pending<'a> {
    term: &'a str,
    place: json::Place,
}

/// As text, which takes far less room than a tree of values.
pub fn rejection(it: &Rejection, places: &mut Places) -> Box<RawValue> {
    let wording = Wording::new(places.program);
    let words = it.words(&wording);
    let others = it.others.iter().map(|it| Other {
        file: it.file.as_deref(),
        source: it.source.as_deref(),
        line: it.line,
        event: &it.event,
        tick: it.is_tick,
        reason: it.obstacle.name(),
        message: it.obstacle.words(&wording),
    });
    let others = others.collect();
    let is_unfinished = it.cause == Cause::Unfinished;
    let pending =
        it.pending.iter().map(|it| Pending { term: &it.term, place: places.span(it.place) });
    let pending = is_unfinished.then(|| pending.collect());
    let listed = Listed {
        file: it.file.as_deref(),
        source: it.source.as_deref(),
        line: it.line,
        record: it.record.as_deref(),
        event: &it.event,
        tick: it.is_tick,
        others,
        key: it.key.as_ref().map(|key| key.value.as_str()),
        reason: it.reason().name(),
        message: words.message,
        expected: it.expected.as_ref().map_or(&[], |it| &it.events),
        expected_exhaustive: it.expected.as_ref().is_some_and(|it| it.is_exhaustive),
        related: places.related(&words.places),
        pending,
        pending_count: is_unfinished.then_some(it.pending_count),
    };
    raw(&listed)
}

pub fn raw(value: &impl Serialize) -> Box<RawValue> {
    let mut text = Vec::new();
    let written = value.serialize(&mut Serializer::with_formatter(&mut text, printable::Json));
    written.and_then(|()| serde_json::from_slice(&text)).expect("it is plain data")
}

pub fn answer<'a>(
    file: Option<&'a str>,
    summary: &'a Summary,
    (rejections, count): (&'a [Box<RawValue>], usize),
    lists_all: bool,
) -> Answer<'a> {
    let notes = &summary.notes;
    Answer {
        file,
        verdict: match (rejections.is_empty(), summary.undecided.is_empty()) {
            (false, _) => "rejected",
            (true, false) => "undecided",
            (true, true) => "accepted",
        },
        reordered: summary.is_reordered,
        untried: summary.has_untried_ways,
        undecided: (summary.undecided.iter())
            .map(|it| Undecided {
                key: &it.key.value,
                file: it.file.as_deref(),
                line: it.line,
                message: &it.error.message,
            })
            .collect(),
        events: summary.accepted,
        bad_records: summary.bad_records,
        forgotten: summary.forgotten,
        unsettled: summary.unsettled,
        earlier_rejections: summary.earlier_rejections,
        more_rejections: count - rejections.len(),
        can_terminate: summary.can_end,
        ignored: notes.ignored,
        ignored_names: notes
            .ignored_names
            .iter()
            .map(|(name, &count)| Name { name, count })
            .collect(),
        header: notes.header,
        comments: Some(notes.comments).filter(|&count| count > 0),
        slices: summary.slices,
        unchecked: Some(summary.unchecked).filter(|&count| count > 0),
        warnings: &notes.warnings,
        rejection: rejections.first().map(|it| &**it),
        rejections: lists_all.then_some(rejections),
    }
}

//! OpenTelemetry's exports, as the OTLP specification encodes them in JSON.
//!
//! An export is a tree: resources, their scopes, and those scopes' spans or log records. It is flattened
//! into rows of plain JSON, which the rest of the crate reads like any other. A span becomes
//!
//! ```text
//! {"phase":"start","name":"pay","time":1709287200000000000,"spanId":"00f0…","attributes.amount":5,…}
//! {"phase":"event","name":"retry",…}
//! {"phase":"end","name":"pay",…}
//! ```
//!
//! As the specification asks, unknown fields are ignored, and a field that is missing or null has its
//! default. A span that cannot be read becomes a row with a problem, so the others are not lost.

mod message;
mod order;

use std::collections::VecDeque;
use std::rc::Rc;

use cspe_eval::text::{shown, whole_number};
use cspe_model::quote;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::Nanos;
use crate::rows::Row;
use message::{Flat, Message};
pub use order::{Rank, Ranks, SavedRank, sort};

const SIGNALS: [&str; 4] = ["resourceSpans", "resourceLogs", "resourceMetrics", "resourceProfiles"];
/// By the number of each, with the name that Protobuf gives it.
const STATUSES: [(&str, &str); 3] =
    [("unset", "STATUS_CODE_UNSET"), ("ok", "STATUS_CODE_OK"), ("error", "STATUS_CODE_ERROR")];
const KINDS: [(&str, &str); 6] = [
    ("unspecified", "SPAN_KIND_UNSPECIFIED"),
    ("internal", "SPAN_KIND_INTERNAL"),
    ("server", "SPAN_KIND_SERVER"),
    ("client", "SPAN_KIND_CLIENT"),
    ("producer", "SPAN_KIND_PRODUCER"),
    ("consumer", "SPAN_KIND_CONSUMER"),
];
/// Each stands for four numbers, from 1 on.
const SEVERITIES: [&str; 6] = ["TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"];

/// Whether it is a key that an export has at its top.
pub(crate) fn is_signal(key: &[u8]) -> bool {
    SIGNALS.iter().any(|it| it.as_bytes() == key)
}

/// Whether a line starts as the exporters start an export.
pub(crate) fn starts_export(line: &str) -> bool {
    let key = line.strip_prefix('{').and_then(|it| it.trim_start().strip_prefix('"'));
    key.is_some_and(|it| it.starts_with("resourceSpans\"") || it.starts_with("resourceLogs\""))
}

/// Whether a rule that names this key reads an export as one record.
pub(crate) fn is_raw_key(key: &str) -> bool {
    key == "0" || key.split('.').next().is_some_and(|it| is_signal(it.as_bytes()))
}

/// The ids of a span and of its parent, in lower case. A log record has those of the span that it was made in.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Ids {
    trace: String,
    span: String,
    parent: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Phase {
    Start,
    End,
    Event,
    Log,
}

/// What a row was in its export.
#[derive(Debug)]
pub(crate) struct Origin {
    pub time: Option<Nanos>,
    /// Its service's name, with a number if another resource had that too.
    pub resource: Rc<str>,
    phase: Phase,
    /// The name of its span.
    name: Rc<str>,
    ids: Rc<Ids>,
}

impl Origin {
    fn title(&self) -> Option<String> {
        let part = match self.phase {
            Phase::Start => "the start",
            Phase::End => "the end",
            Phase::Event => "an event",
            Phase::Log => return None,
        };
        let id = Some(&self.ids.span).filter(|it| !it.is_empty());
        let id = id.map(|it| format!(" (id {})", shown(it))).unwrap_or_default();
        Some(format!("{part} of span `{}`{id}", shown(&self.name)))
    }
}

/// What the exports of one log have shown.
#[derive(Clone, Default)]
pub(crate) struct Exports {
    /// The service and the name of each resource, by its attributes.
    resources: IndexMap<String, (String, Rc<str>)>,
    /// How many resources each service has had.
    services: IndexMap<String, usize>,
}

struct Resource {
    name: Rc<str>,
    keys: Flat,
}

/// The rows of one export.
struct Flattened<'a> {
    export: &'a Row,
    /// Where its line breaks are.
    breaks: Vec<usize>,
    rows: &'a mut VecDeque<Row>,
}

impl Exports {
    pub fn resources(&self) -> Vec<(String, String, String)> {
        let all = self.resources.iter();
        all.map(|(keys, (service, name))| (keys.clone(), service.clone(), name.to_string()))
            .collect()
    }

    pub fn with_resources(resources: &[(String, String, String)]) -> Self {
        let mut exports = Self::default();
        for (keys, service, name) in resources {
            exports.resources.insert(keys.clone(), (service.clone(), name.as_str().into()));
            *exports.services.entry(service.clone()).or_default() += 1;
        }
        exports
    }

    pub fn flatten(&mut self, export: &Row, rows: &mut VecDeque<Row>) {
        let bytes = export.text.as_bytes();
        let is_break = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(is_break).collect();
        let mut into = Flattened { export, breaks, rows };
        if !export.is_blank()
            && let Err(problem) = self.export(export.clean().trim_end(), &mut into)
        {
            into.refuse(&export.text, &problem);
        }
    }

    fn export(&mut self, text: &str, into: &mut Flattened) -> Result<(), String> {
        let export = Message::parse(text)?;
        if !export.is_empty() && !SIGNALS.iter().any(|it| export.has(it)) {
            return Err("it has no `resourceSpans` and no `resourceLogs`".to_owned());
        }
        type Read = fn(&mut Flattened, &Resource, &Message) -> Result<(), String>;
        let signals: [(_, _, _, Read); 2] = [
            ("resourceSpans", ["scopeSpans", "instrumentationLibrarySpans"], "spans", |a, b, c| {
                a.span(b, c)
            }),
            (
                "resourceLogs",
                ["scopeLogs", "instrumentationLibraryLogs"],
                "logRecords",
                |a, b, c| a.log(b, c),
            ),
        ];
        for (resources, scopes, items, read) in signals {
            for of_resource in export.list(resources)? {
                let resource = self.resource(&of_resource.part("resource")?)?;
                for scope in
                    of_resource.list(scopes[0])?.into_iter().chain(of_resource.list(scopes[1])?)
                {
                    for item in scope.list(items)? {
                        if let Err(problem) = read(into, &resource, &item) {
                            into.refuse(item.text, &problem);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn resource(&mut self, resource: &Message) -> Result<Resource, String> {
        let mut attributes = resource.pairs("attributes")?;
        attributes.sort();
        let service = attributes.iter().find(|it| it.0 == "service.name").map(|it| it.1.as_str());
        let mut keys = Flat::default();
        service.iter().for_each(|json| keys.json("service", json));
        keys.all("resource.", &attributes);
        let (_, name) = self.resources.entry(keys.record()).or_insert_with(|| {
            let service = service.map_or("resource", |it| it.trim_matches('"'));
            let count = self.services.entry(service.to_owned()).or_default();
            *count += 1;
            // A name that is JSON's spelling of a string has no bare quote, so no two of these are equal.
            let name = match count {
                1 => service.into(),
                _ => format!("{} no. {count}", quote(service)).into(),
            };
            (service.to_owned(), name)
        });
        Ok(Resource { name: name.clone(), keys })
    }
}

impl Ids {
    fn of(message: &Message) -> Result<Self, String> {
        Ok(Self {
            trace: message.id("traceId")?,
            span: message.id("spanId")?,
            parent: message.id("parentSpanId")?,
        })
    }

    fn write(&self, keys: &mut Flat) {
        keys.string("traceId", &self.trace);
        keys.string("spanId", &self.span);
        keys.string("parentSpanId", &self.parent);
    }
}

impl Flattened<'_> {
    /// `part` is where in the export the row comes from.
    fn row(&self, part: &str, text: String) -> Row {
        let at = part.as_ptr() as usize - self.export.text.as_ptr() as usize;
        let mut row = Row::default();
        row.number = self.export.number + self.breaks.partition_point(|&it| it < at);
        row.damage = self.export.damage_in(&text).cloned();
        (row.nul_runs, row.text) = (self.export.nul_runs, text);
        row
    }

    fn refuse(&mut self, part: &str, problem: &str) {
        let mut row = self.row(part, part.to_owned());
        row.problem = Some(format!("this cannot be read as OTLP: {problem}"));
        self.rows.push_back(row);
    }

    fn record(&self, part: &Message, keys: &Flat, origin: Origin) -> Row {
        let mut row = self.row(part.text, keys.record());
        row.origin = Some(Rc::new(origin));
        row
    }

    fn span(&mut self, resource: &Resource, span: &Message) -> Result<(), String> {
        let (name, ids) = (Rc::<str>::from(span.string("name")?), Rc::new(Ids::of(span)?));
        let (start, end) = (span.time("startTimeUnixNano")?, span.time("endTimeUnixNano")?);
        if start.zip(end).is_some_and(|(start, end)| end < start) {
            return Err(format!("the span `{}` ends before it starts", shown(&name)));
        }
        let mut shared = Flat::default();
        ids.write(&mut shared);
        shared.string("status", &span.part("status")?.choice("code", &STATUSES)?);
        shared.string("kind", &span.choice("kind", &KINDS)?);
        let attributes = span.pairs("attributes")?;
        let record = |(phase, word), part: &Message, time, attributes: &[_]| {
            let mut keys = Flat::default();
            keys.string("phase", word);
            keys.string("name", &part.string("name")?);
            keys.time(time);
            keys.extend(&shared);
            keys.all("attributes.", attributes);
            keys.extend(&resource.keys);
            let (resource, name, ids) = (resource.name.clone(), name.clone(), ids.clone());
            Ok::<_, String>(self.record(part, &keys, Origin { time, resource, phase, name, ids }))
        };
        let mut rows = vec![record((Phase::Start, "start"), span, start, &attributes)?];
        for event in span.list("events")? {
            // An event has its span's attributes, unless it has its own of those names.
            let mut own = event.pairs("attributes")?;
            let inherited = attributes.iter().filter(|it| own.iter().all(|own| own.0 != it.0));
            own.extend(inherited.cloned().collect::<Vec<_>>());
            rows.push(record((Phase::Event, "event"), &event, event.time("timeUnixNano")?, &own)?);
        }
        rows.push(record((Phase::End, "end"), span, end, &attributes)?);
        self.rows.extend(rows);
        Ok(())
    }

    fn log(&mut self, resource: &Resource, log: &Message) -> Result<(), String> {
        let time = log.time("timeUnixNano")?.or(log.time("observedTimeUnixNano")?);
        let (mut keys, ids) = (Flat::default(), Ids::of(log)?);
        keys.json("body", &log.part("body")?.plain_value()?);
        keys.string("severity", &severity(log)?);
        keys.string("name", &log.string("eventName")?);
        keys.time(time);
        ids.write(&mut keys);
        keys.all("attributes.", &log.pairs("attributes")?);
        keys.extend(&resource.keys);
        let (resource, name, ids) = (resource.name.clone(), "".into(), Rc::new(ids));
        let row = self.record(log, &keys, Origin { time, resource, phase: Phase::Log, name, ids });
        self.rows.push_back(row);
        Ok(())
    }
}

/// As the program spelt it, or else the specification's short name for its number.
fn severity(log: &Message) -> Result<String, String> {
    let (text, number) = (log.string("severityText")?, log.scalar("severityNumber")?);
    let of_number = |number: usize| {
        let name = SEVERITIES.get(number.checked_sub(1)? / 4)?;
        Some(format!("{name}{}", ["", "2", "3", "4"][(number - 1) % 4]))
    };
    Ok(match number.strip_prefix("SEVERITY_NUMBER_") {
        _ if !text.is_empty() => text.into_owned(),
        Some("UNSPECIFIED") => String::new(),
        Some(name) => name.to_owned(),
        None => {
            whole_number(&number).and_then(|it| of_number(it.try_into().ok()?)).unwrap_or_default()
        }
    })
}

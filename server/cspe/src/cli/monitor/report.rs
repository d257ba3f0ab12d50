//! What `monitor` prints: each rejection as it is found, and then a summary; or one JSON object.

use std::collections::HashSet;
use std::io;

use cspe_ide::simulator::{ResolvedProcess, Style};
use cspe_logs::{Notes, Problem, Warning, WarningCode};
use cspe_model::{Code, Program, plural};
use cspe_monitor::driver::{Ack, Cause, Driver, Halt, Rejection, Undecided};
use cspe_simulate::explain;
use cspe_simulate::explain::Wording;
use indexmap::IndexMap;
use serde_json::json;
use serde_json::value::RawValue;

use super::listing;
use crate::cli::answer::{Answer, Failure};
use crate::cli::args;
use crate::cli::draw::{Drawer, LogLine};
use crate::cli::output::{self, Output};
use crate::cli::printable::printable;
use crate::cli::spec::Spec;
use crate::limits::{LINES_FOR_A_GROUP, MOST_GROUPS_DRAWN, REJECTIONS_REPEATED};

/// Why there is no verdict.
pub enum Trouble {
    Halt(Halt),
    /// The log as a whole, and no one line.
    Misread(Problem),
    /// The flags, a file that cannot be opened, or the state file.
    Setup(String),
}

impl<T: Into<String>> From<T> for Trouble {
    fn from(message: T) -> Self {
        Self::Setup(message.into())
    }
}

#[derive(Default)]
pub struct Summary {
    pub accepted: usize,
    /// The events of keys that had stopped.
    pub unchecked: usize,
    pub can_end: Option<bool>,
    pub is_reordered: bool,
    pub has_untried_ways: bool,
    pub undecided: Vec<Undecided>,
    /// With `--each`, the number of monitors.
    pub slices: Option<usize>,
    pub bad_records: usize,
    pub forgotten: usize,
    /// The records that are half written, or wait in the state file for their order to be settled.
    pub unsettled: usize,
    /// Those that were told before the monitor was resumed.
    pub earlier_rejections: usize,
    pub notes: Notes,
    /// The record that an error is about: its file if the run has several, its line and its text.
    pub line: (Option<String>, usize, String),
}

impl Summary {
    pub fn of(driver: &Driver) -> Self {
        let (place, text) = driver.halted_at();
        Self {
            is_reordered: driver.is_reordered(),
            has_untried_ways: driver.has_untried_ways(),
            undecided: driver.undecided().to_vec(),
            accepted: driver.accepted(),
            unchecked: driver.unchecked(),
            can_end: driver.can_end(),
            slices: driver.key_count(),
            bad_records: driver.bad_records(),
            forgotten: driver.forgotten(),
            unsettled: 0,
            earlier_rejections: 0,
            notes: driver.notes(),
            line: (driver.name(place.file).map(str::to_owned), place.line, text),
        }
    }

    pub fn before_start(args: &args::Monitor) -> Self {
        Self { slices: args.each.as_ref().map(|_| 0), can_end: Some(false), ..Self::default() }
    }
}

pub struct Report<'a> {
    spec: &'a Spec,
    target: &'a ResolvedProcess<'a>,
    args: &'a args::Monitor,
    /// The log's.
    name: String,
    out: &'a mut Output,
    drawer: Drawer<'a>,
    /// The number of rejections with each cause, and their first lines.
    groups: IndexMap<Cause, (usize, Vec<String>)>,
    listed: Vec<Box<RawValue>>,
    /// The run is one of several, so what is said of it has its name.
    is_named: bool,
    /// The messages of the warnings that were printed as they came.
    told: HashSet<String>,
    /// How many of the keys that have no verdict were printed as they came.
    undecided: usize,
}

impl<'a> Report<'a> {
    pub fn new(
        spec: &'a Spec,
        target: &'a ResolvedProcess<'a>,
        args: &'a args::Monitor,
        (name, is_named): (String, bool),
        out: &'a mut Output,
    ) -> Self {
        let drawer = spec.drawer(target.engine.program, out.has_colour);
        let (groups, listed, told) = Default::default();
        Self { spec, target, args, name, out, drawer, groups, listed, is_named, told, undecided: 0 }
    }

    fn program(&self) -> &'a Program {
        self.target.engine.program
    }

    /// Whether reading on is of no use: the answer is no, and no one is left to hear more.
    pub fn is_settled(&self) -> bool {
        !self.groups.is_empty() && self.out.is_closed()
    }

    /// Whether what is printed may not be reaching anyone.
    pub fn is_unheard(&self) -> bool {
        self.out.is_closed()
    }

    /// Whether it has rejections that are printed only with the answer.
    pub fn holds_back(&self) -> bool {
        self.out.is_json && !self.out.is_jsonl && !self.groups.is_empty()
    }

    pub fn rejections(&self) -> usize {
        self.groups.values().map(|(count, _)| count).sum()
    }

    pub fn flush(&mut self) {
        self.out.flush();
    }

    pub fn acknowledge(&mut self, ack: Ack, line: usize) {
        let kind = if ack == Ack::Accepted { "accepted" } else { "ignored" };
        self.out.tagged(kind, self.is_named.then_some(&self.name), &listing::Acknowledged { line });
    }

    /// Prints a warning now, unless the answer is one object. That of a skipped record has its place.
    pub fn warn(&mut self, warning: &Warning, place: Option<(Option<&str>, usize)>) {
        let name = self.is_named.then_some(self.name.as_str());
        if self.out.is_jsonl {
            let told = listing::Told { warning, line: place.map(|it| it.1) };
            self.out.tagged("warning", place.and_then(|it| it.0).or(name), &told);
        } else if !self.out.is_json {
            let (title, code) = (name.map(|it| format!("{it}: ")), <&str>::from(warning.code));
            self.out.line(&printable(&format!(
                "{}warning[{code}]: {}",
                title.unwrap_or_default(),
                warning.message
            )));
        }
        self.told.extend(place.is_none().then(|| warning.message.clone()));
        self.out.flush();
    }

    pub fn warn_of_new(&mut self, warnings: &[Warning]) {
        for warning in warnings {
            if warning.code != WarningCode::BadRecord && !self.told.contains(&warning.message) {
                self.warn(warning, None);
            }
        }
    }

    /// Prints those that are new, unless the answer is one object.
    pub fn tell_undecided(&mut self, all: &[Undecided]) {
        for it in &all[std::mem::replace(&mut self.undecided, all.len())..] {
            if self.out.is_jsonl {
                let name = it.file.as_deref().or(self.is_named.then_some(&self.name));
                let told =
                    json!({ "key": it.key.value, "line": it.line, "message": it.error.message });
                self.out.tagged("undecided", name, &told);
            } else if !self.out.is_json {
                self.out.line(&printable(&it.words(&self.name)));
            }
            self.out.flush();
        }
    }

    pub fn add(&mut self, rejection: Rejection) {
        self.add_if(rejection, true);
    }

    /// One that is not told now is left for the summary. A state may be saved past it, though, and then
    /// it is printed as a kind that answers no line.
    pub fn add_if(&mut self, rejection: Rejection, is_told: bool) {
        let group = self.groups.entry(rejection.cause);
        let is_drawn = group.index() < MOST_GROUPS_DRAWN;
        let (count, lines) = group.or_default();
        *count += 1;
        lines.extend((*count <= LINES_FOR_A_GROUP).then(|| match &rejection.file {
            Some(file) => format!("{} of {file}", rejection.line),
            None => rejection.line.to_string(),
        }));
        let is_drawn = is_drawn && *count == 1;
        if !self.out.is_json {
            return self.print(rejection, is_drawn);
        }
        let listed = listing::rejection(&rejection, &mut self.drawer.places);
        if self.out.is_jsonl && (is_told || self.args.state.is_some()) {
            let name =
                Some(self.name.as_str()).filter(|_| self.is_named && rejection.file.is_none());
            self.out.tagged(if is_told { "rejection" } else { "further-rejection" }, name, &listed);
            self.out.flush();
        }
        if !self.out.is_jsonl || self.listed.len() < REJECTIONS_REPEATED {
            self.listed.push(listed);
        }
    }

    fn print(&mut self, it: Rejection, is_drawn: bool) {
        let wording = Wording::new(self.drawer.places.program);
        let text = if is_drawn {
            let words = it.words(&wording);
            let (file, text) = (it.file.as_ref().unwrap_or(&self.name).clone(), it.text.clone());
            let log = LogLine { file, number: it.line, text, message: words.message };
            self.drawer.log_line("rejected", &it.title(&self.name), &log, &words.places)
        } else {
            printable(&it.in_one_line(&wording, &self.name))
        };
        self.out.line(&text);
        for other in it.others.iter().filter(|_| is_drawn) {
            self.out.line(&printable(&format!("  {}", other.words(&wording, &self.name))));
        }
        if is_drawn && it.cause == Cause::Unfinished {
            let (pending, count) = (it.pending, it.pending_count);
            self.out.line(&format!(
                "{count} {} cannot end:",
                if count == 1 { "process" } else { "processes" }
            ));
            for it in &pending {
                self.out.line(&printable(&format!(
                    "  {}  ({})",
                    it.term,
                    self.drawer.name(it.place)
                )));
            }
            if count > pending.len() as u64 {
                self.out.line(&format!("  and {} more", count - pending.len() as u64));
            }
        }
        self.out.flush();
    }

    fn lists_all(&self, summary: &Summary) -> bool {
        self.args.keep_going || summary.slices.is_some()
    }

    /// Prints the summary, or gives it as JSON.
    pub fn finish(mut self, summary: &Summary) -> (Answer, Option<Box<RawValue>>) {
        self.warn_of_new(&summary.notes.warnings);
        let name = self.is_named.then(|| self.name.clone());
        let listed = || {
            listing::answer(
                name.as_deref(),
                summary,
                (&self.listed, self.rejections()),
                self.lists_all(summary),
            )
        };
        let json = self.out.is_json.then(|| listing::raw(&listed()));
        if json.is_none() {
            self.sum_up(summary, &name.map(|it| printable(&format!("{it}: "))).unwrap_or_default());
        }
        let is_denied = self.args.deny_warnings && !summary.notes.warnings.is_empty();
        let answer = match summary.undecided.is_empty() {
            _ if is_denied || !self.groups.is_empty() => Answer::No,
            true => Answer::Yes,
            false => Answer::Unknown,
        };
        (answer, json)
    }

    fn sum_up(&mut self, summary: &Summary, title: &str) {
        let Summary { accepted, unchecked, can_end, slices, notes, undecided, .. } = summary;
        self.tell_undecided(undecided);
        let events = plural(*accepted, "event");
        let keys = slices.map(|count| format!(" for {}", plural(count, "key"))).unwrap_or_default();
        let rejected = self.rejections();
        let verdict = if rejected == 0 && !undecided.is_empty() {
            let open = plural(undecided.len(), "key");
            self.out.paint(Style::Bad, &format!("no verdict for {open}; {events} accepted{keys}"))
        } else if rejected == 0 {
            let ending = match (slices.is_some(), can_end) {
                (false, Some(true)) => "the process can",
                (false, Some(false)) => "the process cannot",
                (false, None) => "it is not known whether the process can",
                (true, Some(true)) => "every process can",
                (true, Some(false)) => "not every process can",
                (true, None) => "it is not known whether every process can",
            };
            self.out.paint(Style::Good, &format!("accepted: {events}{keys}; {ending} end here"))
        } else if self.lists_all(summary) {
            self.out.paint(
                Style::Bad,
                &format!("{}; {events} accepted{keys}", plural(rejected, "rejection")),
            )
        } else {
            format!("{events} accepted before that")
        };
        let stopped = if undecided.is_empty() { "rejected" } else { "stopped" };
        let remarks = [
            (
                *unchecked > 0,
                format!("; {} of {stopped} keys not checked", plural(*unchecked, "later event")),
            ),
            (
                summary.bad_records > 0,
                format!("; {} skipped", plural(summary.bad_records, "bad record")),
            ),
            (summary.forgotten > 0, format!("; {} forgotten", plural(summary.forgotten, "key"))),
            (
                summary.unsettled > 0,
                format!("; {} not checked yet", plural(summary.unsettled, "record")),
            ),
            (
                summary.earlier_rejections > 0,
                format!(
                    "; {} before it was resumed",
                    plural(summary.earlier_rejections, "rejection")
                ),
            ),
            (summary.is_reordered, "; the order of the time stamps is no trace".to_owned()),
            (
                summary.has_untried_ways,
                "; other ways were left untried, so an error on one would not be seen".to_owned(),
            ),
        ];
        let remarks: String = remarks.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        self.out.line(&format!("{title}{verdict}{}{remarks}", printable(&self.skipped(notes))));
        for (cause, (count, lines)) in
            self.groups.iter().filter(|_| self.args.keep_going || slices.is_some())
        {
            let cause = cause.describe(self.program());
            let (word, more) = (
                if *count == 1 { "line" } else { "lines" },
                if *count > LINES_FOR_A_GROUP { ", …" } else { "" },
            );
            self.out
                .line(&printable(&format!("  {count} {cause}: {word} {}{more}", lines.join(", "))));
        }
    }

    fn skipped(
        &self,
        Notes { ignored, ignored_names, header, comments, has_declaration, .. }: &Notes,
    ) -> String {
        let mut names: Vec<_> =
            ignored_names.iter().map(|(name, count)| format!("{count} `{name}`")).collect();
        let others = ignored - ignored_names.values().sum::<usize>();
        names.extend((others > 0 && !names.is_empty()).then(|| plural(others, "other")));
        let ignored = match (ignored, &names[..]) {
            (0, _) if !self.args.ignore_unknown => String::new(),
            (_, []) => format!("; {} ignored", plural(*ignored, "record")),
            _ if *has_declaration => {
                format!("; {} ignored ({})", plural(*ignored, "record"), names.join(", "))
            }
            _ => format!(
                "; {} of undeclared channels ignored ({})",
                plural(*ignored, "event"),
                names.join(", ")
            ),
        };
        let comments = match comments {
            0 => String::new(),
            1 => "; 1 line skipped as a comment or a title".to_owned(),
            count => format!("; {count} lines skipped as comments or titles"),
        };
        let header = header.map(|line| format!("; line {line} was taken as a header"));
        ignored + &header.unwrap_or_default() + &comments
    }

    pub fn failure(&self, trouble: Trouble, summary: &Summary) -> Failure {
        let (program, (file, number, text)) = (self.program(), summary.line.clone());
        let name = file.as_ref().unwrap_or(&self.name);
        let mut drawer = self.spec.drawer(program, output::has_colour(&io::stderr()));
        let line = |message: String| LogLine { file: name.clone(), number, text, message };
        let with_draft = |message: String, drawing: String, draft: Option<String>| {
            let shown: String = draft
                .iter()
                .flat_map(|it| it.lines())
                .map(|it| format!("\n{}", printable(it)))
                .collect();
            let details = json!({ "file": name, "line": number, "events": summary.accepted });
            Failure {
                message: Problem { message, draft }.in_full(),
                drawing: Some(drawing + &shown),
                details,
            }
        };
        let mut failure = match trouble {
            Trouble::Setup(message) => message.into(),
            Trouble::Halt(Halt::BadRecord(Problem { message, draft })) if number > 0 => {
                let title = format!("line {number} of {name} cannot be read");
                let whole = format!("line {number} of {name}: {message}");
                with_draft(whole, drawer.log_line("error", &title, &line(message), &[]), draft)
            }
            Trouble::Halt(Halt::BadRecord(Problem { message, draft }))
            | Trouble::Misread(Problem { message, draft }) => {
                let message = format!("cannot read {name}: {message}");
                let drawing = format!("error: {}\n", printable(&message));
                with_draft(message, drawing, draft)
            }
            Trouble::Halt(Halt::Evaluation(error, event)) => {
                let diagnostic = explain::error(&error, program[self.target.expr].span);
                let mut failure = self.spec.failure(program, &diagnostic);
                if let Some(event) = event {
                    let what =
                        if diagnostic.code == Code::Limit { "the limit" } else { "the error" };
                    let line = line(format!("{what} is met at this event"));
                    failure.drawing = Some(drawer.diagnostic(&diagnostic, Some(&line)));
                    failure.message += &format!(" (at {event}, on line {number} of {name})");
                    (
                        failure.details["line"],
                        failure.details["event"],
                        failure.details["events"],
                    ) = (number.into(), event.into(), summary.accepted.into());
                }
                failure
            }
        };
        if !self.listed.is_empty() && !self.out.is_jsonl {
            failure.details["rejections"] = json!(self.listed);
        }
        failure
    }
}

//! What `monitor` prints: each rejection as it is found, and then a summary; or one JSON object.

use std::io;

use cspe_ide::simulator::{ResolvedProcess, Style};
use cspe_logs::{Notes, Problem, Warning};
use cspe_model::{Code, Program, plural};
use cspe_monitor::driver::{Cause, Driver, Halt, Rejection, Undecided};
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
use crate::limits::{LINES_FOR_A_GROUP, MOST_GROUPS_DRAWN};

/// Why there is no verdict.
pub enum Trouble {
    Halt(Halt),
    /// The log as a whole, and no one line.
    Misread(Problem),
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
}

impl<'a> Report<'a> {
    pub fn new(
        spec: &'a Spec,
        target: &'a ResolvedProcess<'a>,
        args: &'a args::Monitor,
        name: String,
        out: &'a mut Output,
    ) -> Self {
        let drawer = spec.drawer(target.engine.program, out.has_colour);
        Self { spec, target, args, name, out, drawer, groups: IndexMap::new(), listed: Vec::new() }
    }

    fn program(&self) -> &'a Program {
        self.target.engine.program
    }

    /// Whether reading on is of no use: the answer is no, and no one is left to hear more.
    pub fn is_settled(&self) -> bool {
        !self.groups.is_empty() && self.out.is_closed()
    }

    pub fn add(&mut self, rejection: Rejection) {
        let group = self.groups.entry(rejection.cause);
        let is_drawn = group.index() < MOST_GROUPS_DRAWN;
        let (count, lines) = group.or_default();
        *count += 1;
        lines.extend((*count <= LINES_FOR_A_GROUP).then(|| match &rejection.file {
            Some(file) => format!("{} of {file}", rejection.line),
            None => rejection.line.to_string(),
        }));
        let is_drawn = is_drawn && *count == 1;
        match self.out.is_json {
            true => self.listed.push(listing::rejection(&rejection, &mut self.drawer.places)),
            false => self.print(rejection, is_drawn),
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
    pub fn finish(mut self, summary: &Summary, is_named: bool) -> (Answer, Option<Box<RawValue>>) {
        let name = is_named.then(|| self.name.clone());
        let listed =
            || listing::answer(name.as_deref(), summary, &self.listed, self.lists_all(summary));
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
        for Warning { code, message } in &notes.warnings {
            let warning = format!("warning[{}]: {message}", <&str>::from(*code));
            self.out.line(&format!("{title}{}", printable(&warning)));
        }
        for key in undecided {
            self.out.line(&printable(&key.words(&self.name)));
        }
        let events = plural(*accepted, "event");
        let keys = slices.map(|count| format!(" for {}", plural(count, "key"))).unwrap_or_default();
        let rejected: usize = self.groups.values().map(|(count, _)| count).sum();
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
        if !self.listed.is_empty() {
            failure.details["rejections"] = json!(self.listed);
        }
        failure
    }
}

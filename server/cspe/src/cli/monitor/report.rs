//! What `monitor` prints: each rejection as it is found, and then a summary; or one JSON object.

use std::io;

use cspe_ide::simulator::{ResolvedProcess, Style};
use cspe_logs::{Notes, Problem, Warning};
use cspe_model::{Code, Program, plural};
use cspe_monitor::driver::{Cause, Driver, Halt, Rejection};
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
    pub can_end: bool,
    /// With `--each`, the number of monitors.
    pub slices: Option<usize>,
    pub notes: Notes,
    /// The last line that was read, and its text.
    pub line: (usize, String),
}

impl Summary {
    pub fn of(driver: &Driver) -> Self {
        Self {
            accepted: driver.accepted(),
            unchecked: driver.unchecked(),
            can_end: driver.can_end(),
            slices: driver.key_count(),
            notes: driver.parser.notes.clone(),
            line: (driver.parser.line(), driver.parser.text()),
        }
    }

    pub fn before_start(args: &args::Monitor) -> Self {
        Self { slices: args.each.as_ref().map(|_| 0), ..Self::default() }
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
    groups: IndexMap<Cause, (usize, Vec<usize>)>,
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
        lines.extend((*count <= LINES_FOR_A_GROUP).then_some(rejection.line));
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
            let (file, text) = (self.name.clone(), it.text.clone());
            let log = LogLine { file, number: it.line, text, message: words.message };
            self.drawer.log_line("rejected", &it.title(&self.name), &log, &words.places)
        } else {
            printable(&it.in_one_line(&wording, &self.name))
        };
        self.out.line(&text);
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

    fn lists_all(&self) -> bool {
        self.args.keep_going || self.args.each.is_some()
    }

    pub fn finish(mut self, summary: &Summary) -> Answer {
        let is_denied = self.args.deny_warnings && !summary.notes.warnings.is_empty();
        match self.out.is_json {
            true => self.out.json(&listing::answer(summary, &self.listed, self.lists_all())),
            false => self.sum_up(summary),
        }
        if self.groups.is_empty() && !is_denied { Answer::Yes } else { Answer::No }
    }

    fn sum_up(&mut self, Summary { accepted, unchecked, can_end, slices, notes, .. }: &Summary) {
        for Warning { code, message } in &notes.warnings {
            self.out.line(&printable(&format!("warning[{}]: {message}", <&str>::from(*code))));
        }
        let events = plural(*accepted, "event");
        let keys = slices.map(|count| format!(" for {}", plural(count, "key"))).unwrap_or_default();
        let rejected: usize = self.groups.values().map(|(count, _)| count).sum();
        let verdict = if rejected == 0 {
            let ending = match (slices.is_some(), can_end) {
                (false, true) => "the process can",
                (false, false) => "the process cannot",
                (true, true) => "every process can",
                (true, false) => "not every process can",
            };
            self.out.paint(Style::Good, &format!("accepted: {events}{keys}; {ending} end here"))
        } else if self.lists_all() {
            self.out.paint(
                Style::Bad,
                &format!("{}; {events} accepted{keys}", plural(rejected, "rejection")),
            )
        } else {
            format!("{events} accepted before that")
        };
        let unchecked = (*unchecked > 0).then(|| {
            format!("; {} of rejected keys not checked", plural(*unchecked, "later event"))
        });
        self.out.line(&format!(
            "{verdict}{}{}",
            printable(&self.skipped(notes)),
            unchecked.unwrap_or_default()
        ));
        for (cause, (count, lines)) in
            self.groups.iter().filter(|_| self.args.keep_going || slices.is_some())
        {
            let cause = cause.describe(self.program());
            let (word, more) = (
                if *count == 1 { "line" } else { "lines" },
                if *count > LINES_FOR_A_GROUP { ", …" } else { "" },
            );
            let lines: Vec<_> = lines.iter().map(usize::to_string).collect();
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

    pub fn failure(self, trouble: Trouble, summary: &Summary) -> Failure {
        let (program, name, (number, text)) = (self.program(), &self.name, summary.line.clone());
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

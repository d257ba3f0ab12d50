//! The events of a log whose bytes are fed by the caller. It never waits.
//!
//! A row goes through `rows` (bytes to text), `records` (text to keys), and then `rules` or `plain`
//! (keys to events). Once a log has shown that its lines are just events, as in `open.7.3`, they are
//! read straight from their bytes, and any line that fails there takes the long way.
//!
//! The events are the same however the bytes are cut into chunks. So a clone that is closed reads the
//! log so far, with its last line perhaps half written, while the original can be fed the rest.

mod resume;

use std::collections::VecDeque;
use std::rc::Rc;

use cspe_eval::text::Calendar;
use cspe_eval::{Evaluator, Event};

use crate::limits::{SURVEYED_RECORDS, TRIED_PARTS};
use crate::plain::Plain;
use crate::rows::{Pause, Row, Rows};
use crate::rules::{Declaration, Ruled, Stamper};
use crate::settings::{Plan, Stamp};
use crate::{Format, Nanos, Notes, Options, Problem, Rank, Settings, WarningCode, otlp};

/// How records become events.
#[derive(Clone)]
enum Mapping {
    Unchosen,
    /// The settings are known, but too little has come to show the log's format.
    Chosen(Rc<Declaration>),
    Plain(Box<Plain>),
    Ruled(Box<Ruled>),
}

/// The number of the rule that takes a record, and its events or why it has none.
pub type Taken = (Option<usize>, Result<Vec<Event>, Problem>);

#[derive(Clone)]
pub struct Parser {
    pub(crate) rows: Rows,
    options: Options,
    plan: Plan,
    /// As it is before the first record.
    calendar: Calendar,
    mapping: Mapping,
    /// While a row is just a channel and its fields, what stands between them.
    separator: Option<u8>,
    /// The current record's further events.
    queue: VecDeque<Event>,
    stamp: Stamp,
    has_event: bool,
    /// The first skipped line that looked more like binary data than like text.
    binary_line: Option<usize>,
    /// Why the rest cannot be cut into records.
    fault: Option<Problem>,
    pub notes: Notes,
}

impl Parser {
    pub fn new(options: Options) -> Self {
        Self {
            rows: Rows::default(),
            options,
            mapping: Mapping::Unchosen,
            separator: None,
            queue: VecDeque::new(),
            stamp: Stamp::default(),
            plan: Plan::default(),
            calendar: Calendar::default(),
            has_event: false,
            binary_line: None,
            fault: None,
            notes: Notes::default(),
        }
    }

    /// A parser for another log of the same run, whose times have the same years.
    pub fn beside(&self) -> Self {
        Self { calendar: self.calendar.beside(), ..Self::new(self.options.clone()) }
    }

    /// They are final once [`Self::start`] has given `true`, or a record has been read.
    pub fn settings(&self) -> &Settings {
        &self.plan.settings
    }

    /// Adds the next bytes of the log, which may end anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.rows.feed(bytes);
    }

    /// Says that the log ends here.
    pub fn close(&mut self) {
        self.rows.close();
    }

    pub fn is_closed(&self) -> bool {
        self.rows.is_closed()
    }

    /// Takes what a [`Source`](crate::Source) gave: its next chunk, its end or its error.
    pub fn feed_chunk(&mut self, chunk: Result<&[u8], String>) {
        match chunk {
            Ok([]) => self.close(),
            Ok(bytes) => self.feed(bytes),
            Err(fault) => self.rows.break_off(fault),
        }
    }

    /// Whether its last error is one that it cannot read past, unlike that of a single record.
    pub fn is_broken(&self) -> bool {
        self.fault.is_some()
    }

    #[cold]
    fn note_fault(&mut self, pause: Pause) -> Pause {
        if let Pause::Error(problem) = &pause {
            (self.fault, self.separator) = (Some(Problem::clone(problem)), None);
        }
        pause
    }

    /// The next event, or what is wrong with the current line. It is `None` once all that has been fed is used up.
    #[inline]
    pub fn next(&mut self, evaluator: &Evaluator) -> Result<Option<Event>, Problem> {
        let next = match self.separator {
            None => self.next_of_any_form(evaluator, false),
            Some(separator) => match self.rows.advance_raw() {
                Ok(Some(line)) => match evaluator.read_plain(line, separator) {
                    Some(event) => return Ok(Some(event)),
                    None => self.next_of_any_form(evaluator, true),
                },
                Ok(None) => return Ok(None),
                Err(pause) => Err(self.note_fault(pause)),
            },
        };
        next.or_else(|pause| pause.or(None))
    }

    /// Reads on from the current line, if `has_line`, until it has an event.
    #[inline(never)]
    fn next_of_any_form(
        &mut self,
        evaluator: &Evaluator,
        mut has_line: bool,
    ) -> Result<Option<Event>, Pause> {
        while self.queue.is_empty() {
            if !self.record_of_any_form(evaluator, std::mem::take(&mut has_line))? {
                return Ok(None);
            }
        }
        Ok(self.queue.pop_front())
    }

    /// Reads one record, and adds its events, of which a skipped one has none. It gives `false` once all
    /// that has been fed is used up.
    #[inline]
    pub fn next_events(
        &mut self,
        evaluator: &Evaluator,
        events: &mut Vec<Event>,
    ) -> Result<bool, Problem> {
        let has_line = self.separator.is_some();
        if let Some(separator) = self.separator {
            match self.rows.advance_raw() {
                Ok(Some(line)) => {
                    if let Some(event) = evaluator.read_plain(line, separator) {
                        events.push(event);
                        return Ok(true);
                    }
                }
                Ok(None) => return Ok(false),
                Err(pause) => return self.note_fault(pause).or(false),
            }
        }
        let has_record = self.record_of_any_form(evaluator, has_line).or_else(|it| it.or(false))?;
        events.extend(self.queue.drain(..));
        Ok(has_record)
    }

    /// Puts in the queue the events of the current line, if `has_line`, or else of the next record.
    #[inline(never)]
    fn record_of_any_form(&mut self, evaluator: &Evaluator, has_line: bool) -> Result<bool, Pause> {
        self.separator = None;
        self.prepare(evaluator)?;
        let has_row = has_line
            && self.rows.load().map_err(|it| self.note_fault(it))?
            && !self.rows.row.is_blank();
        if !has_row && !self.rows.advance().map_err(|it| self.note_fault(it))? {
            return Ok(false);
        }
        self.read_row(evaluator).inspect_err(|_| self.queue.clear())?;
        self.has_event |= !self.queue.is_empty();
        Ok(true)
    }

    /// Gives whether enough has been fed to show how the log is read. Then [`Self::settings`] is final.
    pub fn start(&mut self, evaluator: &Evaluator) -> Result<bool, Problem> {
        self.prepare(evaluator).map(|()| true).or_else(|it| it.or(false))
    }

    #[inline]
    fn prepare(&mut self, evaluator: &Evaluator) -> Result<(), Pause> {
        match (&self.fault, &self.mapping) {
            (Some(fault), _) => Err(fault.clone().into()),
            (None, Mapping::Plain(_) | Mapping::Ruled(_)) => Ok(()),
            (None, _) => self.choose_mapping(evaluator).map_err(|it| self.note_fault(it)),
        }
    }

    #[cold]
    fn choose_mapping(&mut self, evaluator: &Evaluator) -> Result<(), Pause> {
        let Self { rows, options, plan, notes, mapping, calendar, .. } = self;
        if let Mapping::Unchosen = mapping {
            *plan = Plan::of(evaluator, options)?;
            *mapping = Mapping::Chosen(Declaration::of(evaluator, plan)?);
        }
        let Mapping::Chosen(declaration) = mapping else { return Ok(()) };
        let is_otlp = plan.format == Some(Format::Otlp);
        if let Some(key) = &plan.records {
            rows.unwrap_array(key);
        } else if (is_otlp || plan.may_be_otlp) && rows.look_for_otlp(is_otlp)? {
            plan.take_as_otlp();
        }
        plan.check_time()?;
        if options.skew.is_some() && !plan.settings.is_timed {
            notes.unused("--skew", "nothing names the key of the records' times");
        }
        *mapping = if declaration.has_rules() {
            Mapping::Ruled(Box::new(Ruled::start((declaration, calendar), rows, plan, notes)?))
        } else {
            let stamper = Stamper::if_needed(declaration, plan, calendar);
            Mapping::Plain(Box::new(Plain::start(evaluator, stamper, rows, plan, notes)?))
        };
        Ok(())
    }

    fn read_row(&mut self, evaluator: &Evaluator) -> Result<(), Pause> {
        let Self { rows, plan, notes, queue, stamp, .. } = self;
        stamp.clear();
        if let Some(problem) = &rows.row.problem {
            return Err(problem.into());
        }
        let comments = notes.comments;
        let read = match &mut self.mapping {
            Mapping::Unchosen | Mapping::Chosen(_) => Ok(false),
            Mapping::Plain(plain) => plain.read(evaluator, rows, plan, notes, stamp).map(|event| {
                queue.extend(event);
                self.separator =
                    plain.separator().filter(|_| !queue.is_empty() && !rows.holds_rows());
                plan.each.as_ref().is_some_and(|each| plain.has_key(each))
            }),
            Mapping::Ruled(ruled) => {
                ruled.read(evaluator, rows, plan, notes, (queue, stamp)).map(|()| true)
            }
        };
        if notes.comments > comments {
            stamp.clear();
        }
        if let Some(origin) = &rows.row.origin {
            if plan.time.is_none() && plan.time_key.is_none() {
                stamp.time = origin.time;
            }
            if plan.source_key.is_none() {
                stamp.source.push_str(&origin.resource);
            }
        }
        if !matches!(read, Err(Pause::NeedsBytes)) {
            self.check_bytes(read.is_ok() && !self.queue.is_empty())?;
        }
        let has_keys = read?;
        if self.queue.is_empty()
            && self.plan.may_be_otlp
            && otlp::starts_export(self.rows.row.clean())
        {
            let line = self.line();
            self.notes.warn_once(WarningCode::DamagedRecord, "OTLP", || format!(
                "line {line} is an export of OTLP, but is ignored as one record, since the log does not start with one; give `--log-format otlp`, with `--skip-bad-records` for the other lines"
            ));
        }
        if self.rows.row.prefix > 0 {
            self.check_parts(evaluator);
        }
        if self.queue.is_empty() { Ok(()) } else { Ok(self.check_stamp(has_keys)?) }
    }

    /// A container that dies in the middle of a line leaves a part with no last one, and the next line of
    /// its stream is joined to that. Nothing marks this, but the next line then gives events by itself.
    fn check_parts(&mut self, evaluator: &Evaluator) {
        let (row, code) = (&self.rows.row, WarningCode::DamagedRecord);
        let line = row.number;
        if row.lacks_last_part {
            self.notes.warn_once(code, "no last part", || format!(
                "line {line} is marked `P`, but the log ends before its last part, so its record may be cut short"
            ));
        }
        let has_other_events = |part: &&(usize, usize)| {
            let (rows, plan) = (&mut Rows::of_row(row.since_part(**part)), &self.plan);
            let (notes, stamp, mut events) =
                (&mut Notes::default(), &mut Stamp::default(), VecDeque::new());
            let is_named = match self.mapping.clone() {
                Mapping::Plain(mut plain) => plain
                    .read(evaluator, rows, plan, notes, stamp)
                    .map(|it| events.extend(it))
                    .is_ok(),
                Mapping::Ruled(mut ruled) => {
                    ruled.read(evaluator, rows, plan, notes, (&mut events, stamp)).is_ok()
                        && ruled.had_condition()
                }
                Mapping::Unchosen | Mapping::Chosen(_) => false,
            };
            is_named && !events.is_empty() && events != self.queue
        };
        if let Some(&(_, later)) =
            row.later_parts.iter().rev().take(TRIED_PARTS).find(has_other_events)
        {
            self.notes.warn_once(code, "stale part", || format!(
                "line {later} is joined to line {line}, which is marked `P`, but gives an event by itself; if line {line} was never finished, that event was missed"
            ));
        }
    }

    /// A record that gives an event must have all that the settings ask of it.
    #[inline]
    fn check_stamp(&self, has_keys: bool) -> Result<(), Problem> {
        let Self { plan, stamp, .. } = self;
        let check = |key: &str, origin: &str, text: &str| match text {
            "" => Err(format!("the key `{key}` of {origin} is missing, null or empty")),
            _ => self.rows.row.damage_in(text).map_or(Ok(()), |it| Err(it.clone())),
        };
        if let Some(key) = plan.each.as_ref().filter(|_| has_keys) {
            check(key, plan.each_origin, &stamp.key)?;
        }
        if let Some(key) = &plan.source_key {
            check(key, "the source", &stamp.source)?;
        }
        match (plan.settings.is_timed && stamp.time.is_none(), &stamp.lack) {
            (false, _) => Ok(()),
            (true, Some(lack)) => Err(format!("this record has no time: {lack}").into()),
            (true, None) => {
                Err("this record has no time, which its place in the order needs".into())
            }
        }
    }

    /// Bytes that are not text may hide records, so a row that has them is never passed over in silence.
    #[inline]
    fn check_bytes(&mut self, gave_event: bool) -> Result<(), Problem> {
        let row = &self.rows.row;
        let is_suspect =
            row.damage.is_some() || row.is_misdecoded || row.number <= SURVEYED_RECORDS;
        if row.nul_runs == 0 && (gave_event || !is_suspect) {
            return Ok(());
        }
        let (line, code) = (row.number, WarningCode::DamagedRecord);
        if row.is_binary() && line == 1 {
            return Err(binary_file(row, line));
        } else if row.is_binary() {
            self.notes.warn_once(code, "binary", || format!(
                "line {line} is binary data, or text in another encoding, so records in it may have been missed"
            ));
        } else if row.nul_runs > 0 {
            self.notes.warn_once(code, "NUL", || format!(
                "NUL bytes were dropped from the middle of line {line}, so it may be parts of two records"
            ));
        }
        if row.is_binary() || row.may_be_binary() {
            self.binary_line.get_or_insert(line);
        }
        Ok(())
    }

    /// Adds the warnings about the log as far as it has been read. It is an error if it was misread.
    pub fn finish(&mut self, evaluator: &Evaluator) -> Result<(), Problem> {
        if let Some(line) = self.binary_line.filter(|_| !self.has_event) {
            return Err(binary_file(&self.rows.row, line));
        }
        let cause = match &self.mapping {
            Mapping::Unchosen | Mapping::Chosen(_) => return Ok(()),
            Mapping::Plain(plain) => {
                plain.finish(evaluator, &self.plan, &mut self.notes).map(|()| String::new())?
            }
            Mapping::Ruled(ruled) => ruled.finish(&mut self.notes)?,
        };
        if !self.has_event {
            let message = format!("the log gave no event, so nothing was checked{cause}");
            self.notes.warn(WarningCode::NoEvents, message);
        }
        Ok(())
    }

    /// The line on which the current record starts, counted from 1. It is 0 if none has been read.
    pub fn line(&self) -> usize {
        self.rows.line()
    }

    pub fn text(&self) -> String {
        self.rows.text()
    }

    /// What the current record has for the key of `--each`. It is empty in a log that has no such key.
    pub fn key(&self) -> &str {
        &self.stamp.key
    }

    /// That of the current record, even if it was skipped.
    pub fn time(&self) -> Option<Nanos> {
        self.stamp.time
    }

    /// Which of the log's sources the current record is from. It is empty if the log is one source.
    pub fn source(&self) -> &str {
        &self.stamp.source
    }

    /// What [`sort`](crate::sort) needs of the current record, beside its time.
    pub fn rank(&self) -> Rank {
        Rank(self.rows.row.origin.clone())
    }

    /// What the current record is, where its line holds many: the start of a span, for example.
    pub fn title(&self) -> Option<String> {
        self.rank().title()
    }

    pub(crate) fn next_record(&mut self, evaluator: &Evaluator) -> Result<Option<Taken>, Pause> {
        self.prepare(evaluator)?;
        if !self.rows.advance()? {
            return Ok(None);
        }
        let read = match self.read_row(evaluator) {
            Ok(()) => Ok(self.queue.iter().cloned().collect()),
            Err(Pause::Error(problem)) => Err(*problem),
            Err(Pause::NeedsBytes) => return Err(Pause::NeedsBytes),
        };
        self.queue.clear();
        let rule = if let Mapping::Ruled(ruled) = &self.mapping { ruled.rule } else { None };
        Ok(Some((rule, read)))
    }
}

fn binary_file(row: &Row, line: usize) -> Problem {
    let what = match row.text.contains("ustar") {
        true => "this looks like a tar archive; extract the log from it".to_owned(),
        false => format!(
            "this looks like a binary file, from the bytes on line {line}; save it as UTF-8 text"
        ),
    };
    what.into()
}

//! Follows a process through a run: the one monitor behind the library, the command, the assertions and
//! the simulator.
//!
//! The caller feeds bytes to [`Driver::parser_mut`] and calls [`Driver::step`] until it needs more, so
//! nothing here waits or prints. With `P = a -> b -> P`:
//!
//! ```text
//! feed "a\nb"    step: Accepted(a)    step: NeedsBytes
//! feed "\nb\n"   step: Accepted(b)    step: Rejected(b), which `explain` makes a `Rejection`
//! close          step: End            finish, and then unfinished
//! ```
//!
//! One file in its true order goes straight to its runs. Any other input goes through `merge`, which sorts
//! it by time, and `timeline`, which adds the ticks. Each key has a run, and `order` finds a way through it.
//!
//! `service` adds what a monitor needs to be left running.
//!
//! What always holds:
//! - Only an accepted event changes the process.
//! - The steps are the same however the bytes are cut into chunks. So a clone that is closed gives the
//!   verdict on the log so far, while the original can be fed the rest.
//! - A driver borrows nothing, but its terms belong to one engine, which every call must be given.

mod clock;
mod ending;
mod history;
mod keys;
mod merge;
mod order;
mod record;
mod rejection;
mod runs;
mod service;
mod timeline;
mod words;

use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use cspe_engine::{Doom, Engine, State};
use cspe_eval::{Error, Event};
use cspe_logs::{Nanos, Notes, Options, Parser, Problem, Settings, Warning, WarningCode};
use cspe_model::ExprId;
use cspe_simulate::session::{Subject, TOLD_WHOLE};

use crate::limits::MEMORY;
use clock::Ticker;
pub use history::Followed;
use keys::Keys;
use merge::{DUSK, Merge};
use order::{Context, Run};
pub use record::Place;
use record::Record;
use rejection::Explainer;
pub use rejection::{Cause, Key, Masked, Obstacle, Other, Rejected, Rejection, Undecided};
pub use service::{Ack, Acks, News, Saved};
use service::{Forgetting, Journals};
use timeline::Timeline;

#[derive(Clone, Copy)]
pub struct Policy {
    /// Drop a rejected event, and go on from the state before it.
    pub keep_going: bool,
    pub require_termination: bool,
    /// Accepted events must come in an order that is a trace. Otherwise those of several sources may
    /// come by their time stamps, which takes less memory.
    pub tells_order: bool,
    /// The bytes that held records and searches may take.
    pub memory: usize,
    /// Past so many alternatives there is no verdict. Without it, they are searched.
    pub most_alternatives: Option<usize>,
    /// How far behind the latest of its file a record may be. Without it, such a file is held to its end.
    pub late: Option<Nanos>,
    /// Drop a key that has been silent for longer. This and the next are for [`Driver::serve`].
    pub forget: Option<Nanos>,
    pub skips_bad_records: bool,
    /// Keep what [`Driver::save`] needs.
    pub keeps_journal: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            keep_going: false,
            require_termination: false,
            tells_order: false,
            memory: MEMORY,
            most_alternatives: None,
            late: None,
            forget: None,
            skips_bad_records: false,
            keeps_journal: false,
        }
    }
}

pub enum Step {
    /// An event or a tick, which [`Driver::place`] and [`Driver::key`] say more of.
    Accepted(Event),
    Rejected(Box<Rejected>),
    /// For [`Driver::parser_mut`], which is that of the file [`Driver::file`].
    NeedsBytes,
    End,
}

/// Why there is no verdict.
#[derive(Clone)]
pub enum Halt {
    /// The parser's current line is to blame, if it has read one.
    BadRecord(Problem),
    /// With the event at which it was met. The driver cannot go on.
    Evaluation(Box<Error>, Option<String>),
}

/// A step that has been found, and not given yet.
#[derive(Clone)]
enum Pending {
    Accepted(Event, Place, Rc<str>),
    Rejected(Box<Rejected>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// Too little has been read to tell.
    Unknown,
    Straight,
    Merged,
}

#[derive(Clone)]
pub struct Driver {
    input: Merge,
    /// Those of the files, unless the run is just one.
    names: Rc<[String]>,
    settings: Settings,
    policy: Policy,
    route: Route,
    /// Only one order is permitted.
    is_ordered: bool,
    timeline: Timeline,
    keys: Keys,
    may_end: bool,
    /// What all the runs take.
    bytes: usize,
    findings: Vec<order::Finding>,
    pending: VecDeque<Pending>,
    /// The place and the key of the last step, unless they are the parser's.
    last: Option<(Place, Rc<str>)>,
    /// The record at which an error was met, unless it is the parser's.
    blamed: Option<Record>,
    accepted: usize,
    unchecked: usize,
    /// The first accepted events, by which a refusal can name its lanes.
    first: Vec<Event>,
    is_stopped: bool,
    is_concluded: bool,
    is_reordered: bool,
    has_searched: bool,
    has_rejected: bool,
    undecided: Vec<Undecided>,
    /// The keys and causes of the rejected ticks that have been told.
    rejected_ticks: HashSet<(Rc<str>, Option<ExprId>)>,
    explainer: Explainer,
    /// Those that are about no one of several files.
    warnings: Vec<Warning>,
    /// The `FAIL`s that have been warned of, and the first warning.
    masked: Vec<ExprId>,
    first_masked: Option<Masked>,
    bad_records: usize,
    forgetting: Forgetting,
    journals: Journals,
}

impl Driver {
    /// A driver of one log before any event, unless the process is doomed.
    pub fn start(
        subject: Subject,
        options: Options,
        policy: Policy,
    ) -> Result<Result<Self, Doom>, Box<Error>> {
        Self::merging(subject, options, policy, &[])
    }

    /// The same for the files of these names, which are one run.
    pub fn merging(
        subject: Subject,
        options: Options,
        policy: Policy,
        names: &[String],
    ) -> Result<Result<Self, Doom>, Box<Error>> {
        let Subject { engine, expr, env } = subject;
        let state = match State::start(engine, expr, env)? {
            Ok(state) => state,
            Err(doom) => return Ok(Err(doom)),
        };
        // The parser meets the same problem, and gives it as that of the log.
        let unread = Settings { each: options.each.clone(), ..Settings::default() };
        let settings = Settings::of(&engine.eval, &options).unwrap_or(unread);
        let context = Context::new(engine, policy);
        let start = Run::start(context, state).map_err(|it| it.at(engine.program[expr].span))?;
        Ok(Ok(Self {
            input: Merge::new(Parser::new(options), names.len(), policy),
            names: names.into(),
            timeline: Timeline::new(settings.clock.map(|it| Ticker::new(it, settings.skew))),
            bytes: if settings.each.is_some() { 0 } else { start.bytes() },
            keys: Keys::new(settings.each.clone(), start),
            settings,
            policy,
            route: if names.len() > 1 { Route::Merged } else { Route::Unknown },
            is_ordered: names.len() <= 1,
            may_end: engine.may_end(expr),
            findings: Vec::new(),
            pending: VecDeque::new(),
            last: None,
            blamed: None,
            accepted: 0,
            unchecked: 0,
            first: Vec::new(),
            is_stopped: false,
            is_concluded: false,
            is_reordered: false,
            has_searched: false,
            has_rejected: false,
            undecided: Vec::new(),
            rejected_ticks: HashSet::new(),
            explainer: Explainer::default(),
            warnings: Vec::new(),
            masked: Vec::new(),
            first_masked: None,
            bad_records: 0,
            forgetting: Forgetting::default(),
            journals: Journals::default(),
        }))
    }

    /// Takes the next event of the run.
    #[inline(always)]
    pub fn step(&mut self, engine: &Engine) -> Result<Step, Halt> {
        while self.route == Route::Straight && self.pending.is_empty() && !self.is_stopped {
            let parser = &mut self.input.files[0].parser;
            let Some(event) = parser.next(&engine.eval).map_err(Halt::BadRecord)? else { break };
            let (at, line) = (self.keys.find(parser.key()), parser.line());
            if self.take_straight(engine, at, &event, line)? {
                self.last = None;
                return Ok(Step::Accepted(event));
            }
        }
        self.step_slowly(engine)
    }

    #[inline(never)]
    fn step_slowly(&mut self, engine: &Engine) -> Result<Step, Halt> {
        loop {
            match self.pending.pop_front() {
                Some(Pending::Accepted(event, place, key)) => {
                    self.accepted += usize::from(!place.is_tick);
                    self.last = Some((place, key));
                    return Ok(Step::Accepted(event));
                }
                Some(Pending::Rejected(rejected)) => return Ok(Step::Rejected(rejected)),
                None if self.is_stopped || self.is_concluded => return Ok(Step::End),
                None => {}
            }
            if self.route == Route::Unknown && self.choose_route(engine)? {
                return self.step_again(engine);
            }
            let pause = match self.route {
                Route::Straight if self.parser().is_closed() => Some(Step::End),
                Route::Unknown | Route::Straight => Some(Step::NeedsBytes),
                Route::Merged => self.move_on(engine)?,
            };
            match pause {
                Some(Step::End) => self.conclude(engine)?,
                Some(step) => return Ok(step),
                None => {}
            }
        }
    }

    #[inline(never)]
    fn step_again(&mut self, engine: &Engine) -> Result<Step, Halt> {
        self.step(engine)
    }

    /// Gives whether enough has been read for that.
    fn choose_route(&mut self, engine: &Engine) -> Result<bool, Halt> {
        if !self.parser_mut().start(&engine.eval).map_err(Halt::BadRecord)? {
            return Ok(false);
        }
        let Settings { has_sources, sorts, skew, clock, is_timed, .. } = *self.parser().settings();
        let forgets = self.policy.forget.is_some();
        if forgets && !is_timed {
            let message = "--forget goes by the records' times; name their key with `time = ${…}` in the `log` declaration, or with --time-key";
            return Err(Halt::BadRecord(message.into()));
        }
        self.is_ordered = !has_sources && (clock.is_none() || skew == 0);
        let is_straight = !has_sources && !sorts && clock.is_none() && !forgets;
        self.route = if is_straight { Route::Straight } else { Route::Merged };
        Ok(true)
    }

    /// Gives an event that is no record's to the run of a key, as the next in its true order.
    #[inline]
    pub fn offer(
        &mut self,
        engine: &Engine,
        event: &Event,
        (key, line): (&str, usize),
    ) -> Result<Option<Box<Rejected>>, Halt> {
        if !self.is_ordered {
            let message = "an event with no time has no place among the records of several sources";
            return Err(Halt::BadRecord(message.into()));
        }
        let at = self.keys.find(key);
        if self.is_stopped || self.take_straight(engine, at, event, line)? {
            return Ok(None);
        }
        let mut rejection = None;
        for step in self.pending.drain(..) {
            match step {
                Pending::Accepted(..) => self.accepted += 1,
                Pending::Rejected(mut rejected) => {
                    (rejected.stuck.record.text, rejected.stuck.record.rank) = Default::default();
                    rejection = Some(rejected);
                }
            }
        }
        Ok(rejection)
    }

    /// It may be said at any time before the run ends.
    pub fn require_termination(&mut self) {
        self.policy.require_termination = true;
    }

    /// With no times, any record may come before any of another source.
    fn skew(&self) -> Nanos {
        if self.input.is_timed == Some(false) { DUSK } else { self.settings.skew }
    }

    #[inline(always)]
    fn context<'a>(&self, engine: &'a Engine) -> Context<'a> {
        let is_timed = self.input.is_timed == Some(true);
        Context {
            skew: self.skew(),
            is_timed,
            is_ordered: self.is_ordered,
            is_keyed: self.keys.is_keyed(),
            tells_order: self.policy.tells_order && !self.is_ordered,
            tries_stamps: is_timed && self.settings.skew > 0 && !self.is_reordered,
            ..Context::new(engine, self.policy)
        }
    }

    /// Says why. It is apart from [`Self::step`] because it may cost far more.
    pub fn explain(&mut self, subject: Subject, rejected: &Rejected) -> Rejection {
        let before = rejected.before.filter(|&it| it <= TOLD_WHOLE).map(|it| &self.first[..it]);
        self.explainer.rejected(subject, rejected, before)
    }

    /// The number of the file that was read last, or that needs bytes.
    pub fn file(&self) -> usize {
        self.input.file
    }

    /// The parser of [`Self::file`].
    pub fn parser(&self) -> &Parser {
        &self.input.files[self.input.file].parser
    }

    pub fn parser_mut(&mut self) -> &mut Parser {
        self.parser_of(self.input.file)
    }

    pub fn parser_of(&mut self, file: usize) -> &mut Parser {
        self.input.files[file].is_starved = false;
        &mut self.input.files[file].parser
    }

    /// Where the event of the last [`Step::Accepted`] is.
    pub fn place(&self) -> Place {
        let read = Place { file: 0, line: self.parser().line(), is_tick: false };
        self.last.as_ref().map_or(read, |it| it.0)
    }

    /// Its value for `each`.
    pub fn key(&self) -> &str {
        self.last.as_ref().map_or(self.parser().key(), |it| &it.1)
    }

    /// The record that a [`Halt`] is about, with its text.
    pub fn halted_at(&self) -> (Place, String) {
        match &self.blamed {
            Some(record) => (record.place(), record.text.to_string()),
            None => {
                let place = Place { file: self.file(), line: self.parser().line(), is_tick: false };
                (place, self.parser().text())
            }
        }
    }

    /// The name of a file, unless the run is just one.
    pub fn name(&self, file: usize) -> Option<&str> {
        self.names.get(file).map(String::as_str)
    }

    fn position(&self, file: usize, line: usize) -> String {
        format!("line {line} of {}", self.name(file).unwrap_or("the log"))
    }

    fn warn(&mut self, code: WarningCode, message: String) {
        match self.names.is_empty() {
            true => self.parser_mut().notes.warnings.push(Warning { code, message }),
            false => self.warnings.push(Warning { code, message }),
        }
    }

    /// What there is to say of all the files together.
    pub fn notes(&self) -> Notes {
        let mut all = self.input.files[0].parser.notes.clone();
        if !self.names.is_empty() {
            all.warnings.clear();
            for (at, (file, name)) in self.input.files.iter().zip(self.names.iter()).enumerate() {
                let notes = &file.parser.notes;
                let named = |it: &Warning| match it.code {
                    WarningCode::NoEvents if self.accepted > 0 => {
                        Warning { message: format!("{name} gave no event"), ..*it }
                    }
                    _ => Warning { message: format!("{name}: {}", it.message), ..*it },
                };
                all.warnings.extend(notes.warnings.iter().map(named));
                if at > 0 {
                    (all.ignored, all.comments) =
                        (all.ignored + notes.ignored, all.comments + notes.comments);
                    for (name, count) in &notes.ignored_names {
                        *all.ignored_names.entry(name.clone()).or_default() += count;
                    }
                }
            }
            all.warnings.extend(self.warnings.iter().cloned());
        }
        all
    }

    /// How many events have been accepted, not counting ticks.
    pub fn accepted(&self) -> usize {
        self.accepted
    }

    /// How many events and ticks the run of a key has accepted.
    pub fn taken(&self, key: &str) -> usize {
        self.keys.slices.get(key).map_or(0, |it| it.taken)
    }

    /// The first value that the key had.
    pub fn first_key(&self) -> Option<&str> {
        self.keys.slices.keys().next().map(|it| &**it).filter(|it| !it.is_empty())
    }

    /// How many events came for a key that had stopped at a rejection or a limit.
    pub fn unchecked(&self) -> usize {
        self.unchecked
    }

    /// The keys that met a limit.
    pub fn undecided(&self) -> &[Undecided] {
        &self.undecided
    }

    /// Whether nothing has been rejected, although the order of the time stamps is no trace.
    pub fn is_reordered(&self) -> bool {
        self.is_reordered && !self.has_rejected
    }

    /// Whether the accepted events of each key come in an order that is a trace.
    pub fn tells_order(&self) -> bool {
        self.is_ordered || self.policy.tells_order
    }

    /// Whether the events are those of one run of the process, in the only order permitted.
    pub fn is_one_trace(&self) -> bool {
        self.is_ordered && !self.keys.is_keyed()
    }

    /// How many values the key has had, if there is a run for each.
    pub fn key_count(&self) -> Option<usize> {
        self.keys.is_keyed().then_some(self.keys.slices.len() + self.forgetting.count)
    }

    /// The first `masked-failure`.
    pub fn first_masked(&self) -> Option<&Masked> {
        self.first_masked.as_ref()
    }
}

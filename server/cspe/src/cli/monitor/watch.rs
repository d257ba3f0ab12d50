//! Following a log with one monitor, or with one for each key.

use cspe_engine::{Alternatives, Doom, Engine, Outcome};
use cspe_eval::Event;
use cspe_ide::simulator::Target;
use cspe_logs::{Reader, Warning, WarningCode};
use cspe_model::ExprId;
use cspe_simulate::explain::{self, Expected, Reason};
use cspe_simulate::session::{self, TOLD_WHOLE};
use indexmap::IndexMap;

use super::findings::{Cause, Halt, Kind, Rejection, Summary};
use crate::cli::args;

/// The work of explaining rejections, after which further ones go without what was expected.
const STEPS_FOR_EXPLAINING: u64 = 20_000_000;
const PENDING: usize = 100;
const MASKED: usize = 20;

struct Slice {
    /// It has none once it has stopped at a rejection.
    monitor: Option<Alternatives>,
    /// Of its last event.
    line: usize,
}

pub struct Watch<'a> {
    engine: &'a Engine<'a>,
    target: &'a Target<'a>,
    args: &'a args::Monitor,
    reader: Reader<'a>,
    slices: IndexMap<Box<str>, Slice>,
    accepted: usize,
    /// The first accepted events, by which a refusal can name its lanes.
    first: Vec<Event>,
    can_end: bool,
    is_unheard: bool,
    spent_explaining: u64,
    /// The `FAIL`s that have been warned of.
    masked: Vec<ExprId>,
}

/// It gives whether further rejections are wanted.
type Tell<'t> = &'t mut dyn FnMut(Rejection) -> bool;

impl<'a> Watch<'a> {
    pub fn new(target: &'a Target<'a>, args: &'a args::Monitor, reader: Reader<'a>) -> Self {
        let (engine, slices, masked) = (target.engine, IndexMap::new(), Vec::new());
        Self {
            engine,
            target,
            args,
            reader,
            slices,
            accepted: 0,
            first: Vec::new(),
            can_end: false,
            is_unheard: false,
            spent_explaining: 0,
            masked,
        }
    }

    pub fn follow(&mut self, tell: Tell) -> Result<(), Halt> {
        let start = Alternatives::start(self.engine, self.target.expr, &self.target.env);
        match start.map_err(|error| Halt::Error(error, None))? {
            Ok(start) if self.args.each.is_some() => self.follow_each(&start, tell),
            Ok(start) => self.follow_one(start, tell),
            Err(doom) => {
                tell(self.doomed(&doom));
                Ok(())
            }
        }
    }

    fn follow_one(&mut self, mut monitor: Alternatives, tell: Tell) -> Result<(), Halt> {
        let mut has_stopped = false;
        while let Some(event) = self.reader.next(&self.engine.eval).map_err(Halt::BadLine)? {
            if !self.take(&mut monitor, &event, tell)? && (!self.args.keep_going || self.is_unheard)
            {
                has_stopped = true;
                break;
            }
        }
        self.reader.parser.finish(&self.engine.eval).map_err(Halt::BadLog)?;
        self.can_end = monitor.status().ends;
        if self.args.require_termination && !self.can_end && !has_stopped {
            tell(self.unfinished(&monitor, "", self.reader.parser.line()));
        }
        // The program is about to end, and freeing a large state takes a while.
        std::mem::forget(monitor);
        Ok(())
    }

    fn follow_each(&mut self, start: &Alternatives, tell: Tell) -> Result<(), Halt> {
        let mut ended = None;
        while let Some(event) = self.reader.next(&self.engine.eval).map_err(Halt::BadLine)? {
            let (key, line) = (self.reader.parser.key(), self.reader.parser.line());
            let at = self.slices.get_index_of(key).unwrap_or_else(|| {
                self.slices.insert_full(key.into(), Slice { monitor: Some(start.clone()), line }).0
            });
            let Some(mut monitor) = self.slices[at].monitor.take() else { continue };
            let is_accepted = self.take(&mut monitor, &event, tell)?;
            if self.is_unheard {
                break;
            } else if is_accepted || self.args.keep_going {
                // All that have ended are alike, so they share one.
                if !monitor.status().waits {
                    monitor = ended.get_or_insert(monitor).clone();
                }
                self.slices[at] = Slice { monitor: Some(monitor), line };
            } else if self.reader.parser.key().is_empty() {
                break;
            }
        }
        self.reader.parser.finish(&self.engine.eval).map_err(Halt::BadLog)?;
        let slices = std::mem::take(&mut self.slices);
        self.can_end =
            slices.values().all(|it| it.monitor.as_ref().is_some_and(|it| it.status().ends));
        for (key, slice) in slices.iter().filter(|_| self.args.require_termination) {
            if let Some(monitor) = slice.monitor.as_ref().filter(|it| !it.status().ends) {
                tell(self.unfinished(monitor, key, slice.line));
            }
        }
        self.slices = slices;
        Ok(())
    }

    /// Gives whether the event was accepted.
    #[inline(always)]
    fn take(
        &mut self,
        monitor: &mut Alternatives,
        event: &Event,
        tell: Tell,
    ) -> Result<bool, Halt> {
        match monitor.advance(self.engine, event) {
            Ok(Outcome::Accepted) => {
                self.accepted += 1;
                if self.accepted <= TOLD_WHOLE {
                    self.first.push(event.clone());
                }
                if let Some(doom) = self.engine.take_masked() {
                    self.warn_of(doom);
                }
                Ok(true)
            }
            Ok(outcome) => {
                self.is_unheard = !tell(self.rejected(monitor, event, &outcome));
                Ok(false)
            }
            Err(error) => Err(Halt::Error(error, Some(self.engine.eval.show_event(event)))),
        }
    }

    #[cold]
    fn warn_of(&mut self, mut doom: Doom) {
        doom.fails.retain(|(fail, _)| !self.masked.contains(fail));
        if !doom.fails.is_empty() && self.masked.len() < MASKED {
            self.masked.extend(doom.fails.iter().map(|(fail, _)| *fail));
            let message = explain::masked(self.engine, &doom, self.reader.parser.line()).message;
            self.reader
                .parser
                .notes
                .warnings
                .push(Warning { code: WarningCode::MaskedFailure, message });
        }
    }

    /// The explanation, unless too much work has gone into those before it.
    fn explaining<T>(&mut self, explain: impl FnOnce(&Engine) -> T) -> Option<T> {
        let before = self.engine.eval.work();
        let explanation =
            (self.spent_explaining < STEPS_FOR_EXPLAINING).then(|| explain(self.engine));
        self.spent_explaining += self.engine.eval.work() - before + 1000;
        // Trying other events may have hidden a FAIL that the log does not reach.
        self.engine.take_masked();
        explanation
    }

    fn rejection(
        &self,
        kind: Kind,
        cause: Cause,
        (reason, expected): (Reason, Expected),
    ) -> Rejection {
        let key = Some(self.reader.parser.key()).filter(|key| !key.is_empty()).map(str::to_owned);
        let (line, text) = (self.reader.parser.line(), self.reader.parser.text());
        Rejection { kind, cause, line, text, event: None, key, reason, expected, pending: None }
    }

    fn fail(&self, doom: &Doom) -> Cause {
        Cause::Fail(
            self.engine.program[doom.fails.first().map_or(self.target.expr, |it| it.0)].span,
        )
    }

    #[cold]
    fn rejected(&mut self, monitor: &Alternatives, event: &Event, outcome: &Outcome) -> Rejection {
        let (subject, is_whole) =
            (self.target.subject(), self.args.each.is_none() && self.accepted <= TOLD_WHOLE);
        let before =
            is_whole.then(|| self.first.iter().map(|it| self.engine.eval.show_event(it)).collect());
        let explained =
            self.explaining(|_| session::rejection(subject, before, monitor, event, outcome));
        let brief = |message: String, places| (Reason { message, places }, Expected::default());
        let rejection = match outcome {
            Outcome::Failed(doom) => {
                let explained = explained.unwrap_or_else(|| {
                    let reason = explain::failure(self.engine, doom);
                    brief(format!("it {}", reason.message), reason.places)
                });
                self.rejection(Kind::Failed, self.fail(doom), explained)
            }
            _ => {
                let explained =
                    explained.unwrap_or_else(|| brief("it is refused".to_owned(), Vec::new()));
                let channel = self.engine.program[event.channel].name.to_string();
                self.rejection(Kind::Refused, Cause::Channel(channel), explained)
            }
        };
        Rejection { event: Some(self.engine.eval.show_event(event)), ..rejection }
    }

    fn doomed(&self, doom: &Doom) -> Rejection {
        let reason = explain::failure(self.engine, doom);
        let message = format!("the process is doomed: before any event it {}", reason.message);
        let expected = Expected { events: Vec::new(), is_exhaustive: true };
        self.rejection(Kind::Failed, self.fail(doom), (Reason { message, ..reason }, expected))
    }

    fn unfinished(&mut self, monitor: &Alternatives, key: &str, line: usize) -> Rejection {
        let what =
            if key.is_empty() { "the log ends here" } else { "the events of this key end here" };
        let explained = self.explaining(|engine| {
            let expected = explain::expected(engine, monitor, None);
            let message = format!("{what}, but the process cannot; {}", expected.describe(false));
            (Reason { message, places: explain::waiting(engine, monitor, None) }, expected)
        });
        let explained = explained.unwrap_or_else(|| {
            (
                Reason { message: format!("{what}, but the process cannot"), places: Vec::new() },
                Expected::default(),
            )
        });
        let rejection = self.rejection(Kind::Unfinished, Cause::Unfinished, explained);
        Rejection {
            text: if line == rejection.line { rejection.text } else { String::new() },
            line,
            key: Some(key.to_owned()).filter(|key| !key.is_empty()),
            pending: Some(explain::unfinished(self.engine, monitor, self.target.expr, PENDING)),
            ..rejection
        }
    }

    pub fn finish(mut self) -> Summary {
        let slices = self.args.each.as_ref().map(|_| self.slices.len());
        std::mem::forget(self.slices);
        let (notes, line) = (
            std::mem::take(&mut self.reader.parser.notes),
            (self.reader.parser.line(), self.reader.parser.text()),
        );
        Summary { accepted: self.accepted, can_end: self.can_end, slices, notes, line }
    }
}

//! Giving records to the run of a key, and taking in what it finds.

use cspe_engine::{Doom, Engine, Outcome};
use cspe_eval::{Error, ErrorKind, Event};
use cspe_logs::WarningCode;
use cspe_simulate::explain::{Failure, Wording};
use cspe_simulate::session::TOLD_WHOLE;

use super::order::{Context, Finding, Run, Stuck};
use super::record::{Place, Record};
use super::rejection::{Mask, Masked, Origin, Rejected, Undecided};
use super::{Driver, Halt, Pending, Route};
use crate::limits::{HELD_RECORDS_SEARCHED, WARNINGS_LISTED};

impl Driver {
    /// Takes the parser's current event. Gives `true` if it was accepted at once, and is not left pending.
    #[inline(always)]
    pub(super) fn take_straight(
        &mut self,
        engine: &Engine,
        at: usize,
        event: &Event,
        line: usize,
    ) -> Result<bool, Halt> {
        self.keys.slices[at].line = line;
        let outcome = self.take_at_once(engine, at, event, Place { line, ..Place::default() });
        if let Ok(Some(Outcome::Accepted)) = outcome {
            self.accepted += 1;
            return Ok(true);
        }
        self.take_otherwise(engine, at, Record::untimed(event.clone(), line), outcome)
            .map(|()| false)
    }

    /// Takes a record that surely comes next in its run.
    pub(super) fn take_in_order(
        &mut self,
        engine: &Engine,
        at: usize,
        record: Record,
    ) -> Result<(), Halt> {
        let outcome = self.take_at_once(engine, at, &record.event, record.place());
        if let Ok(Some(Outcome::Accepted)) = outcome {
            let key = self.keys.value(at).clone();
            self.pending.push_back(Pending::Accepted(record.event.clone(), record.place(), key));
            return Ok(());
        }
        self.take_otherwise(engine, at, record, outcome)
    }

    /// What a run with no record in question makes of an event.
    #[inline(always)]
    fn take_at_once(
        &mut self,
        engine: &Engine,
        at: usize,
        event: &Event,
        place: Place,
    ) -> Result<Option<Outcome>, Box<Error>> {
        let context = self.context(engine);
        let Some(run @ Run::Settled(_)) = &mut self.keys.slices[at].run else { return Ok(None) };
        // Other work on this engine, such as an explanation, may have met a FAIL that the log does not.
        engine.take_masked();
        let outcome = run.take(context, event, place.is_tick)?;
        if let Some(Outcome::Accepted) = outcome {
            self.bytes += run.bytes();
            self.keys.share_if_ended(at);
            self.remember(at, event, place);
            if let Some(doom) = engine.take_masked() {
                self.warn_of_masked(engine, doom, Mask::Alternative, place);
            }
        }
        Ok(outcome)
    }

    #[inline(never)]
    fn take_otherwise(
        &mut self,
        engine: &Engine,
        at: usize,
        record: Record,
        outcome: Result<Option<Outcome>, Box<Error>>,
    ) -> Result<(), Halt> {
        match (outcome, &self.keys.slices[at].run) {
            (Err(error), _) => self.give_up(engine, at, error, Some(record)),
            (Ok(Some(outcome)), Some(run)) => {
                let ((states, is_closed), others) = (run.states(), Vec::new());
                let stuck = Stuck { record, outcome, states, is_closed, others, is_last: true };
                self.reject(at, stuck);
                Ok(())
            }
            (Ok(_), _) => match self.push(engine, at, record)? {
                true => self.advance(engine, at),
                false => Ok(()),
            },
        }
    }

    #[inline]
    fn remember(&mut self, at: usize, event: &Event, place: Place) {
        if self.policy.keeps_journal && self.is_ordered {
            self.journal_event(at, event, place.is_tick);
        }
        self.keys.slices[at].taken += 1;
        if self.first.len() < TOLD_WHOLE {
            self.first.push(event.clone());
        }
    }

    /// Adds a record to a run's window. Gives `false` if the run has stopped.
    pub(super) fn push(
        &mut self,
        engine: &Engine,
        at: usize,
        record: Record,
    ) -> Result<bool, Halt> {
        self.journal_push(at, &record);
        let context = self.context(engine);
        let Some(run) = self.keys.slices[at].run.as_mut().filter(|_| !self.is_stopped) else {
            self.unchecked += usize::from(!record.is_tick());
            return Ok(false);
        };
        let before = run.bytes();
        run.push(context, record).map_err(|error| Halt::Evaluation(error, None))?;
        self.bytes = (self.bytes + run.bytes()).saturating_sub(before);
        Ok(true)
    }

    /// Gets a run through one more record of its window.
    pub(super) fn advance(&mut self, engine: &Engine, at: usize) -> Result<(), Halt> {
        self.journal_advance(at);
        self.work_on(engine, at, Run::advance).map(|()| self.compact(at))
    }

    /// Runs a task on a run that has not stopped, with the memory that the others leave.
    pub(super) fn work_on(
        &mut self,
        engine: &Engine,
        at: usize,
        task: impl FnOnce(&mut Run, Context, &mut Vec<Finding>) -> Result<(), Box<Error>>,
    ) -> Result<(), Halt> {
        let (context, mut findings) = (self.context(engine), std::mem::take(&mut self.findings));
        let Some(run) = &mut self.keys.slices[at].run else { return Ok(()) };
        let others = self.bytes.saturating_sub(run.bytes());
        let room = context.memory.saturating_sub(others + self.input.bytes);
        let result = task(run, Context { room, ..context }, &mut findings);
        self.bytes = others + run.bytes();
        self.has_searched = true;
        let record = result.is_err().then(|| run.record_in_turn().cloned()).flatten();
        for finding in findings.drain(..) {
            match finding {
                Finding::Accepted(event, place) => {
                    self.remember(at, &event, place);
                    self.pending.push_back(Pending::Accepted(
                        event,
                        place,
                        self.keys.value(at).clone(),
                    ));
                }
                Finding::Rejected(stuck) => self.reject(at, *stuck),
                Finding::Masked(doom, place) => {
                    self.warn_of_masked(engine, doom, Mask::Alternative, place)
                }
                Finding::Reordered => self.is_reordered = true,
            }
        }
        self.findings = findings;
        self.keys.share_if_ended(at);
        result.or_else(|error| self.give_up(engine, at, error, record))
    }

    /// A limit leaves one key undecided. Any other error, or a limit with no keys, leaves no verdict.
    #[cold]
    fn give_up(
        &mut self,
        engine: &Engine,
        at: usize,
        error: Box<Error>,
        record: Option<Record>,
    ) -> Result<(), Halt> {
        let event = record.as_ref().map(|it| engine.eval.show_event(&it.event));
        let Some(key) =
            self.keys.key(self.keys.value(at)).filter(|_| error.kind == ErrorKind::Limit)
        else {
            self.blamed = record.filter(|_| self.route == Route::Merged);
            return Err(Halt::Evaluation(error, event));
        };
        let slice = &self.keys.slices[at];
        let last = Place { file: slice.file as usize, line: slice.line, is_tick: false };
        let place = record.map_or(last, |it| it.place());
        let file = self.name(place.file).map(str::to_owned);
        self.undecided.push(Undecided { key, file, line: place.line, event, error });
        self.stop(at);
        Ok(())
    }

    fn stop(&mut self, at: usize) {
        if let Some(run) = self.keys.slices[at].run.take() {
            self.bytes = self.bytes.saturating_sub(run.bytes());
            self.unchecked += run.records_in_question();
            self.compact(at);
        }
    }

    #[cold]
    fn reject(&mut self, at: usize, mut stuck: Stuck) {
        self.journal_rejection(at);
        let value = self.keys.value(at).clone();
        self.has_rejected = true;
        if stuck.record.is_tick() {
            let fail = match &stuck.outcome {
                Outcome::Failed(doom) => doom.fails.first().map(|it| it.0),
                Outcome::Refused | Outcome::Accepted => None,
            };
            if !self.rejected_ticks.insert((value.clone(), fail)) {
                return;
            }
        }
        if self.route != Route::Merged {
            let parser = self.parser();
            (stuck.record.text, stuck.record.rank) = (parser.text().into(), parser.rank());
        } else if !self.is_ordered
            && self.explainer.may_search(self.input.held(), HELD_RECORDS_SEARCHED)
        {
            for record in self.input.upcoming(self.timeline.next.as_deref(), &value) {
                let is_other = |it: &Record| it.source != record.source;
                if is_other(&stuck.record) && stuck.others.iter().all(|it| is_other(&it.0)) {
                    stuck.others.push((record, None));
                }
            }
        }
        let origin = |record: &Record| Origin {
            file: self.name(record.file as usize).map(str::to_owned),
            source: Some(self.input.source_name(record.source).to_owned())
                .filter(|it| !it.is_empty()),
        };
        let origins = [&stuck.record].into_iter().chain(stuck.others.iter().map(|it| &it.0));
        let (origins, key) = (origins.map(origin).collect(), self.keys.key(&value));
        // Telling the events again would take as long as a search did.
        let is_retold = self.is_one_trace() && !self.has_searched;
        let before = is_retold.then_some(self.keys.slices[at].taken);
        if !self.policy.keep_going {
            self.is_stopped = key.is_none();
            if key.is_some() {
                self.stop(at);
            }
        }
        self.pending.push_back(Pending::Rejected(Box::new(Rejected {
            stuck,
            origins,
            before,
            key,
        })));
    }

    #[cold]
    pub(super) fn warn_of_masked(
        &mut self,
        engine: &Engine,
        mut doom: Doom,
        mask: Mask,
        place: Place,
    ) {
        doom.fails.retain(|(fail, _)| !self.masked.contains(fail));
        if !doom.fails.is_empty() && self.masked.len() < WARNINGS_LISTED {
            self.masked.extend(doom.fails.iter().map(|(fail, _)| *fail));
            let (failure, file) =
                (Failure::of(engine, &doom), self.name(place.file).map(str::to_owned));
            let masked = Masked { failure, mask, file, line: place.line };
            self.warn(
                WarningCode::MaskedFailure,
                masked.words(&Wording::new(engine.program)).message,
            );
            self.first_masked.get_or_insert(masked);
        }
    }
}

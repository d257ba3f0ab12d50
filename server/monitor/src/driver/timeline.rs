//! From the merged records to the runs: with the ticks between them, and each once its turn is sure.
//!
//! A record is pushed to its run in the order of the time stamps. The run goes one record further only
//! when the time is past that record's by more than the skew, since by then it has every record that
//! could come in its stead. With a skew of 20, the record at 100 waits for a time after 120.

use std::collections::VecDeque;
use std::rc::Rc;

use cspe_engine::{Alternatives, Engine};
use cspe_eval::{Error, ErrorKind};
use cspe_logs::{Nanos, WarningCode};

use super::clock::Ticker;
use super::merge::{DUSK, Entry, Next};
use super::record::{Place, Record};
use super::{Driver, Halt, Step};
use crate::limits::WARNINGS_LISTED;

#[derive(Clone, Default)]
pub(super) struct Timeline {
    /// The entry that comes after the ticks and the turns that are due.
    pub next: Option<Box<Entry>>,
    /// For each record that has been pushed, its time and its key.
    turns: VecDeque<(Nanos, Rc<str>)>,
    ticker: Option<Ticker>,
    /// The keys that are given ticks.
    live: Vec<Rc<str>>,
    /// Their alternatives one tick ago, while it is being seen whether ticks still change them.
    before_tick: Option<Vec<Alternatives>>,
    /// That of the last entry.
    place: Place,
    /// How many late records have been warned of.
    stragglers: usize,
}

impl Timeline {
    pub fn new(ticker: Option<Ticker>) -> Self {
        Self { ticker, ..Self::default() }
    }
}

impl Driver {
    /// Does the one thing that is due next. Gives a step only if the input has run out.
    pub(super) fn move_on(&mut self, engine: &Engine) -> Result<Option<Step>, Halt> {
        let mut pause = None;
        let time = match &self.timeline.next {
            Some(entry) => entry.time,
            None => match self.read_on(engine)? {
                Next::Entry(entry) => {
                    self.timeline.place = entry.place;
                    self.timeline.ticker.iter_mut().for_each(|it| it.start_at(entry.time));
                    self.timeline.next.insert(entry).time
                }
                Next::Waiting(horizon) => {
                    pause = Some(Step::NeedsBytes);
                    horizon
                }
                Next::End => {
                    pause = Some(Step::End);
                    DUSK
                }
            },
        };
        let tick =
            self.timeline.ticker.as_ref().filter(|_| time < DUSK).and_then(|it| it.due(time));
        let (now, skew) = (tick.unwrap_or(time), self.skew());
        if self.timeline.turns.front().is_some_and(|it| it.0 + skew < now || now == DUSK)
            && let Some((_, key)) = self.timeline.turns.pop_front()
        {
            let at = self.keys.find(&key);
            self.advance(engine, at)?;
        } else if let Some(tick) = tick {
            self.tick(engine, tick, time)?;
        } else if let Some(entry) = self.timeline.next.take() {
            self.enter(engine, *entry)?;
        } else {
            return Ok(pause);
        }
        Ok(None)
    }

    fn read_on(&mut self, engine: &Engine) -> Result<Next, Halt> {
        self.blamed = None;
        let room = self.policy.memory.saturating_sub(self.bytes);
        let next = self.input.next(&engine.eval, room).map_err(Halt::BadRecord)?;
        if let Some(Place { line, file, .. }) = self.input.straggler.take()
            && self.timeline.stragglers < WARNINGS_LISTED
        {
            self.timeline.stragglers += 1;
            let message = format!(
                "{} came after later records had been checked, so it is taken out of its place and verdicts may be wrong; raise `--late`",
                self.position(file, line)
            );
            self.warn(WarningCode::LateRecord, message);
        }
        next.ok_or_else(|| {
            let message = format!(
                "the monitor is past the limit of {} MiB of memory, because it holds every record until the order of all is known; say how late a record may be (`--late`), or raise the limit (`--max-memory`)",
                self.policy.memory.div_ceil(1 << 20)
            );
            Halt::Evaluation(Error::of(ErrorKind::Limit, message), None)
        })
    }

    fn enter(&mut self, engine: &Engine, mut entry: Entry) -> Result<(), Halt> {
        self.timeline.before_tick = None;
        self.timeline.ticker.iter_mut().for_each(|it| it.in_a_row = 0);
        if !entry.has_events() {
            return Ok(());
        }
        let (at, context) = (self.keys.find(&entry.key), self.context(engine));
        let slice = &mut self.keys.slices[at];
        (slice.file, slice.line) = (entry.place.file as u32, entry.place.line);
        if !std::mem::replace(&mut slice.has_begun, true)
            && let Some((ticker, run)) = self.timeline.ticker.as_mut().zip(slice.run.as_mut())
        {
            let ticks = ticker.around(entry.time);
            if !self.is_ordered {
                run.expect_first_record(context, ticks.len())
                    .map_err(|it| Halt::Evaluation(it, None))?;
            }
            self.timeline.live.push(self.keys.value(at).clone());
            ticks.into_iter().try_for_each(|tick| self.give(engine, at, tick, entry.time))?;
        }
        let time = entry.time;
        entry.records().try_for_each(|record| self.give(engine, at, record, time))
    }

    /// Gives a record to a run. Unless its order is sure, its turn comes when `time` is far enough behind.
    fn give(
        &mut self,
        engine: &Engine,
        at: usize,
        record: Record,
        time: Nanos,
    ) -> Result<(), Halt> {
        if self.is_ordered {
            return self.take_in_order(engine, at, record);
        }
        if self.push(engine, at, record)? {
            self.timeline.turns.push_back((time, self.keys.value(at).clone()));
        }
        Ok(())
    }

    /// Gives the tick at `time` to every live run, on the way to `until`.
    fn tick(&mut self, engine: &Engine, time: Nanos, until: Nanos) -> Result<(), Halt> {
        let (keys, Timeline { live, .. }) = (&self.keys, &mut self.timeline);
        let run = |key: &Rc<str>| keys.slices.get(key).and_then(|it| it.run.as_ref());
        live.retain(|key| run(key).is_some_and(|it| !it.has_ended()));
        let is_idle = self.ticks_change_nothing();
        let Some(ticker) = &mut self.timeline.ticker else { return Ok(()) };
        let (tick, count) = (ticker.tick(time, self.timeline.place), ticker.in_a_row);
        if is_idle {
            ticker.skip_to(until);
        } else if count > engine.eval.limits().evaluation {
            let message = format!(
                "the log's time jumps by more than {} ticks here, and each changes the process; look for a wrong time stamp, lengthen `period`, or raise the limit (`--max-evaluation`)",
                count - 1
            );
            let event = engine.eval.show_event(&tick.event);
            self.blamed = Some(tick);
            return Err(Halt::Evaluation(Error::of(ErrorKind::Limit, message), Some(event)));
        }
        for key in self.timeline.live.clone() {
            let at = self.keys.find(&key);
            self.give(engine, at, tick.clone(), time)?;
        }
        Ok(())
    }

    /// Whether the last tick left every live run as it was, with only ticks in question. Then so will all
    /// the others before the next record. It looks ever more seldom, since a look costs a copy.
    fn ticks_change_nothing(&mut self) -> bool {
        let (keys, Timeline { live, ticker, before_tick, .. }) = (&self.keys, &mut self.timeline);
        let all = || -> Option<Vec<_>> {
            live.iter().map(|key| keys.slices[key].run.as_ref()?.alternatives().cloned()).collect()
        };
        let is_same = before_tick.take().is_some_and(|before| Some(before) == all());
        if ticker.as_ref().is_some_and(|it| it.is_past_skew() && it.in_a_row.is_power_of_two()) {
            *before_tick = all();
        }
        is_same || live.is_empty()
    }
}

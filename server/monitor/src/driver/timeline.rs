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
use indexmap::IndexSet;

use super::clock::Ticker;
use super::merge::{DUSK, Entry, Next};
use super::record::{Place, Record};
use super::service::saved::SavedTimeline;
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
    live: IndexSet<Rc<str>>,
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

    pub fn give_ticks_to(&mut self, key: &Rc<str>) {
        if self.ticker.is_some() {
            self.live.insert(key.clone());
        }
    }

    /// Takes a key out of the timeline. Gives how many turns it was waiting for.
    pub fn drop_turns(&mut self, key: &Rc<str>) -> usize {
        let before = self.turns.len();
        self.turns.retain(|it| it.1 != *key);
        if self.live.swap_remove(key) {
            self.before_tick = None;
        }
        before - self.turns.len()
    }

    /// Ticks that come as the machine's time passes are no sign of a wrong time stamp, however many.
    pub fn count_ticks_anew(&mut self) {
        self.before_tick = None;
        self.ticker.iter_mut().for_each(|it| it.in_a_row = 0);
    }

    pub fn save(&self) -> SavedTimeline {
        let (next_tick, recent_ticks) = self.ticker.as_ref().map(Ticker::save).unwrap_or_default();
        let turns = self.turns.iter().map(|(time, key)| (*time, key.to_string())).collect();
        SavedTimeline { turns, last: (self.place.file, self.place.line), next_tick, recent_ticks }
    }

    pub fn resume(&mut self, saved: &SavedTimeline) {
        self.turns = saved.turns.iter().map(|(time, key)| (*time, key.as_str().into())).collect();
        (self.place.file, self.place.line) = saved.last;
        if let Some(ticker) = &mut self.ticker {
            ticker.resume(saved.next_tick, &saved.recent_ticks, self.place);
        }
    }
}

impl Driver {
    /// Does the one thing that is due next. Gives a step only if it must pause.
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
        let expiry = self.expiry_before(time);
        let time = expiry.unwrap_or(time);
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
        } else if expiry.is_some() {
            // The pause lets `serve` tell of a key that could not end.
            return Ok(self.forget(engine)?.then_some(Step::NeedsBytes));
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
        self.timeline.count_ticks_anew();
        if !entry.has_events() {
            return Ok(());
        }
        let (at, context) = (self.keys.find(&entry.key), self.context(engine));
        if self.policy.forget.is_some() || self.policy.keeps_journal {
            self.forgetting.see(self.keys.value(at), entry.time);
        }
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
            self.timeline.give_ticks_to(self.keys.value(at));
            if !ticks.is_empty() {
                self.journal_ticks(at, ticks.len());
            }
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

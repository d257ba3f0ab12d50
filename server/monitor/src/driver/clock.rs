//! The ticks that a log's time passes.

use std::collections::VecDeque;

use cspe_eval::{Event, Value};
use cspe_logs::{Clock, NANOS_PER_MILLI, Nanos};

use super::record::{Place, Record, TICKS};

#[derive(Clone)]
pub struct Ticker {
    clock: Clock,
    skew: Nanos,
    /// The first multiple of the period that has not been passed. There is none before the first record.
    next: Option<Nanos>,
    /// The ticks that a record may still come before, by the skew.
    recent: VecDeque<Record>,
    /// How many there have been since the last record.
    pub in_a_row: u64,
}

impl Ticker {
    pub fn new(clock: Clock, skew: Nanos) -> Self {
        Self { clock, skew, next: None, recent: VecDeque::new(), in_a_row: 0 }
    }

    /// The first multiple of the period that a record of this time may come before.
    fn first_after(&self, time: Nanos) -> Nanos {
        -(self.skew - time).div_euclid(self.clock.period) * self.clock.period
    }

    pub fn start_at(&mut self, time: Nanos) {
        self.next = self.next.or(Some(self.first_after(time)));
    }

    /// The time of the next tick, and those of the recent ones.
    pub fn save(&self) -> (Option<Nanos>, Vec<Nanos>) {
        (self.next, self.recent.iter().map(|it| it.time).collect())
    }

    /// The period may have changed meanwhile.
    pub fn resume(&mut self, next: Option<Nanos>, recent: &[Nanos], place: Place) {
        recent.iter().for_each(|&time| _ = self.tick(time, place));
        (self.next, self.in_a_row) = (next.map(|it| self.first_after(it + self.skew)), 0);
    }

    /// The time of the next tick, if it is no later than `time`.
    pub fn due(&self, time: Nanos) -> Option<Nanos> {
        let next = self.next.filter(|&next| next <= time)?;
        let last_by = |time: Nanos| time - time.rem_euclid(self.clock.period);
        // By the skew, the record may come before the very last tick. So it gets the last sure one too.
        let sure = Some(last_by(time - self.skew - 1)).filter(|&it| self.skew > 0 && it >= next);
        Some(if self.clock.has_time { sure.unwrap_or(last_by(time)) } else { next })
    }

    /// Leaves out the ticks that must come before a record of this time.
    pub fn skip_to(&mut self, time: Nanos) {
        self.next = self.next.max(Some(self.first_after(time)));
    }

    /// Whether so many ticks in a row leave no record before them in question.
    pub fn is_past_skew(&self) -> bool {
        Nanos::from(self.in_a_row) > self.skew / self.clock.period + 2
    }

    pub fn tick(&mut self, time: Nanos, Place { file, line, .. }: Place) -> Record {
        (self.next, self.in_a_row) = (Some(time + self.clock.period), self.in_a_row + 1);
        let mut event = Event::new(self.clock.channel);
        let millis = time.div_euclid(NANOS_PER_MILLI) as i64;
        event.fields.extend(self.clock.has_time.then_some(Value::Int(millis)));
        let tick =
            Record { time, source: TICKS, file: file as u32, ..Record::untimed(event, line) };
        self.forget_before(time);
        self.recent.extend((self.skew > 0).then(|| tick.clone()));
        tick
    }

    fn forget_before(&mut self, time: Nanos) {
        while self.recent.front().is_some_and(|it| it.time + self.skew < time) {
            self.recent.pop_front();
        }
    }

    /// The ticks already given that a record of this time may have come before.
    pub fn around(&mut self, time: Nanos) -> Vec<Record> {
        self.forget_before(time);
        self.recent.iter().cloned().collect()
    }
}

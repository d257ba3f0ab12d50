//! What the times of a log show, taken together.
//!
//! Times with no year, as syslog writes them, start in 1970. A step back of over six months begins the
//! next year, and a year has a 29 February once that is seen. So the time between two records is right,
//! though the years are made up:
//!
//! ```text
//! Dec 31 23:59   day 364 of 1970
//! Jan  1 00:01   day 365, two minutes later
//! Feb 29 12:00   day 424; this year is now a day longer, so that Mar 1 is day 425
//! ```
//!
//! Each source of times, such as `${sent}` and `${expires}`, steps from its own last time, so that one
//! cannot turn the year for another. A new source steps from the record before. Where another year would
//! fit as well, the time is noted for a warning.
//!
//! The logs of one run share their years. Each begins in the year that puts it nearest to the first date
//! of the run, which may be 1969: one node's log may start on 31 December, and another's a minute later.
//!
//! A time that has been given is never moved, and a record's times are the same however often they are read.

use std::cell::RefCell;
use std::rc::Rc;

use chrono::{Datelike, NaiveDate};

use crate::limits::{LATE_DAYS, NEAR_DAYS, SEASON_DAYS};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;
const LEAP_YEAR: i64 = 366 * DAY;
/// 1970.
const FIRST_YEAR: usize = 1;
/// Days are counted from 0, as in a leap year.
const LEAP_DAY: i64 = 59;
/// A spreadsheet's numbers for the days of 2000 to 2049.
const DAY_NUMBERS: std::ops::Range<i64> = 36_526..54_789;

#[derive(Clone, Copy, Default)]
struct Year {
    start: i64,
    has_leap_day: bool,
    /// A time has been given that a new leap day would move.
    is_past_february: bool,
}

#[derive(Clone, Copy)]
struct Date {
    /// Counted from 1969.
    year: usize,
    /// From the start of the year, as if that had a leap day.
    place: i64,
}

impl Date {
    /// The year of a time that comes next.
    fn year_of(self, place: i64) -> usize {
        match place - self.place {
            step if step < -LEAP_YEAR / 2 => self.year + 1,
            step if step > LEAP_YEAR - LATE_DAYS * DAY && self.year > FIRST_YEAR => self.year - 1,
            _ => self.year,
        }
    }
}

/// What the logs of a run share. It only gains facts, so a copy of a calendar shares it too.
#[derive(Default)]
struct Shared {
    years: Vec<Year>,
    /// The place of the run's first date, which is in 1970.
    first: Option<i64>,
}

/// What a calendar needs to go on after a restart, as plain data: each year's start, whether it has a leap
/// day and whether it is past February; the place of the first date; and each source's year and place,
/// the last record's under the empty name.
pub type Learnt = (Vec<(i64, bool, bool)>, Option<i64>, Vec<(String, usize, i64)>);

#[derive(Clone)]
struct Source {
    /// The expression, as the spec spells it.
    name: String,
    last: Date,
    /// The number of the record that it was last read in, among those with dates.
    record: usize,
}

#[derive(Clone, Default)]
pub struct Calendar {
    shared: Rc<RefCell<Shared>>,
    /// A name is here twice if it gave two dates in one record, as a function's parameter may.
    sources: Vec<Source>,
    /// The name of the source that is being read.
    source: String,
    dated_records: usize,
    /// The last date of the records before this one.
    earlier: Option<Date>,
    /// The dates of the current record, and what they came to.
    of_record: Vec<(Date, i64)>,
    is_year_unsure: bool,
    /// The first number that was read, while all have been like a spreadsheet's.
    day_number: Option<String>,
    has_other_time: bool,
    /// The first time with no date in this record, and in the last record that had one.
    time_of_day: Option<i64>,
    earlier_time_of_day: Option<i64>,
    step_back: Option<String>,
}

impl Calendar {
    /// That of another log of the same run.
    pub fn beside(&self) -> Self {
        Self { shared: self.shared.clone(), ..Self::default() }
    }

    pub fn learnt(&self) -> Learnt {
        let shared = self.shared.borrow();
        let years = shared.years.iter().map(|it| (it.start, it.has_leap_day, it.is_past_february));
        let last = self.of_record.last().map(|it| it.0).or(self.earlier);
        let dates = self.sources.iter().map(|it| (it.name.clone(), it.last));
        let dates = dates.chain(last.map(|it| (String::new(), it)));
        (years.collect(), shared.first, dates.map(|(name, it)| (name, it.year, it.place)).collect())
    }

    pub fn recall(&mut self, (years, first, dates): &Learnt) {
        let year = |&(start, has_leap_day, is_past_february)| Year {
            start,
            has_leap_day,
            is_past_february,
        };
        *self.shared.borrow_mut() =
            Shared { years: years.iter().map(year).collect(), first: *first };
        self.dated_records = 1;
        for (name, year, place) in dates {
            let last = Date { year: years.len().min(*year), place: *place };
            match name.is_empty() {
                true => self.earlier = Some(last),
                false => self.sources.push(Source { name: name.clone(), last, record: 0 }),
            }
        }
    }

    #[inline]
    pub fn begin_record(&mut self) {
        if let Some((date, _)) = self.of_record.last() {
            (self.earlier, self.dated_records) = (Some(*date), self.dated_records + 1);
        }
        self.of_record.clear();
        self.is_year_unsure = false;
        self.earlier_time_of_day = self.time_of_day.take().or(self.earlier_time_of_day);
    }

    /// Says where the next time comes from.
    pub(crate) fn reading(&mut self, source: &str) -> &mut Self {
        source.clone_into(&mut self.source);
        self
    }

    pub(super) fn at_date(&mut self, month: u32, day: u32, of_day: i64) -> Option<i64> {
        let day = i64::from(NaiveDate::from_ymd_opt(1972, month, day)?.ordinal0());
        Some(self.once(day, of_day, |year| {
            // If March has been seen already, a late 29 February shares the day before it.
            year.has_leap_day |= day == LEAP_DAY && !year.is_past_february;
            year.is_past_february |= day > LEAP_DAY;
            let days = day - i64::from(day >= LEAP_DAY && !year.has_leap_day);
            (days, day == LEAP_DAY && !year.has_leap_day)
        }))
    }

    pub(super) fn at_ordinal(&mut self, ordinal: u32, of_day: i64) -> Option<i64> {
        let day = i64::from(ordinal.checked_sub(1)?);
        Some(self.once(day, of_day, |year| {
            year.has_leap_day |= day == 365 && !year.is_past_february;
            (day, day == 365 && !year.has_leap_day)
        }))
    }

    /// `days` gives how many days of its year come before this one, and whether it shares another's day.
    fn once(&mut self, day: i64, of_day: i64, days: impl FnOnce(&mut Year) -> (i64, bool)) -> i64 {
        let place = day * DAY + of_day;
        if let Some((_, time)) = self.of_record.iter().find(|it| it.0.place == place) {
            return *time;
        }
        let date = self.step_to(place);
        let years = &mut self.shared.borrow_mut().years;
        while years.len() <= date.year.max(FIRST_YEAR) {
            let start = years.last_mut().map_or(-365 * DAY, |last| {
                last.is_past_february = true;
                last.start + (365 + i64::from(last.has_leap_day)) * DAY
            });
            years.push(Year { start, ..Year::default() });
        }
        let year = &mut years[date.year];
        let (days, is_shared) = days(year);
        let time = year.start + days * DAY + of_day;
        self.is_year_unsure |=
            is_shared || self.of_record.iter().any(|it| (it.1 - time).abs() > LEAP_YEAR / 2);
        self.of_record.push((date, time));
        time
    }

    /// Finds the year of the current source's next time, and moves the source there.
    fn step_to(&mut self, place: i64) -> Date {
        let record = self.dated_records;
        let known = self.sources.iter_mut().find(|it| it.name == self.source && it.record < record);
        let beside = self
            .of_record
            .iter()
            .map(|it| it.0)
            .find(|it| it.place - place > LEAP_YEAR - NEAR_DAYS * DAY);
        let from = known.as_ref().map(|it| it.last).or(beside).or(self.earlier);
        let year = from.map(|it| it.year_of(place)).or(self.of_record.first().map(|it| it.0.year));
        let year = year.unwrap_or_else(|| {
            let step = place - *self.shared.borrow_mut().first.get_or_insert(place);
            self.is_year_unsure |=
                (SEASON_DAYS * DAY..LEAP_YEAR - SEASON_DAYS * DAY).contains(&step.abs());
            FIRST_YEAR + usize::from(step < -LEAP_YEAR / 2) - usize::from(step > LEAP_YEAR / 2)
        });
        let date = Date { year, place };
        self.is_year_unsure |= from.is_some_and(|it| {
            it.year == date.year && place - it.place > LEAP_YEAR - NEAR_DAYS * DAY
        });
        match known {
            Some(source) => {
                // While it was not read, the others may have gone on to another year.
                self.is_year_unsure |= source.record + 1 < record
                    && self.earlier.is_some_and(|it| it.year_of(place) != date.year);
                (source.last, source.record) = (date, record);
            }
            None => self.sources.push(Source { name: self.source.clone(), last: date, record }),
        }
        date
    }

    /// Whether a date of the current record may belong to another year, or another day, than it was given.
    #[inline]
    pub fn is_year_unsure(&self) -> bool {
        self.is_year_unsure
    }

    pub(super) fn note_number(&mut self, text: &str, whole: Option<i64>) {
        if whole.is_some_and(|it| DAY_NUMBERS.contains(&it)) {
            self.day_number.get_or_insert_with(|| text.to_owned());
        } else {
            self.has_other_time = true;
        }
    }

    /// The first time that `millis` read, if all that it read may be a spreadsheet's day numbers.
    pub fn day_number(&self) -> Option<&str> {
        self.day_number.as_deref().filter(|_| !self.has_other_time)
    }

    pub(super) fn note_time_of_day(&mut self, text: &str, time: i64) {
        if self.time_of_day.is_none() {
            self.time_of_day = Some(time);
            if self.earlier_time_of_day.is_some_and(|earlier| earlier - time > 12 * HOUR) {
                self.step_back = Some(text.to_owned());
            }
        }
    }

    /// A time with no date that came over twelve hours before the last, as it does after midnight.
    #[inline]
    pub fn take_step_back(&mut self) -> Option<String> {
        self.step_back.take()
    }
}

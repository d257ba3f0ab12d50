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
//! A time that has been given is never moved, and a record's times are the same however often they are read.

use chrono::{Datelike, NaiveDate};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;
const HALF_YEAR: i64 = 183 * DAY;
/// Days are counted from 0, as in a leap year.
const LEAP_DAY: i64 = 59;
/// A spreadsheet's numbers for the days of 2000 to 2049.
const DAY_NUMBERS: std::ops::Range<i64> = 36_526..54_789;

#[derive(Clone, Default)]
pub struct Calendar {
    /// When the current year began.
    year_start: i64,
    has_leap_day: bool,
    is_past_february: bool,
    /// The last time that was read, from the start of its year.
    last: Option<i64>,
    /// The times of the current record: the day and the time of day, and what they came to.
    of_record: Vec<((i64, i64), i64)>,
    /// The first number that was read, while all have been like a spreadsheet's.
    day_number: Option<String>,
    has_other_time: bool,
    /// The first time with no date in this record, and in the last record that had one.
    time_of_day: Option<i64>,
    earlier_time_of_day: Option<i64>,
    step_back: Option<String>,
}

impl Calendar {
    #[inline]
    pub fn begin_record(&mut self) {
        self.of_record.clear();
        self.earlier_time_of_day = self.time_of_day.take().or(self.earlier_time_of_day);
    }

    pub(super) fn at_date(&mut self, month: u32, day: u32, of_day: i64) -> Option<i64> {
        let day = NaiveDate::from_ymd_opt(1972, month, day)?.ordinal0();
        Some(self.once(day.into(), of_day, |it, day| {
            // If March has been seen already, a late 29 February shares the day before it.
            it.has_leap_day |= day == LEAP_DAY && !it.is_past_february;
            it.is_past_february |= day > LEAP_DAY;
            day - i64::from(day >= LEAP_DAY && !it.has_leap_day)
        }))
    }

    pub(super) fn at_ordinal(&mut self, ordinal: u32, of_day: i64) -> Option<i64> {
        Some(self.once(ordinal.checked_sub(1)?.into(), of_day, |it, day| {
            it.has_leap_day |= day == 365;
            day
        }))
    }

    /// `days` gives how many days of the current year come before this one.
    fn once(&mut self, day: i64, of_day: i64, days: impl FnOnce(&mut Self, i64) -> i64) -> i64 {
        if let Some((_, time)) = self.of_record.iter().find(|it| it.0 == (day, of_day)) {
            return *time;
        }
        let (place, leap_year) = (day * DAY + of_day, 366 * DAY);
        let step = self.last.map_or(0, |last| place - last);
        let time = if self.year_start > 0 && step > leap_year - HOUR {
            // A line of the old year that was written just after the first of the new.
            self.year_start + place - leap_year
        } else {
            if step < -HALF_YEAR {
                self.year_start += (365 + i64::from(self.has_leap_day)) * DAY;
                (self.has_leap_day, self.is_past_february) = (false, false);
            }
            self.last = Some(place);
            days(self, day) * DAY + self.year_start + of_day
        };
        self.of_record.push(((day, of_day), time));
        time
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

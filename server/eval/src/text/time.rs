//! Times since 1970.

use std::sync::LazyLock;

use chrono::format::{Fixed, Item, ParseErrorKind, Parsed, StrftimeItems, parse_and_remainder};
use chrono::{NaiveDate, NaiveTime};

use super::{Calendar, decimal, shown};

type Formats = Vec<Vec<Item<'static>>>;

static DATES: LazyLock<Formats> = LazyLock::new(|| formats(&["%Y-%m-%d", "%Y%m%d"]));
static TIMES: LazyLock<Formats> = LazyLock::new(|| formats(&["%H:%M:%S", "%H:%M", "%H%M%S"]));
static ZONES: LazyLock<Formats> = LazyLock::new(|| formats(&["%#z"]));

fn formats(texts: &[&'static str]) -> Formats {
    texts.iter().map(|text| StrftimeItems::new(text).collect()).collect()
}

/// Reads the start of `text` by the first of the formats that fits, and gives the rest.
fn read_any<'t>(parsed: &mut Parsed, text: &'t str, formats: &Formats) -> Option<&'t str> {
    formats.iter().find_map(|format| {
        let mut more = parsed.clone();
        let rest = parse_and_remainder(&mut more, text, format.iter()).ok()?;
        *parsed = more;
        Some(rest)
    })
}

/// Reads the digits of a fraction of a second.
fn read_fraction<'t>(parsed: &mut Parsed, text: &'t str) -> Option<&'t str> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let nanoseconds = digits.bytes().chain([b'0'; 9]).take(9);
    parsed
        .set_nanosecond(nanoseconds.fold(0, |sum, byte| 10 * sum + i64::from(byte - b'0')))
        .ok()?;
    (!digits.is_empty()).then_some(rest)
}

fn without_utc(text: &str) -> Option<&str> {
    ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_prefix(name))
}

/// Passes what follows an offset and says no more: Go's `CET`, `+03` and `m=+0.1`, and Java's `[Europe/Paris]`.
fn without_zone_name(text: &str) -> &str {
    let mut rest = text.trim_start();
    let length =
        |text: &str, is_inside: fn(&u8) -> bool| text.bytes().take_while(is_inside).count();
    let name = match rest.strip_prefix(['+', '-']).filter(|_| rest.len() < text.len()) {
        Some(digits) => 1 + length(digits, u8::is_ascii_digit),
        // Guam's is the one name with a small letter.
        None if rest.starts_with("ChST") => 4,
        None => length(rest, u8::is_ascii_uppercase),
    };
    if (3..=5).contains(&name) {
        rest = rest[name..].trim_start();
    }
    while let Some((_, after)) = rest.strip_prefix('[').and_then(|it| it.split_once(']')) {
        rest = after;
    }
    let clock = rest.strip_prefix("m=").filter(|it| decimal::times(it, 1).is_some());
    if clock.is_some() { "" } else { rest }
}

/// What was not read is that of 1970-01-01 00:00 UTC, but that the calendar of a log supplies the year.
fn since_1970(parsed: &Parsed, calendar: Option<&mut Calendar>) -> Option<i64> {
    let fraction = i64::from(parsed.nanosecond().unwrap_or(0) / 1_000_000);
    if let Some(number) = parsed.timestamp() {
        return of_small_unit(number).or_else(|| number.checked_mul(1000)?.checked_add(fraction));
    }
    let short_year = parsed
        .year_mod_100()
        .map(|year| year + 100 * parsed.year_div_100().unwrap_or(if year < 69 { 20 } else { 19 }));
    let known_year = parsed.year().or(short_year);
    let hour = 12 * parsed.hour_div_12().unwrap_or(0) + parsed.hour_mod_12().unwrap_or(0);
    let minute = NaiveTime::from_hms_opt(hour, parsed.minute().unwrap_or(0), 0)?;
    let seconds = i64::from(parsed.second().unwrap_or(0)) - i64::from(parsed.offset().unwrap_or(0));
    let of_day = (minute - NaiveTime::MIN).num_milliseconds() + 1000 * seconds + fraction;
    let (month, day) = (parsed.month(), parsed.day().unwrap_or(1));
    if let (None, Some(calendar)) = (known_year, calendar) {
        match (parsed.ordinal(), month) {
            (Some(ordinal), _) => return calendar.at_ordinal(ordinal, of_day),
            (None, Some(month)) => return calendar.at_date(month, day, of_day),
            (None, None) => {}
        }
    }
    let year = known_year.unwrap_or(1970);
    let has_week = parsed.isoweek().or(parsed.week_from_mon()).or(parsed.week_from_sun()).is_some();
    let date = match parsed.ordinal() {
        Some(day) => NaiveDate::from_yo_opt(year, day)?,
        None if has_week && parsed.day().is_none() => parsed.to_naive_date().ok()?,
        None => NaiveDate::from_ymd_opt(year, month.unwrap_or(1), day)?,
    };
    Some(date.and_time(NaiveTime::MIN).and_utc().timestamp_millis() + of_day)
}

/// With the nanoseconds since the last whole millisecond.
fn iso_8601(text: &str) -> Option<(i64, u32)> {
    let mut parsed = Parsed::new();
    text.get(..4).filter(|year| year.bytes().all(|byte| byte.is_ascii_digit()))?;
    let mut rest = read_any(&mut parsed, text, &DATES)?;
    if let Some(time) = rest.strip_prefix(['T', 't', ' ']) {
        rest = read_any(&mut parsed, time, &TIMES)?;
        if let Some(fraction) = rest.strip_prefix(['.', ',']).filter(|_| parsed.second().is_some())
        {
            rest = read_fraction(&mut parsed, fraction)?;
        }
        rest = rest.trim_start();
        rest = read_any(&mut parsed, rest, &ZONES).map_or(rest, without_zone_name);
        rest = without_utc(rest).unwrap_or(rest);
    }
    let millis = since_1970(&parsed, None).filter(|_| rest.is_empty())?;
    Some((millis, parsed.nanosecond().unwrap_or(0) % 1_000_000))
}

/// A number counts seconds, or from 10^11, 10^14 and 10^17 a unit that is each time a thousandth of the last.
/// 10^11 seconds is in the year 5138 and 10^11 milliseconds is in 1973, so times since then are not mistaken.
fn nanos_in_unit(number: i64) -> i64 {
    match number.unsigned_abs().checked_ilog10().unwrap_or(0) {
        ..11 => 1_000_000_000,
        11..14 => 1_000_000,
        14..17 => 1000,
        17.. => 1,
    }
}

/// The milliseconds of a number that does not count seconds.
fn of_small_unit(number: i64) -> Option<i64> {
    Some(1_000_000 / nanos_in_unit(number)).filter(|&it| it > 0).map(|it| number.div_euclid(it))
}

fn not_a_time(text: &str) -> String {
    format!(
        "`{}` is not a time such as 2024-03-01T10:00:00Z, nor a number of seconds; for another format use `millisAs`",
        shown(text)
    )
}

/// As [`millis`] reads it, but in nanoseconds.
pub fn nanos(text: &str, calendar: &mut Calendar) -> Result<i128, String> {
    let text = text.trim();
    let number = decimal::times(text, 1).flatten();
    calendar.note_number(text, number.map(|it| it.0));
    let time = match number {
        Some((whole, true)) => Some(i128::from(whole) * i128::from(nanos_in_unit(whole))),
        Some((whole, false)) => {
            decimal::wide_times(text, nanos_in_unit(whole)).flatten().map(|it| it.0)
        }
        None => {
            iso_8601(text).map(|(millis, rest)| i128::from(millis) * 1_000_000 + i128::from(rest))
        }
    };
    time.ok_or_else(|| not_a_time(text))
}

pub fn millis(text: &str, calendar: Option<&mut Calendar>) -> Result<i64, String> {
    let text = text.trim();
    let number = decimal::times(text, 1);
    if let Some(calendar) = calendar {
        calendar.note_number(text, number.flatten().map(|it| it.0));
    }
    match number {
        Some(Some((whole, _))) => {
            of_small_unit(whole).map_or_else(|| decimal::scaled(text, 1000), Ok)
        }
        Some(None) => decimal::scaled(text, 1000),
        None => iso_8601(text).map(|it| it.0).ok_or_else(|| not_a_time(text)),
    }
}

pub fn millis_as(
    text: &str,
    format: &str,
    mut calendar: Option<&mut Calendar>,
) -> Result<i64, String> {
    let wrong = |cause: &str| {
        format!("`{}` is not a time in the format `{}`: {cause}", shown(text), shown(format))
    };
    let (mut parsed, mut rest, mut left) = (Parsed::new(), text.trim(), format.trim());
    let mut has_other_zone = false;
    while !left.is_empty() {
        // `%f` and `%Z` are read here: chrono takes the one for a count of nanoseconds, and skips the other.
        let mut is_escaped = false;
        let own = left.char_indices().find(|&(_, c)| {
            let is_own = is_escaped && matches!(c, 'f' | 'Z');
            is_escaped = c == '%' && !is_escaped;
            is_own
        });
        let (plain, more) = own.map_or((left, ""), |(at, _)| (&left[..at - 1], &left[at + 1..]));
        let items = StrftimeItems::new(plain).map(|item| match item {
            // An offset may be `Z`.
            Item::Fixed(Fixed::TimezoneOffset | Fixed::TimezoneOffsetColon) => {
                Item::Fixed(Fixed::TimezoneOffsetZ)
            }
            item => item,
        });
        let read = parse_and_remainder(&mut parsed, rest, items);
        rest = read.map_err(|error| match error.kind() {
            ParseErrorKind::BadFormat => wrong("the format has a `%` that means nothing"),
            _ => wrong(&error.to_string()),
        })?;
        match own {
            Some((_, 'f')) => {
                rest =
                    read_fraction(&mut parsed, rest).ok_or_else(|| wrong("it has no fraction"))?
            }
            Some(_) => {
                has_other_zone = without_utc(rest).is_none();
                rest = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
            }
            None => {}
        }
        left = more;
    }
    if parsed.offset().is_some() {
        rest = without_zone_name(rest);
    }
    if !rest.is_empty() {
        return Err(wrong(&format!("`{}` is left over", shown(rest))));
    }
    if has_other_zone && parsed.offset().is_none() {
        return Err(wrong("of the names of zones, only UTC and GMT are known"));
    }
    let time = since_1970(&parsed, calendar.as_deref_mut());
    let time = time.ok_or_else(|| wrong("there is no such date"))?;
    let has_date = parsed.day().or(parsed.ordinal()).or(parsed.month()).is_some()
        || parsed.year().is_some()
        || parsed.timestamp().is_some();
    if let Some(calendar) = calendar.filter(|_| !has_date) {
        calendar.note_time_of_day(text, time);
    }
    Ok(time)
}

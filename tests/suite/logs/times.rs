//! Times, as the rules of a declaration read them.

use super::read;

const DAY: i64 = 86_400_000;

/// What `reading` makes of each line, and then the warnings or the error.
fn times(reading: &str, lines: &[&str]) -> Vec<String> {
    let found = read(&format!("log L {{ else => lock.{reading} }}"), lines.join("\n"));
    found.split(' ').map(|it| it.rsplit("lock.").next().unwrap().to_owned()).collect()
}

#[test]
fn the_unit_of_a_number_is_told_by_its_size() {
    let same = [
        "1709287200.123",
        "1709287200123",
        "1709287200123456",
        "1709287200123456789",
        "1.709287200123e12",
    ];
    assert_eq!(times("millis(${0})", &same), ["1709287200123"; 5]);
    let edges =
        ["99999999999", "100000000000", "99999999999999", "100000000000000", "100000000000000000"];
    assert_eq!(
        times("millis(${0})", &edges),
        ["99999999999000", "100000000000", "99999999999999", "100000000000", "100000000000"]
    );
}

#[test]
fn numbers_that_may_be_a_spreadsheets_days_draw_a_warning() {
    let rules = "log L { else => lock.millis(${t}) }";
    assert_eq!(
        read(rules, "t,x\n45352.5,a\n45353,b"),
        "2:lock.45352500 3:lock.45353000 ambiguous-time"
    );
    assert_eq!(read(rules, "t,x\n1.5,a\n45353,b"), "2:lock.1500 3:lock.45353000");
}

#[test]
fn zones_are_read_as_go_and_java_write_them() {
    let same = [
        "1970-01-02 01:00:00 +0100 CET",
        "1970-01-02 03:00:00 +0300 +03 m=+0.000012",
        "1970-01-02 00:00:00 +0000 UTC",
        "1970-01-02T01:00+01:00[Europe/Paris]",
        "1970-01-02T00:00:00Z[UTC]",
    ];
    assert_eq!(times("millis(${0})", &same), ["86400000"; 5]);
    let same = ["02 00:00Z", "02 01:00+0100", "02 01:00+01:00[Europe/Paris]", "02 01:00+0100 CET"];
    assert_eq!(times(r#"millisAs(${0}, "%d %H:%M%z")"#, &same), ["86400000"; 4]);
}

#[test]
fn times_with_no_year_keep_their_distances() {
    let days = |lines: &[&str]| {
        let found = times(r#"millisAs(${0}, "%b %d")"#, lines);
        found.iter().map(|it| it.parse::<i64>().unwrap() / DAY).collect::<Vec<_>>()
    };
    assert_eq!(days(&["Dec 31", "Jan 1", "Feb 28", "Mar 1"]), [364, 365, 423, 424]);
    assert_eq!(days(&["Feb 28", "Feb 29", "Mar 1", "Dec 31", "Jan 1"]), [58, 59, 60, 365, 366]);
    assert_eq!(days(&["Jun 1", "Jan 1"]), [151, 0]);
    let late = ["Dec 31 23:59", "Jan 1 00:00", "Dec 31 23:59", "Jan 1 00:01"];
    let minutes = [-1, 0, -1, 1].map(|it| (365 * DAY + it * 60_000).to_string());
    assert_eq!(times(r#"millisAs(${0}, "%b %d %H:%M")"#, &late), minutes);
}

#[test]
fn a_time_with_no_date_draws_a_warning_past_midnight() {
    let found = times(r#"millisAs(${0}, "%H:%M")"#, &["23:59", "00:01"]);
    assert_eq!(found, ["86340000", "60000", "ambiguous-time"]);
}

#[test]
fn one_key_does_not_turn_the_year_for_another() {
    let stay = r#"((millisAs(${e}, "%b-%d") - millisAs(${s}, "%b-%d")) / 86400000)"#;
    assert_eq!(times(stay, &["s=Jan-10 e=Aug-01"]), ["203", "ambiguous-time"]);
    assert_eq!(
        times(stay, &["s=Dec-20 e=Dec-30", "s=Dec-31 e=Jan-02", "s=Jan-01 e=Jan-04"]),
        ["10", "2", "3"]
    );
    let rules = r#"log L { millisAs(${exp}, "%b-%d") > 0 => lock.millisAs(${t}, "%b-%d-%M") }"#;
    assert_eq!(
        read(rules, "t=Jan-01-00 exp=Dec-01\nt=Jan-01-01 exp=Dec-01"),
        "1:lock.0 2:lock.60000 ambiguous-time"
    );
}

#[test]
fn keys_that_take_turns_share_their_years() {
    let rules = r#"log L {
      ${a} != "" => lock.(millisAs(${a}, "%b-%d") / 86400000),
      else => unlock.(millisAs(${b}, "%b-%d") / 86400000)
    }"#;
    assert_eq!(
        read(rules, "a=Dec-31\nb=Jan-01\na=Feb-29\nb=Mar-01"),
        "1:lock.364 2:unlock.365 3:lock.424 4:unlock.425"
    );
    assert!(
        read(rules, "b=Feb-01\na=Jul-01\na=Dec-01\na=Feb-01\nb=Feb-02").ends_with("ambiguous-time")
    );
}

#[test]
fn a_late_line_of_the_old_year_gains_no_year_in_silence() {
    let reading = r#"millisAs(${0}, "%b %d %H:%M")"#;
    let late = ["Dec 31 23:59", "Jan 1 00:31", "Dec 31 23:20", "Jan 1 00:32"];
    let minutes = [-1, 31, -40, 32].map(|it| (365 * DAY + it * 60_000).to_string());
    assert_eq!(times(reading, &late), minutes);
    for unsure in [
        &["Dec 31 23:59", "Jan 1 00:31", "Dec 15 00:00"][..],
        &["Jan 1 00:00", "Dec 31 23:59"],
        &["Mar 1 00:00", "Feb 29 23:59"],
    ] {
        assert_eq!(times(reading, unsure).last().unwrap(), "ambiguous-time", "{unsure:?}");
    }
}

#[test]
fn a_format_reads_the_numbers_and_zones_that_millis_does() {
    let same = ["1709287200", "1709287200000", "1709287200000000"];
    assert_eq!(times(r#"millisAs(${0}, "%s")"#, &same), ["1709287200000"; 3]);
    assert_eq!(times("millis(${0})", &["1970-01-02 10:00:00 +1000 ChST"]), ["86400000"]);
}

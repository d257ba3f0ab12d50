//! The settings of a declaration, and what they read from each record.

use cspe_engine::Engine;
use cspe_eval::{Cancel, Limits};
use cspe_logs::{Options, Settings, duration};

use super::{CHANNELS, keys, read, records, starts};
use crate::support::program;

/// Each record as `events@time/source/key`.
fn stamps_with(rules: &str, log: &str, options: Options) -> Vec<String> {
    let show = |it: super::Stamped| {
        let time = it.time.map(|it| it.to_string()).unwrap_or_default();
        format!("{}@{time}/{}/{}", it.events, it.source, it.key)
    };
    records(rules, &[log], options).into_iter().map(show).collect()
}

fn stamps(rules: &str, log: &str) -> Vec<String> {
    stamps_with(rules, log, Options::default())
}

fn settings(rules: &str, options: Options) -> Result<Settings, String> {
    let program = program(&format!("{CHANNELS}{rules}"));
    assert_eq!(program.diagnostics, []);
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    Settings::of(&engine.eval, &options).map_err(|it| it.message)
}

#[test]
fn a_wrong_setting_has_one_error_that_says_why() {
    for (setting, wanted) in [
        ("skwe = 5", "there is no setting `skwe`"),
        ("clok = tick, period = 5", "there is no setting `clok`"),
        ("skew = 1, skew = 2", "`skew` is set twice"),
        ("skew = -5", "`skew` is -5, but cannot be negative"),
        ("skew = ${s}", "`skew` must be the same for all records"),
        ("skew = \"20ms\"", "Int"),
        ("sort = 1", "Bool"),
        ("time = \"ts\"", "Int"),
        ("each = \"id\"", "`each` must be one key"),
        ("source = ${a} ^ ${b}", "`source` must be one key"),
        ("clock = tick", "`clock` needs a `period`"),
        ("period = 5", "`period` needs a `clock`"),
        ("clock = tick, period = 0", "must be at least 1 millisecond"),
        ("clock = say, period = 1", "`say` cannot be a clock"),
        ("clock = send, period = 1", "`send` cannot be a clock"),
        ("clock = Ack, period = 1", "`Ack` cannot be a clock"),
        ("clock = lock.1, period = 1", "must be the name of a channel"),
        ("time = ${t}\n  skew = 1", "expected `,`"),
    ] {
        let program = program(&format!("{CHANNELS}log L {{\n  {setting}\n}}\nP = tick -> P"));
        let messages: Vec<_> = program.diagnostics.iter().map(|it| &it.message).collect();
        assert!(messages.len() == 1 && messages[0].contains(wanted), "{setting}: {messages:?}");
    }
}

#[test]
fn a_setting_takes_no_name_from_the_spec_and_a_flag_overrides_it() {
    let rules = "skew = 7\ntime = 1\nlog L {\ntime = ${t},\nskew = 2 * skew + time,\neach = ${id}, clock = lock, period = 9 }";
    let declared = settings(rules, Options::default()).unwrap();
    assert_eq!((declared.skew, declared.each.as_deref()), (15_000_000, Some("id")));
    assert_eq!(declared.clock.map(|it| (it.has_time, it.period)), Some((true, 9_000_000)));
    assert!(declared.is_timed && !declared.sorts && !declared.has_sources);
    let (each, source_key) = (Some("k".to_owned()), Some("s".to_owned()));
    let flags = Options { each, source_key, skew: Some(3), sort: true, ..Options::default() };
    let each = flags.each.clone();
    let wanted = Settings { each, skew: 3, sorts: true, has_sources: true, ..declared };
    assert_eq!(settings(rules, flags), Ok(wanted));
    starts(settings("log L { skew = 1 - 2 }", Options::default()).unwrap_err(), "`skew` is -1");
}

#[test]
fn what_needs_times_is_an_error_without_them() {
    starts(
        read("log L { clock = tick, period = 5 }", "tick"),
        "0!a `clock` needs the records' times",
    );
    starts(read("log L { sort = true }", "tick"), "0!sorting needs the records' times");
}

#[test]
fn a_time_is_read_to_the_nanosecond() {
    for (time, wanted) in [
        ("2024-03-01T11:00:00.123456789+01:00", "1709287200123456789"),
        ("1709287200.123456789", "1709287200123456789"),
        ("1709287200123.456789", "1709287200123456789"),
        ("1709287200123456.789", "1709287200123456789"),
        ("1709287200123456789", "1709287200123456789"),
        ("99999999999.5", "99999999999500000000"),
        ("1969-12-31T23:59:59.9999999Z", "-100"),
    ] {
        let found = stamps("log L { time = ${t}, else => tick }", &format!("t={time}"));
        assert_eq!(found, [format!("tick@{wanted}//")]);
    }
    assert_eq!(stamps("log L { time = ${t} + 1, else => tick }", "t=4"), ["tick@5000000//"]);
}

#[test]
fn a_skipped_record_keeps_its_time_and_only_one_with_an_event_needs_it() {
    let rules = "log L { time = ${t}, source = ${s}, ${op} == \"a\" => <tick, tick>, else => <> }";
    let found =
        stamps(rules, "op=a t=1 s=x\nop=b t=2\nop=b t=soon\nop=a s=x\nop=a t=3\nop=a t=4 s=y");
    assert_eq!(found[..3], ["tick tick@1000000000/x/", "@2000000000//", "@//"]);
    starts(found[3].clone(), "!this record has no time: the key `t` is missing");
    starts(found[4].clone(), "!the key `s` of the source is missing");
    assert_eq!(found[5..], ["tick tick@4000000000/y/"]);
    starts(read("log L { time = ${t} }", "lock.1"), "1!this record has no time");
}

#[test]
fn a_settings_key_may_be_a_group_of_the_rule() {
    let rules = r#"log L {
      time = millisAs(${t}, "%M:%S"), source = ${s}, each = ${k},
      matches(${0}, "^(?<t>\\S+) \\[(?<s>\\w+)\\] lock (?<k>\\d+)") => lock.${k},
      ${op} == "tick" => tick
    }"#;
    let log = "00:02 [main] lock 7 s=other\nop=tick t=00:03 s=b k=8";
    assert_eq!(stamps(rules, log), ["lock.7@2000000000/main/7", "tick@3000000000/b/8"]);
    assert_eq!(read(rules, log), "1:lock.7 2:tick");
}

#[test]
fn with_no_rule_records_are_read_as_with_no_declaration() {
    let rules = "log L { time = ${t}, source = ${s}, each = ${k} }";
    let wanted = ["lock.7@1000000000/x/a", "tick@2000000000/y/b"];
    for log in [
        r#"{"event": "lock", "args": [7], "t": 1, "s": "x", "k": "a"}
           {"event": "tick", "t": 2, "s": "y", "k": "b"}"#,
        "t,s,k,event,id\n1,x,a,lock,7\n2,y,b,tick,",
        "event,id,t,s,k\nlock,7,1,x,a\ntick,,2,y,b",
    ] {
        assert_eq!(stamps(rules, log), wanted);
    }
    let pairs = "op=lock id=7 t=1 s=x k=a\nop=tick t=2 s=y k=b";
    assert_eq!(stamps_with(rules, pairs, keys("op", &["id"])), wanted);
    let flags = Options { time_key: Some("t".into()), ignore_unknown: true, ..Options::default() };
    let found = stamps_with("", "event,id,t\nlock,7,1\nother,,2\nlock,,3", flags);
    assert_eq!(found[..2], ["lock.7@1000000000//", "@2000000000//"]);
    starts(found[2].clone(), "!");
}

#[test]
fn the_logs_of_a_run_share_their_years() {
    let rules = r#"log L { time = millisAs(${0}, "%b %d %H:%M"), else => tick }"#;
    let minutes = |logs: &[&str]| {
        let times: Vec<_> =
            records(rules, logs, Options::default()).iter().map(|it| it.time.unwrap()).collect();
        times.iter().map(|it| (it - times[0]) / 60_000_000_000).collect::<Vec<_>>()
    };
    assert_eq!(minutes(&["Dec 31 23:59\nJan 1 00:05", "Jan 1 00:01"]), [0, 6, 2]);
    assert_eq!(minutes(&["Jan 1 00:01", "Dec 31 23:59\nJan 1 00:05"]), [0, -2, 4]);
    assert_eq!(minutes(&["Feb 29 23:59", "Mar 1 00:01"]), [0, 2]);
}

#[test]
fn a_duration_has_a_unit_or_is_in_milliseconds() {
    let read = ["20ms", "20", "0.02s", "20000us", "1h30m", "1.5 h"].map(duration);
    assert_eq!(read[..4], [Some(20_000_000); 4]);
    assert_eq!(read[4..], [Some(5_400_000_000_000); 2]);
    assert_eq!(["", "s", "-1s", "1h30", "1 week", "1..2s", "1e99d"].map(duration), [None; 7]);
}

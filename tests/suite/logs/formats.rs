//! JSON, CSV and text, with a declaration and without.

use cspe_logs::Options;

use super::{gzip, keys, read, read_with, starts};

#[test]
fn a_line_break_in_a_quoted_cell_stays_as_it_is() {
    assert_eq!(
        read("", "say,\"a\r\nb\"\r\nsay,\"a\rb\"\nsay,\"a\n\r\nb\"\rtick"),
        r#"1:say."a\r\nb" 3:say."a\rb" 5:say."a\n\r\nb" 8:tick"#
    );
}

#[test]
fn what_is_under_an_unused_key_cannot_fail() {
    let log = r#"{"event": "lock", "args": [1], "x": "\udcff", "\udcff": 1e999, "y": [{"z": -1e999}, NaN, -Infinity]}"#;
    assert_eq!(read("", log), "1:lock.1");
    starts(
        read("", r#"{"event": "say", "args": ["\udcff"]}"#),
        r#"1!"\udcff" holds half of a surrogate"#,
    );
    starts(
        read("", r#"{"event": "lock", "args": [1e999]}"#),
        "1!the field of `lock` must be a whole number",
    );
}

#[test]
fn json_may_be_an_array_or_spread_over_lines_and_gzipped() {
    let array = "\n[{\"event\": \"tick\", \"x\": \"]}\\\"\"},\r\n\r\n {\"event\": \"lock\",\n\"args\": [1]}, {\"event\": \"tick\"}\n]\n";
    assert_eq!(read("", array), "2:tick 4:lock.1 5:tick");
    assert_eq!(read("", gzip(array)), "2:tick 4:lock.1 5:tick");
    assert_eq!(read("", [gzip("tick\nlo"), gzip("ck,1\n")].concat()), "1:tick 2:lock.1");
    assert_eq!(
        read("", "{\n \"event\": \"tick\"\n}\n{\n \"event\": \"tick\"\n}\n"),
        "1:tick 4:tick"
    );
    assert_eq!(read("", " [ ] "), "no-events");
}

#[test]
fn a_log_that_is_cut_off_or_broken_is_an_error_with_its_line() {
    let tick = r#"{"event": "tick"}"#;
    let packed = gzip("tick\ntick\n");
    starts(read("", &packed[..packed.len() - 3]), "1:tick 2:tick 3!the gzip file is cut off");
    starts(read("", format!("[{tick},\n{tick}")), "1:tick 2:tick 2!the JSON array is cut off");
    starts(read("", format!("[{tick},\n{{\"event\":\n")), "1:tick 2!the JSON is cut off");
    starts(read("", format!("[{tick}\n{tick}]")), "1:tick 2!this is not JSON");
    starts(read("", format!("[{tick},\n]")), "1:tick 2!this is not JSON");
    starts(read("", format!("[{tick}]\nx")), "1:tick 2!this is not JSON");
    let deep =
        format!("{tick}\n{{\"event\": \"tick\", \"x\": {}{}}}", "[".repeat(200), "]".repeat(200));
    starts(read("", deep), "1:tick 2!this record is nested too deep");
    let timed = "log L { else => lock.millis(${t}) }";
    starts(
        read(timed, "t=1.5\nt=2023-02-29T00:00:00Z"),
        "1:lock.1500 2!`2023-02-29T00:00:00Z` is not a time",
    );
    let large = r#"log L { matches(${0}, "(\\w{1000}){1000}") => tick }"#;
    assert!(read(large, "x").contains("this regex is past the limit"));
}

#[test]
fn structured_fields_are_read_from_every_format() {
    let wanted = r#"1:send.1.Ack 2:send.2.Data.3."a.b" 3:keep.(1, true).<"x", "">.{1, 2}"#;
    for log in [
        "send.1.Ack\nsend.2.Data.3.\"a.b\"\nkeep.(1,true).<\"x\", \"\">.{2, 1}",
        "send;1;Ack;;\nsend;2;Data;3;a.b\nkeep;(1, true);<\"x\", \"\">;{1,2}",
        "send;1;Ack\nsend;2;Data.3.\"a.b\"\nkeep;(1, true);<\"x\", \"\">;{1,2}",
        r#"{"event": "send", "args": [1, "Ack"]}
           {"event": "send", "args": [2, "Data", 3, "a.b"]}
           {"event": "keep", "args": [[1, true], ["x", ""], [2, 1]]}"#,
    ] {
        assert_eq!(read("", log), wanted);
    }
    starts(read("", "send.1.Data.3"), "1!`send.1.Data.3` is not a whole event");
    starts(read("", "send.1.Ack.3"), "1!`send.1.Ack` is a whole event, but more follows");
    starts(read("", "keep.(1, true).<>.{10}"), "1!{10} is outside");
}

#[test]
fn flags_name_columns_and_paths_or_draw_a_warning() {
    let with = |log: &str, options| read_with("", log.as_bytes(), options);
    assert_eq!(
        with("Run 4\nat\top\tid\n\tlock\t1\nx\ttick\t\n", keys("op", &["id"])),
        "3:lock.1 4:tick"
    );
    assert_eq!(with("0.5,lock,1", keys("2", &["3"])), "1:lock.1");
    assert_eq!(with("ts=1 op=say to=\"a b\"", keys("op", &["to"])), r#"1:say."a b""#);
    assert_eq!(
        with(r#"{"a": {"b": "tick"}, "a.b": "lock", "c": [0, {"d": 2}]}"#, keys("a.b", &["c.1.d"])),
        "1:lock.2"
    );
    assert_eq!(with("lock.1", keys("op", &["id"])), "1:lock.1 unused-flag unused-flag");
    assert_eq!(with("lock,1", keys("op", &[])), "1:lock.1 unused-flag");
    starts(
        with("op,id\nlock,1,2", keys("op", &["id"])),
        "2!this row has 3 cells, but the header has 2",
    );
    starts(
        with("op,id,id\nlock,1,2", keys("op", &["id"])),
        "1!the header has two columns named `id`",
    );
}

#[test]
fn a_first_row_is_a_header_unless_it_looks_like_a_mistake() {
    assert_eq!(read("", "# a \"remark\nop,id\nlock,1"), "3:lock.1");
    starts(read("", "lokc,x\nlock,1"), "1!`lokc` is not a declared channel; did you mean `lock`?");
    starts(read("", "other,1\nlock,1"), "1!`other` is not a declared channel");
    starts(read("", "other.1\nlock.1"), "1!`other` is not a declared channel");
}

#[test]
fn bad_bytes_are_skipped_only_where_they_are_not_read() {
    let skipping = Options { ignore_unknown: true, ..Options::default() };
    assert_eq!(read_with("", b"note,caf\xe9\ntick", skipping.clone()), "2:tick");
    starts(read_with("", b"say,caf\xe9", skipping.clone()), "1!column 8 has the byte 0xE9");
    let rules = r#"log L { ${op} == "tick" => tick, ${op} == "say" => say.${text}, else => <> }"#;
    assert_eq!(read(rules, b"op=tick text=caf\xe9"), "1:tick");
    starts(read(rules, b"op=caf\xe9"), "1!column 7 has the byte 0xE9");
    starts(read_with(rules, b"op=say text=caf\xe9", skipping), "1!column 16 has the byte 0xE9");
}

#[test]
fn a_condition_is_false_only_if_it_needs_a_key_that_cannot_be_read() {
    let rules = r#"log L {
      not (${a} == 1) => lock.1,
      ${a} == 1 or ${b} == 2 => lock.2,
      ${id} > 5 and matches(${text}, "id (?<id>\\d+)") => <lock.${id}, unlock.${id}>,
      let it = ${c} within it == Ack => say.${b},
      else => <>
    }"#;
    let log = r#"{"a": 0}
        {"b": "2"}
        {"a": "x", "b": null}
        {"text": "id 7", "id": 1}
        {"c": "Ack", "b": 1.50}
        {"c": "Data.1.\"\"", "b": 1}"#;
    assert_eq!(read(rules, log), r#"1:lock.1 2:lock.2 4:lock.7 4:unlock.7 5:say."1.50""#);
    assert_eq!(
        read("log L { ${actoin} == 1 => tick, else => <> }", r#"{"action": 1}"#),
        "near-miss no-events"
    );
}

#[test]
fn a_record_that_a_rule_nearly_takes_draws_a_warning() {
    let rules = r#"log L { ${op} == "lock" => lock.${id}, else => <> }"#;
    assert_eq!(read(rules, "Op,ID\nlock,1\nlook,2"), "2:lock.1");
    assert_eq!(read(rules, "op,id\nlock,1\nLock.,2"), "2:lock.1 near-miss");
}

#[test]
fn the_draft_in_a_message_reads_the_log() {
    for (log, wanted) in [
        (r#"{"time": 5.5, "job": {"op": "lock", "id": 7}}"#, "1:lock.7"),
        ("time,op,id\n10:00,lock,7", "2:lock.7"),
        ("100,lock,7", "1:lock.7"),
        ("Mar 1 10:00 box app: started\nMar 1 10:01 box app: lock number 7", "2:lock.7"),
    ] {
        let message = read("", log);
        let draft = &message[message.find("log Records").expect(&message)..];
        let simple: Vec<_> =
            draft.lines().filter(|it| !it.contains("=> keep") && !it.contains("=> send")).collect();
        assert_eq!(read(&simple.join("\n"), log), wanted, "{draft}");
    }
}

#[test]
fn any_bytes_give_events_or_an_error() {
    let words: [&[u8]; 24] = [
        b"tick",
        b"lock",
        b"say",
        b"send",
        b"Data",
        b"{",
        b"}",
        b"[",
        b"]",
        b"\"",
        b"\\",
        b",",
        b".",
        b"\n",
        b"\r",
        b"1",
        b"\xff",
        b"=",
        b" ",
        b"\"event\":",
        b"'",
        b"#",
        b"::",
        "é".as_bytes(),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..1500 {
        let log: Vec<_> =
            (0..random.usize(..14)).flat_map(|_| words[random.usize(..24)]).copied().collect();
        let rules = [
            "",
            "log L { ${lock} == 1 => send.${lock}.${say}, ${2} == 1 => tick, else => say.${0} }",
        ];
        let options = Options { ignore_unknown: random.bool(), ..Options::default() };
        read_with(rules[round % 2], &log, options);
    }
}

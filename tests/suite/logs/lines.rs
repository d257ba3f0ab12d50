//! What stands in and around records: comments, quotes, banners and the wrappers of containers.

use cspe_logs::Options;

use super::{keys, read, read_with, starts};

const RULES: &str =
    r#"log L { ${op} == "lock" => lock.${id}, ${op} == "say" => say.${text}, else => <> }"#;

#[test]
fn a_csv_row_that_starts_with_a_hash_is_a_record_if_it_fits_and_names_an_event() {
    let log = "order,op,id\n#1,lock,1\n# 2,lock,2\n# a remark\n# some, other, remark\n3,lock,3";
    assert_eq!(read(RULES, log), "2:lock.1 3:lock.2 6:lock.3");
    assert_eq!(read_with("", log.as_bytes(), keys("op", &["id"])), "2:lock.1 3:lock.2 6:lock.3");
    starts(read(RULES, "order,op,id\n#1,lock,x"), "2!the key `id` must be a whole number");
    assert_eq!(read("", "lock,1\n#lock,2\nlock,3"), "1:lock.1 3:lock.3");
}

#[test]
fn a_header_may_start_with_a_hash() {
    assert_eq!(read(RULES, "#op,id\nlock,1"), "2:lock.1");
    assert_eq!(read(RULES, "# op, what was done\nid,op\n1,lock"), "3:lock.1");
}

#[test]
fn joined_csv_files_may_order_their_columns_differently() {
    assert_eq!(read(RULES, "op,id\nlock,1\nid,op\n2,lock"), "2:lock.1 4:lock.2");
}

#[test]
fn rows_that_a_stray_quote_takes_in_draw_a_warning() {
    let log = "op,id,note\nlock,1,\"5 inch\nlock,2,x\nidle,3,6\"\nlock,4,\"two\nlines\"";
    assert_eq!(read(RULES, log), "2:lock.1 5:lock.4 damaged-record");
    assert_eq!(
        read_with("", log.as_bytes(), keys("op", &["id"])),
        "2:lock.1 5:lock.4 damaged-record"
    );
    assert!(read("", "say,\"5 inch\nlock,2\nsay,6\"").ends_with("damaged-record"));
}

#[test]
fn pairs_are_read_as_logfmt_writes_them() {
    for (log, wanted) in [
        ("note='tis op=lock id=1 by=o'neil", "1:lock.1"),
        ("op=say text='it's late' id=1", r#"1:say."it's late""#),
        ("op=say text=o'neil's", r#"1:say."o'neil's""#),
        (r#"op=say text="a\"\x41\101\u00e9\ud83d\ude00\t\\""#, r#"1:say."a\"AAé😀\t\\""#),
        (r#"op=say text="C:\dir""#, r#"1:say."C:\\dir""#),
        ("msg=\"keys are time, op, id, text\"\nop=lock id=1", "2:lock.1"),
        ("msg=\"a, op, id, b\"\nmsg=\"c, d, e, f\"\nop=lock id=1", "3:lock.1"),
        ("at=1 keys=a,op,id\nat=2\nop=lock id=1", "3:lock.1"),
        ("keys are time, op, id\nop=lock id=1", "2:lock.1"),
    ] {
        assert_eq!(read(RULES, log), wanted, "{log}");
    }
}

#[test]
fn a_key_that_is_read_and_has_two_values_draws_a_warning() {
    assert_eq!(read(RULES, "op=lock id=1 id=2"), "1:lock.1 duplicate-key");
    assert_eq!(read(RULES, r#"{"op": "lock", "id": 1, "id": 2}"#), "1:lock.2 duplicate-key");
    assert_eq!(read(RULES, "op=lock id=1\nop=idle op=lock id=2"), "1:lock.1 duplicate-key");
    assert_eq!(read(RULES, "op=lock id=1 id=1 x=1 x=2"), "1:lock.1");
    assert_eq!(read("", r#"{"event": "lock", "event": "tick"}"#), "1:tick duplicate-key");
}

#[test]
fn a_record_that_spells_out_a_rules_string_where_no_key_is_read_draws_a_warning() {
    for line in [
        r#"INFO {"op": "lock", "id": 2}"#,
        "t=1,op=lock,id=2",
        "op = lock id = 2",
        "app: #033[1mop#033[0m=lock id=2",
        r#"path="C:\dir\" op=lock id=2 x="y""#,
    ] {
        assert_eq!(read(RULES, format!("op=lock id=1\n{line}")), "1:lock.1 near-miss", "{line}");
    }
    for line in ["lock;2", "op=lock id=2"] {
        assert_eq!(read(RULES, format!("op,id\nlock,1\n{line}")), "2:lock.1 near-miss", "{line}");
    }
    assert_eq!(read(RULES, "op=lock id=1\nurl=/a?op=lock msg=\"no op=lock\""), "1:lock.1");
}

#[test]
fn text_among_json_is_a_record_and_torn_json_is_an_error() {
    let json = r#"{"op": "lock", "id": 1}"#;
    let log = format!(
        "{}{json}\n\tat Main.run(Main.java:3)\nop=lock id=2\n{json}",
        "Starting\n".repeat(9)
    );
    assert_eq!(read(RULES, log), "10:lock.1 12:lock.2 13:lock.1");
    let panics = r#"log L { ${op} == "lock" => lock.${id}, matches(${0}, "^panic") => tick }"#;
    assert_eq!(read(panics, format!("{json}\npanic: no\n")), "1:lock.1 2:tick");
    for torn in [r#"{"op": "lo"#, r#"ck", "id": 2}"#, &format!("{json}{json}")] {
        starts(read(RULES, format!("{json}\n{torn}\n{json}")), "1:lock.1 2!this is not JSON");
    }
    let skipping = Options { ignore_unknown: true, ..Options::default() };
    assert_eq!(read_with("", b"Starting\n{\"event\": \"tick\"}\nbye", skipping), "2:tick");
}

#[test]
fn json_may_stand_in_a_code_fence() {
    let array = "[{\"op\": \"lock\", \"id\": 1},\n{\"op\": \"lock\", \"id\": 2}]";
    assert_eq!(read(RULES, format!("```json\n{array}\n```\n")), "2:lock.1 3:lock.2");
    starts(read(RULES, format!("Here it is:\n```json\n{array}\n```\n")), "3!JSON that is an array");
}

#[test]
fn an_array_of_bytes_is_text_where_text_is_wanted() {
    let log = r#"{"op": [27, 91, 49, 109, 115, 97, 121], "text": [104, 105, 255]}"#;
    assert_eq!(read(RULES, log), r#"1:say."hi\\xff""#);
    let set = r#"log L { else => send.card(union(${ids}, {0})).Ack }"#;
    assert_eq!(read(set, r#"{"ids": [104, 105]}"#), "1:send.3.Ack");
}

#[test]
fn docker_wraps_a_line_in_a_string() {
    let wrapped =
        |text: &str| format!(r#"{{"log":{},"stream":"stdout"}}"#, serde_json::json!(text));
    let ends = r#"log L { matches(${log}, "^lock (?<id>\\d+)$") => lock.${id} }"#;
    assert_eq!(
        read(ends, [wrapped("lock 1\n"), wrapped("lock 2\r\n")].join("\n")),
        "1:lock.1 2:lock.2"
    );
    let inner = r#"log L { ${log.op} == "lock" => lock.${log.id}, else => <> }"#;
    let long = format!("{{\"x\": \"{}\", \"op\": \"lock\", \"id\": 3}}\n", "x".repeat(17_000));
    let (first, last) = long.split_at(16 << 10);
    let lines = ["{\"op\": \"lock\", \"id\": 1}\n", "Starting\n", "op=lock id=2\n", first, last];
    assert_eq!(read(inner, lines.map(wrapped).join("\n")), "1:lock.1 3:lock.2 4:lock.3");
    starts(read(inner, wrapped("{\"op\": \"lo\n")), "1!the key `log.op` cannot be read");
}

#[test]
fn kubernetes_puts_a_prefix_before_a_line_and_cuts_it_into_parts() {
    let log = r#"2024-03-01T10:00:00.1Z stdout P {"op": "lo
2024-03-01T10:00:01+01:00 stderr F op=lock id=1
2024-03-01T10:00:02Z stdout P ck", "id"
2024-03-01T10:00:03Z stdout F : 2}"#;
    assert_eq!(read(RULES, log), "2:lock.1 1:lock.2");
    let whole = "2024-03-01T10:00:00Z stdout P a\n2024-03-01T10:00:01Z stdout F b";
    assert_eq!(
        read("log L { else => say.${0} }", whole),
        r#"1:say."2024-03-01T10:00:00Z stdout F ab""#
    );
    assert_eq!(
        read(RULES, "2024-03-01T10:00:00Z stdout P op=lock id=1"),
        "1:lock.1 damaged-record"
    );
}

#[test]
fn a_part_that_was_never_finished_does_not_hide_the_next_line_in_silence() {
    let log = |parts: &[&str]| {
        parts.iter().map(|it| format!("2024-03-01T10:00:00Z stdout {it}\n")).collect::<String>()
    };
    let rules = r#"log L { matches(${0}, "\\block (?<id>\\d+)") => lock.${id}, else => <> }"#;
    assert_eq!(read(rules, log(&["P lock 1 and", "F lock 2"])), "1:lock.1 damaged-record");
    assert_eq!(read(rules, log(&["P dying", "P lo", "F ck 2"])), "damaged-record no-events");
    assert_eq!(read(rules, log(&["P now ", "F lock 2"])), "1:lock.2");
    let hidden = log(&["F op=lock id=1", "P dying", "F op=lock id=2"]);
    assert_eq!(read(RULES, &hidden), "1:lock.1 damaged-record");
    let skipping = Options { ignore_unknown: true, ..keys("op", &["id"]) };
    assert_eq!(read_with("", hidden.as_bytes(), skipping), "1:lock.1 damaged-record");
}

#[test]
fn a_row_with_a_hash_and_a_cell_too_many_draws_a_warning() {
    for row in ["#2,lock,2,x", "# 2,lock,2,x", "#1,002,lock,2"] {
        assert_eq!(by_both(&format!("n,op,id\n1,lock,1\n{row}")), "2:lock.1 damaged-record");
    }
    assert_eq!(by_both("n,op,id\n1,lock,1\n# one, two, three, four"), "2:lock.1");
}

/// What the rules and the flags both make of a CSV log.
#[track_caller]
fn by_both(log: &str) -> String {
    let found = read(RULES, log);
    let options = Options { ignore_unknown: true, ..keys("op", &["id", "text"]) };
    assert_eq!(read_with("", log.as_bytes(), options), found, "{log}");
    found
}

#[test]
fn a_row_whose_values_are_names_of_columns_is_a_record() {
    assert_eq!(
        by_both("op,text,host\nsay,a,x\nfind,text,host\nsay,text,host\nsay,b,x"),
        r#"2:say."a" 4:say."text" 5:say."b""#
    );
}

#[test]
fn a_further_header_draws_a_warning_unless_it_has_the_same_names() {
    assert_eq!(by_both("op,id\nlock,1\nId,Op\n2,lock"), "2:lock.1 4:lock.2");
    assert_eq!(by_both("#op,id\nlock,1\n#id,op\n2,lock"), "2:lock.1 4:lock.2");
    assert_eq!(by_both("op,id\nlock,1\nid,op,at\n2,lock,x"), "2:lock.1 4:lock.2 damaged-record");
    assert_eq!(by_both("op,id\nlock,1\n# id, op\nlock,2"), "2:lock.1 4:lock.2 damaged-record");
    assert_eq!(by_both("op,id,at\nlock,1,x\nat,op,n\nx,lock,2"), "2:lock.1 damaged-record");
}

#[test]
fn a_header_is_judged_by_the_first_row_that_is_no_comment() {
    for top in
        ["# t,op,id\n# units: s", "# t,op,id\n# op, what was done", "t,op,id\n# as in op=idle"]
    {
        assert_eq!(by_both(&format!("{top}\n1,lock,2")), "3:lock.2");
    }
    assert_eq!(read(RULES, "# op, id\n# and more\nStarting\nop=lock id=1"), "4:lock.1");
}

#[test]
fn a_row_that_starts_with_a_hash_may_take_several_lines_or_come_first() {
    for row in ["##general,lock,\"a\nb\",2", "# 2,lock,\"a\nb\",2", "# 2, lock, \"a\nb\", 2"] {
        assert_eq!(by_both(&format!("n,op,note,id\n1,lock,x,1\n{row}")), "2:lock.1 3:lock.2");
    }
    assert_eq!(by_both("op,id\n# well, \"so\nlock,1"), "3:lock.1");
    let numbered = r#"log L { ${2} == "lock" => lock.${3}, else => <> }"#;
    for log in ["#1;lock;1\n2;lock;2", "#1\tlock\t1\n2\tlock\t2"] {
        assert_eq!(read(numbered, log), "1:lock.1 2:lock.2");
        assert_eq!(read_with("", log.as_bytes(), keys("2", &["3"])), "1:lock.1 2:lock.2");
    }
    assert_eq!(read(numbered, "# one, two, three\n2;lock;2"), "2:lock.2");
}

#[test]
fn a_record_inside_a_line_of_text_among_json_is_never_skipped_in_silence() {
    let rules = r#"log L { matches(${msg}, "lock (?<id>\\d+)") => lock.${id}, matches(${0}, "^echo") => <>, else => <> }"#;
    let after = |line: &str| read(rules, format!("{{\"msg\": \"lock 1\"}}\n{line}"));
    for line in [
        r#"Starting...{"msg":"lock 2"}"#,
        r#",{"msg" : "lock 2"}"#,
        "{'msg': 'lock 2'}",
        "{ msg: 'lock 2' }",
    ] {
        starts(after(line), "1:lock.1 2!this is not JSON");
    }
    assert_eq!(after(r#"Starting...{"msg":"lock 2"} done"#), "1:lock.1 damaged-record");
    for line in ["{ a: 1 }", "{main} thrown in x.php", r#"return {"a": 1}"#, r#"echo {"msg": 1}"#] {
        assert_eq!(after(line), "1:lock.1", "{line}");
    }
    let skipping = Options { ignore_unknown: true, ..Options::default() };
    let log = b"{\"event\": \"tick\"}\n{main} thrown\nStarting...{\"event\": \"tick\"}";
    starts(read_with("", log, skipping), "1:tick 3!this is not JSON");
}

#[test]
fn docker_cuts_a_line_only_at_its_own_length() {
    let rules = r#"log L { matches(${log}, "^lock (?<id>\\d+)") => lock.${id}, else => <> }"#;
    let after = |first: String| {
        let lines =
            [&first, r"lock 2\n"].map(|it| format!(r#"{{"log":"{it}","stream":"stdout"}}"#));
        read(rules, lines.join("\n"))
    };
    assert_eq!(after("x".repeat(20_000)), "2:lock.2");
    assert_eq!(after(r"\u003c".repeat(2800)), "2:lock.2");
    assert_eq!(after(format!("lock 1{}", r"\u003c".repeat(16_378))), "1:lock.1");
    assert_eq!(after(format!(r"lock 1{}\ufffd", "x".repeat(16_377))), "1:lock.1");
}

#[test]
fn kubernetes_may_cut_a_line_inside_a_character() {
    let line = |rest: &[u8]| [b"2024-03-01T10:00:00Z std", rest, b"\n"].concat();
    let first = line(b"out P op=say text=a\xe2");
    let rest = [line(b"err F op=lock id=1"), line(b"out P \x82"), line(b"out F \xacb")].concat();
    assert_eq!(read(RULES, [&first[..], &rest].concat()), r#"2:lock.1 1:say."a€b""#);
    starts(read(RULES, &first), "1!this line is cut off inside a character");
    assert!(read(RULES, [first, line(b"out F b")].concat()).contains("has the byte 0xE2"));
}

#[test]
fn a_field_that_journald_has_twice_draws_a_warning() {
    let rules =
        r#"log L { matches(${MESSAGE}, "^lock") or matches(${tags}, "x") => tick, else => <> }"#;
    assert_eq!(
        read(rules, "{\"MESSAGE\": \"lock\"}\n{\"MESSAGE\": [\"lock\", \"x\"]}"),
        "1:tick duplicate-key"
    );
    assert_eq!(read(rules, r#"{"tags": ["x", "y"]}"#), "1:tick");
}

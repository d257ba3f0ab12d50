//! Which rule takes a record, and what becomes of a record that none takes.

use cspe_engine::Engine;
use cspe_eval::{Cancel, Limits};
use cspe_logs::{Options, Reader};

use super::{CHANNELS, keys, read};
use crate::support::program;

/// The index knows no condition inside an `if`, so that form tries every rule in turn.
#[test]
fn the_index_of_rules_picks_the_rule_that_trying_each_in_turn_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let mut rules = [String::new(), String::new()];
        for number in 0..random.usize(1..7) {
            let mut parts = Vec::new();
            for _ in 0..random.usize(1..4) {
                let (n, word) = (random.u8(0..3), ["a", "b", "c"][random.usize(..3)]);
                parts.push(match random.u8(0..6) {
                    0 | 1 => format!("${{op}} == \"{word}\""),
                    2 => format!("{n} == ${{id}}"),
                    3 => format!("${{op}} != \"{word}\""),
                    4 => format!("2 / ${{id}} > {n}"),
                    _ => format!("${{on}} == {}", random.bool()),
                });
            }
            let operator = if random.bool() { " and " } else { " or " };
            let hidden: Vec<_> =
                parts.iter().map(|it| format!("(if {it} then true else false)")).collect();
            for (rules, parts) in rules.iter_mut().zip([parts, hidden]) {
                *rules += &format!("{} => lock.{number},\n", parts.join(operator));
            }
        }
        let mut pick = |options: &[&'static str]| options[random.usize(..options.len())];
        let mut record = || {
            let (op, id) = (
                pick(&["op=a", "op=b", "op=c", "op=d", ""]),
                pick(&["id=0", "id=1", "id=2.0", "id=x", ""]),
            );
            format!("{op} {id} {} at=1\n", pick(&["on=true", "on=False", ""]))
        };
        let log: String = std::iter::repeat_with(&mut record).take(12).collect();
        let [indexed, in_turn] = rules.each_ref().map(|rules| {
            let found = read(&format!("log L {{\n{rules}else => tick }}"), &log);
            found.trim_end_matches(" near-miss").to_owned()
        });
        assert_eq!(indexed, in_turn, "{}{log}", rules[0]);
    }
}

#[test]
fn the_work_for_a_record_does_not_grow_with_the_rules() {
    let work = |count: usize| {
        let rules: String =
            (0..count).map(|at| format!("${{op}} == \"op{at}\" => lock.{at},")).collect();
        let program = program(&format!("{CHANNELS}log L {{ {rules} else => <> }}"));
        let engine = Engine::new(&program, Limits::default(), Cancel::default());
        let log = format!("op=op0\nop=other\nop=op{}\n", count - 1);
        let mut reader = Reader::new(log.as_bytes(), Options::default());
        reader.next(&engine.eval).unwrap();
        let before = engine.eval.work();
        let last = reader.next(&engine.eval).unwrap().unwrap();
        assert_eq!(engine.eval.show_event(&last), format!("lock.{}", count - 1));
        engine.eval.work() - before
    };
    assert_eq!(work(500), work(5));
}

#[test]
fn a_number_that_is_no_int_draws_a_warning_unless_it_is_simply_unequal() {
    let found = |condition: &str, value: &str| {
        read(&format!("log L {{ {condition} => lock.1, else => tick }}"), format!("n={value}"))
    };
    assert_eq!(found("${n} > 100", "150.5"), "1:tick near-miss");
    assert_eq!(found("${n} == 1500", "1,500"), "1:tick near-miss");
    assert_eq!(found("${n} == 100", "150.5"), "1:tick");
    assert_eq!(found("${n} > 100", "none"), "1:tick");
}

#[test]
fn every_line_that_is_not_blank_gives_an_event_or_is_counted() {
    let lines = [
        "op,id",
        "lock,1",
        "idle,2",
        "#lock,3",
        "# a remark",
        "A title",
        "op=lock id=1",
        "op=idle",
        "lock.1",
        r#"{"op": "lock", "id": 1}"#,
        r#"{"op": "idle"}"#,
        "id,op",
        "```",
        "\x1b[1mop\x1b[0m=lock id=1",
    ];
    let rules = r#"log L { ${op} == "lock" => lock.${id}, else => <> }"#;
    let programs = [rules, ""].map(|rules| program(&format!("{CHANNELS}{rules}")));
    let (mut random, mut read_whole) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..3000 {
        let engine = Engine::new(&programs[round % 2], Limits::default(), Cancel::default());
        let log: Vec<_> =
            (0..random.usize(1..9)).map(|_| lines[random.usize(..lines.len())]).collect();
        let options = if random.bool() { keys("op", &["id"]) } else { Options::default() };
        let text = log.join("\n");
        let mut reader = Reader::new(text.as_bytes(), Options { ignore_unknown: true, ..options });
        let events: Result<Vec<_>, _> =
            std::iter::from_fn(|| reader.next(&engine.eval).transpose()).collect();
        if let Ok(events) = events {
            let notes = &reader.parser.notes;
            let counted = notes.ignored + notes.comments + usize::from(notes.header.is_some());
            assert_eq!(events.len() + counted, log.len(), "{text}\n{notes:?}");
            read_whole += 1;
        }
    }
    assert!(read_whole > 1000, "{read_whole}");
}

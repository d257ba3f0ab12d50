//! `records = ${key}`

use cspe_logs::Options;

use super::{read, read_with, starts};

const RULES: &str = "log L { records = ${data.items}, else => lock.${n} }";

#[test]
fn the_records_are_the_items_at_the_key_each_on_its_own_line() {
    let log = r#"{"next": {"items": [{"n": 0}]}, "s": "\"data\": {\\", "n": -1.5e3,
  "data": {"items": [
    {"n": 1, "items": [{"n": 0}]},
    {"n":
      2}, {"n": 3}
  ], "more": [[], {}, null]}}
{"data.items": [{"n": 4}]}{"d\u0061ta": {"items": []}}
[{"data": {"items": null}}, {"data": {"items": [{"n": 5}]}}]"#;
    let wanted = "3:lock.1 4:lock.2 5:lock.3 7:lock.4 8:lock.5";
    assert_eq!(read(RULES, log), wanted);
    assert_eq!(read(RULES, log.replace('\n', "\r\n")), wanted);
    assert_eq!(read("log L { records = ${r} }", r#"{"r": [{"event": "tick"}]}"#), "1:tick");
}

#[test]
fn a_line_of_records_may_be_longer_than_any_record() {
    let record = format!(r#"{{"n": 1, "pad": "{}"}}"#, "x".repeat(1 << 20));
    let log = format!(r#"{{"data": {{"items": [{}]}}}}"#, vec![record; 5].join(","));
    let program = crate::support::program(&format!("{}{RULES}", super::CHANNELS));
    let engine = cspe_engine::Engine::new(&program, Default::default(), Default::default());
    let mut reader = cspe_logs::Reader::new(log.as_bytes(), Options::default());
    assert_eq!(std::iter::from_fn(|| reader.next(&engine.eval).unwrap()).count(), 5);
}

#[test]
fn what_would_lose_records_is_an_error_at_its_line() {
    for (log, wanted) in [
        (
            "{\"data\": {\"items\": [{\"n\": 1}]}}\n{\"data\": {}}",
            "1:lock.1 2!the object that ends here has no array",
        ),
        ("{\"data\": {\"items\": {\"n\": 1}}}", "1!the object that ends here has no array"),
        (
            "{\"data\": {\"items\": [{\"n\": 1},\n2]}}",
            "1:lock.1 2!each item of the array `data.items`",
        ),
        ("{\"data\": {\"items\": [{\"n\": 1}\n", "1:lock.1 2!the JSON is cut off"),
        (
            "{\"data\": {\"items\": [{\"n\": 1} {\"n\": 2}]}}",
            "1:lock.1 1!this is not JSON that holds records",
        ),
        ("{\"a\": \"torn\n{\"data\": {\"items\": []}}", "1!this is not JSON that holds records"),
        ("n=1", "1!this is not JSON that holds records"),
    ] {
        starts(read(RULES, log), wanted);
    }
}

#[test]
fn no_draft_is_offered_for_a_line_of_many_records() {
    let log = r#"{"Records": [{"eventName": "lock", "id": 1}, {"eventName": "unlock", "id": 1}]}"#;
    for ignore_unknown in [false, true] {
        for (rules, advice) in [
            ("", "`records = ${Records}`"),
            ("log L { records = ${Records} }", "--event-key eventName"),
        ] {
            let found =
                read_with(rules, log.as_bytes(), Options { ignore_unknown, ..Options::default() });
            assert!(found.contains(advice) && !found.contains("draft"), "{found}");
        }
    }
    let one = r#"{"op": "lock", "items": [{"id": 1, "name": "a long name"}, {"id": 2}]}"#;
    assert!(read("", one).contains("log Records {"));
}

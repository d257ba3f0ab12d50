//! OpenTelemetry's exports. `otlp/export.py` made the files beside it with the real SDK.

use cspe_logs::{Format, Options};
use serde_json::{Value, json};

use super::{Stamped, read, read_with, records, starts};

const FILE: &str = include_str!("otlp/file.jsonl");
const PROTOBUF: &str = include_str!("otlp/protobuf.json");
const SPANS: &str =
    r#"log L { ${phase} != "" => say.(${phase} ^ " " ^ ${name}), else => say.${severity} }"#;

fn said(records: &[Stamped]) -> Vec<&str> {
    records.iter().map(|it| it.events.trim_start_matches("say.").trim_matches('"')).collect()
}

fn sorted(log: &str) -> Vec<Stamped> {
    let mut all = records(SPANS, &[log], Options::default());
    cspe_logs::sort(&mut all, |it| (it.time.unwrap(), &it.rank));
    all
}

fn export(spans: Value) -> String {
    json!({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}).to_string()
}

#[test]
fn the_sdks_spans_are_sorted_and_nested_in_both_spellings() {
    for (log, lines) in [(FILE, [3, 1]), (PROTOBUF, [213, 26])] {
        let all = sorted(log);
        let wanted = "start order, start reserve, end reserve, start pay, start charge, end charge, \
            event retry, WARN, end pay, start mail, end mail, end order";
        assert_eq!(said(&all).join(", "), wanted);
        assert_eq!([all[0].line, all[1].line], lines);
        assert_eq!((all[0].time, &*all[0].source), (Some(1_709_287_200_000_000_001), "shop"));
        assert_eq!((&*all[4].source, &*all[7].source), ("bank", "shop"));
    }
    let title = sorted(FILE)[3].rank.title();
    assert_eq!(title.as_deref(), Some("the start of span `pay` (id 00000000000000a3)"));
}

#[test]
fn a_records_keys_have_plain_values() {
    let order = r#"${phase} == "end" and ${name} == "order""#;
    let (retry, log) = (r#"${phase} == "event""#, r#"${severity} == "WARN""#);
    for (condition, event, wanted) in [
        (
            order,
            "keep.(${attributes.order.id}, ${attributes.gift}).${attributes.tags}.{}",
            r#"keep.(7, true).<"a", "b\"">.{}"#,
        ),
        (order, "lock.scaled(${attributes.weight}, 10)", "lock.15"),
        (
            order,
            "say.(${status} ^ ${kind} ^ ${service} ^ ${resource.host.name})",
            r#"say."okservershopone""#,
        ),
        (order, "lock.millis(${time})", "lock.1709287200009"),
        (r#"${status} == "error" and ${phase} == "end""#, "say.${name}", r#"say."charge""#),
        (retry, "lock.(10 * ${attributes.attempt} + ${attributes.order.id})", "lock.27"),
        (retry, "say.${status}", r#"say."unset""#),
        (log, "send.${body.bank.tries}.Data.0.${body.text}", r#"send.2.Data.0."slow""#),
    ] {
        for file in [FILE, PROTOBUF] {
            let found = read(&format!("log L {{ {condition} => {event}, else => <> }}"), file);
            assert_eq!(found.split_once(':').map(|it| it.1), Some(wanted), "{found}");
        }
    }
}

#[test]
fn numbers_ids_and_unknown_fields_are_read_as_the_specification_says() {
    let span = json!([{
        "future": [1], "name": "a", "spanId": "00AB", "parentSpanId": "0000", "events": null, "kind": 1.0,
        "startTimeUnixNano": 5_000_000, "endTimeUnixNano": "7000000",
        "attributes": [{"key": "n", "value": {"intValue": 3}}, {"key": "none", "value": {}}],
    }]);
    let log = export(span).replacen('{', r#"{"future": {"resourceLogs": 1}, "#, 1);
    let rules = r#"log L { ${parentSpanId} != "" => tick, else => send.millis(${time}).Data.${attributes.n}.${spanId} }"#;
    let log = format!("{log}\n{{}}\n{{\"resourceMetrics\": []}}\n");
    assert_eq!(read(rules, log), r#"1:send.5.Data.3."00ab" 1:send.7.Data.3."00ab""#);
}

#[test]
fn a_bad_span_is_a_problem_of_its_own() {
    let spans = json!([
        {"name": "a", "startTimeUnixNano": "soon"},
        {"name": "b", "startTimeUnixNano": 2, "endTimeUnixNano": 1},
        {"name": "c", "startTimeUnixNano": 1},
    ]);
    let log = format!("{}\n{{\"resourceSpans\": [\n{{\"op\": 1}}", export(spans));
    let all = records(SPANS, &[&log], Options::default());
    let wanted = [
        "`startTimeUnixNano` must be a whole number",
        "the span `b` ends before it starts",
        "start c",
        "this record has no time",
        "this is not JSON",
        "it has no `resourceSpans`",
    ];
    assert_eq!(all.len(), wanted.len());
    assert!(all.iter().zip(wanted).all(|(it, wanted)| it.events.contains(wanted)), "{all:?}");
}

#[test]
fn it_is_detected_unless_a_rule_names_its_raw_keys() {
    let raw = "log L { ${resourceSpans.0.scopeSpans.0.spans.0.name} != \"\" => tick, else => <> }";
    assert_eq!(read(raw, FILE), "1:tick 3:tick");
    let forced = Options { format: Some(Format::Otlp), ..Options::default() };
    starts(read_with(SPANS, format!("{{}}\n{FILE}").as_bytes(), forced), "2:say.\"start reserve\"");
    let late =
        read("log L { ${name} == \"pay\" => tick, else => <> }", format!("Starting\n{FILE}"));
    assert_eq!(late, "damaged-record no-events");
    let found = read("", FILE);
    assert!(found.contains("${phase}, ${name}") && !found.contains("draft"), "{found}");
}

/// Random trees of spans on a clock that seldom moves, exported as they end.
#[test]
fn at_equal_times_a_call_tree_comes_out_as_it_ran() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut time, mut open, mut spans, mut ran) = (1, Vec::new(), Vec::new(), Vec::new());
        for step in 1.. {
            time += u64::from(random.u8(..4) == 0);
            if step < 20 && (open.is_empty() || random.bool()) {
                open.push((format!("{step:02x}"), time));
                ran.push(format!("start {step:02x}"));
            } else if let Some((id, start)) = open.pop() {
                let parent = open.last().map(|it| &it.0);
                spans.push(json!({"name": id, "spanId": id, "parentSpanId": parent, "startTimeUnixNano": start, "endTimeUnixNano": time}));
                ran.push(format!("end {id}"));
            } else {
                break;
            }
        }
        assert_eq!(said(&sorted(&export(spans.into()))), ran, "seed {seed}");
    }
    let looped = |id, parent| json!({"name": id, "spanId": id, "parentSpanId": parent, "startTimeUnixNano": 1, "endTimeUnixNano": 1});
    assert_eq!(
        sorted(&export(json!([looped("a", "b"), looped("b", "a"), looped("c", "c")]))).len(),
        6
    );
}

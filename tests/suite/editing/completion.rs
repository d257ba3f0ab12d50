use cspe_eval::Cancel;
use cspe_ide::editing::{Completion, CompletionKind, Completions, completions};

use super::fixture::Fixture;

const DECLARATIONS: &str = "datatype Mode = Read | Write\nchannel tick\n-- Opens a file.\nchannel open : {1..3}.Mode\nN = 2\nLoop(n) = tick -> Loop(n + 1)\n";

fn complete(text: &str) -> (Fixture, Completions) {
    let it = Fixture::new(&format!("{DECLARATIONS}{text}"));
    let found = completions(&it.analysis, it.file, it.offset, &Cancel::default());
    (it, found)
}

fn items(text: &str) -> Vec<Completion> {
    complete(text).1.items
}

/// The list must start with `first`, and lack `absent`. With no `first` it must be empty.
#[track_caller]
fn check(text: &str, first: &[&str], absent: &[&str]) {
    let items = items(text);
    let labels: Vec<_> = items.iter().map(|item| item.label.as_str()).collect();
    assert!(
        labels.starts_with(first) && first.is_empty() == labels.is_empty(),
        "{text}: {labels:?}"
    );
    assert!(!absent.iter().any(|it| labels.contains(it)), "{text}: {labels:?}");
}

#[test]
fn events_where_a_prefix_starts_and_processes_after_an_arrow() {
    check("P = $0", &["tick", "open", "Loop"], &["channel"]);
    check("P = tick -> STOP [] o$0", &["tick", "open", "Loop", "P", "STOP"], &[]);
    check("P = tick -> $0\nQ = STOP", &["Loop", "P", "Q", "STOP", "SKIP", "FAIL"], &[]);
    check("P = $0 -> P", &["tick", "open"], &["Loop", "STOP", "N", "if"]);
    check("P = STOP [| {| $0 |} |] STOP", &["tick", "open"], &["Loop", "STOP", "N"]);
    check("P = STOP [| $0 |] STOP", &["Events", "union"], &["Loop", "tick", "Mode"]);
    check("include \"lib\"\nP = tick -> $0\n//// lib\nFar = STOP", &["Far", "Loop"], &[]);
}

#[test]
fn a_fields_values_after_a_dot_or_a_bang() {
    check("P = open.$0", &["1", "2", "3", "N"], &["Read", "tick", "Loop", "if"]);
    check("P = open?x!$0 -> P", &["Read", "Write"], &["x", "1", "N"]);
    check("P = open?x?m -> open!x!$0", &["m", "Read", "Write"], &["x"]);
    check("channel s : {\"$1}\"}\nP = s!$0", &["\"$1}\""], &[]);
    check("channel big : {0..1000000000000}\nP = big!$0", &["0", "1"], &["100"]);
}

#[test]
fn only_the_variables_in_scope() {
    check(
        "P(a) = open?b?_ -> Loop($0) [] open?c?_ -> STOP",
        &["b", "N", "card"],
        &["c", "n", "STOP"],
    );
    check("P = open?b:{1 + $0}?_ -> STOP", &["N"], &["b"]);
    check("S = {1 + $0 | x <- {1}, y <- {2}}", &["y", "x", "N"], &[]);
    check("S = {1 | x <- {1}, y <- {1 + $0}, z <- {1}}", &["x", "N"], &["y", "z"]);
    check("P = [] i:{1 + $0} @ STOP", &["N"], &["i"]);
    check("P = [] i:{1} @ let j = 1 within Loop($0", &["j", "i", "N"], &[]);
    check("P = open?_?N -> Loop($0", &["card"], &["N"]);
    check("P = open?x?_ -> ) Loop($0", &["x"], &[]);
}

#[test]
fn the_events_that_can_come_next_lead_in_a_trace() {
    let door = "Door = open.2?m -> (tick -> Door [] open.3!m -> FAIL)\nassert Door :[has trace]: ";
    check(&format!("{door}<$0>"), &["open.2.Read", "open.2.Write", "tick", "open"], &["Loop"]);
    check(&format!("{door}<open.2.Write, $0\nQ = STOP"), &["tick", "open.3.Write", "open"], &[]);
    check(&format!("{door}<op$0, tick>"), &["open.2.Read"], &[]);
    check(&format!("{door}<open.$0>"), &["2.Read", "2.Write", "1"], &[]);
    check(&format!("{door}<tick, $0>"), &["tick", "open"], &["open.2.Read"]);
    assert_eq!(items(&format!("{door}<tick, $0>"))[0].detail, "channel tick");
    assert_eq!(
        items(&format!("{door}<open.2.Read, $0>"))[1].detail,
        "open.3.Read would reach a FAIL"
    );
    let endless = "f(x) = if x < 0 then 0 else f(x + 1)\nassert Loop(f(0)) :[has trace]: <$0>";
    assert!(items(endless).iter().all(|item| item.kind != CompletionKind::Event));
}

#[test]
fn keywords() {
    check("$0", &["channel", "datatype", "nametype", "include", "assert"], &["tick"]);
    check("cha$0\nP = STOP", &["channel"], &["tick"]);
    check("P = if N > 1 $0", &["then"], &["tick"]);
    check("P = if N > 1 then STOP e$0", &["else"], &[]);
    check("P = open?x?y w$0", &["when"], &[]);
    check("assert STOP $0", &[":[has trace]"], &[]);
    check("assert STOP :$0", &["[has trace]"], &[]);
    check("assert STOP :[$0]", &["has trace", "terminates after"], &[]);
    check("assert STOP :[never $0", &["fails]"], &["has trace]"]);
    check("-- cspe: allow(doomed, mas$0", &["assertion-inconclusive"], &["syntax"]);
}

#[test]
fn nothing_where_a_name_is_made_up_or_in_prose() {
    for text in [
        "channel $0",
        "P(x$0) = STOP",
        "P$0 = STOP",
        "P = open?$0",
        "-- t$0",
        "{- $0 -}",
        "S = \"t$0\"",
    ] {
        check(text, &[], &[]);
    }
}

#[test]
fn an_item_has_its_type_documentation_and_snippet_and_replaces_the_word_so_far() {
    let (it, found) = complete("P = tick -> Lo$0op");
    assert_eq!(it.text(found.range), "Lo");
    assert_eq!(found.items[0].detail, "Loop(n: Int) : Process");
    assert_eq!(found.items[0].snippet.as_deref(), Some("Loop(${1:n})"));
    assert_eq!(items("P = tick -> Lo$0(1)")[0].snippet, None);
    assert_eq!(items("P = $0")[1].documentation.as_deref(), Some("Opens a file."));
}

#[test]
fn a_long_list_is_cut_to_what_matches() {
    let many: String = (0..2000).map(|i| format!("Step{i} = STOP\n")).collect();
    let (_, found) = complete(&format!("{many}P = tick -> Step1999$0"));
    assert!(found.is_incomplete && found.items.len() < 20);
    assert_eq!(found.items[0].label, "Step1999");
}

#[test]
fn the_settings_that_a_log_declaration_lacks() {
    check("log L {\n  $0\n}", &["each", "time", "skew"], &[]);
    check("log L { each = ${id}, s$0 }", &["time", "skew", "source"], &["each"]);
    check("log L {\n  each = ${id},\n  $0\n  else => <>\n}", &["time"], &["each"]);
    check("log L { ti$0 = ${t} }", &["each", "time"], &["N", "tick"]);
    check("log L { skew = $0 }", &["N"], &["each"]);
    assert_eq!(items("log L { $0 }")[0].snippet.as_deref(), Some(r"each = \${${1:id}\}"));
}

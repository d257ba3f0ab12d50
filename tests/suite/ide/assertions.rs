use cspe_check::Verdict::{self, *};

use crate::support::{analysis, reports};

const CHANNELS: &str =
    "channel a, b, c\nchannel n : {0..2}\nchannel big : Int\nchannel pair : Int.Int\n";

fn check(text: &str) -> (Verdict, String) {
    let report = reports(&analysis(&format!("{CHANNELS}{text}"))).remove(0);
    (report.verdict, report.counterexample.unwrap_or_default().join(" "))
}

#[test]
fn verdicts_and_shortest_counterexamples() {
    for (text, verdict, counterexample) in [
        ("assert a -> b -> STOP :[has trace [T]]: <a, c, b>", Failed, "a c"),
        ("assert a -> SKIP :[terminates after]: <>", Failed, ""),
        ("assert not a -> SKIP :[terminates after]: <a>", Failed, "a"),
        ("assert a -> a -> FAIL [] b -> FAIL :[never fails]", Failed, "b"),
        ("assert a -> FAIL [| {a} |] STOP :[never fails]", Passed, ""),
        ("assert FAIL :[never fails]", Failed, ""),
        ("P = a -> P [] a -> STOP\nassert P :[deadlock free [F]]", Failed, "a"),
        ("assert a -> b -> FAIL :[deadlock free]", Failed, "a"),
        ("assert a -> (SKIP [] STOP) :[deadlock free]", Passed, ""),
        ("assert a -> b -> STOP [] a -> c -> STOP [T= a -> (b -> STOP [] c -> STOP)", Passed, ""),
        ("assert a -> STOP [T= a -> SKIP", Failed, "a"),
        ("assert STOP [T= a -> FAIL", Passed, ""),
        ("assert FAIL [T= STOP", Failed, ""),
        ("P = a ->\nassert P :[deadlock free]", Skipped, ""),
    ] {
        assert_eq!(check(text), (verdict, counterexample.to_owned()), "{text}");
    }
}

#[test]
fn a_sampled_search_may_fail_but_never_passes() {
    for (text, verdict, counterexample) in [
        ("P = big?_ -> P\nassert P :[never fails]", Inconclusive, ""),
        ("P = big?_ -> P\nassert not P :[deadlock free]", Inconclusive, ""),
        (
            "P = big?x when x * x == 1369 -> STOP [] b -> P\nassert P :[deadlock free]",
            Inconclusive,
            "",
        ),
        (
            "P = big?x -> (if x > 1000 then FAIL else P)\nassert P :[never fails]",
            Failed,
            "big.1001",
        ),
        ("P = big?x when x != 1 -> FAIL\nassert P :[never fails]", Failed, "big.2"),
        (
            "P = pair?x!x+1 -> P\nQ = pair!7?_ -> Q\nassert P [| {| pair |} |] Q :[deadlock free]",
            Passed,
            "",
        ),
        ("P = big?_:{1, 2} -> P\nassert P :[deadlock free]", Passed, ""),
    ] {
        assert_eq!(check(text), (verdict, counterexample.to_owned()), "{text}");
    }
}

#[test]
fn an_evaluation_error_is_no_verdict_and_comes_with_its_trace() {
    let analysis =
        analysis(&format!("{CHANNELS}Up(i) = n!i -> Up(i + 1)\nassert not Up(1) :[deadlock free]"));
    let report = reports(&analysis).remove(0);
    assert_eq!(
        (report.verdict, analysis.program.text(report.diagnostics[0].span)),
        (Inconclusive, "i")
    );
    assert!(report.diagnostics[0].message.ends_with("(reached by the trace <n.1, n.2>)"));
}

#[test]
fn an_error_that_the_other_side_prevents_does_not_count() {
    let text = "Q(k) = k > 0 & Q(k - 1) [] SKIP\nassert n?x -> Q(2 / x) [| {| n |} |] n?y when y != 0 -> SKIP :[deadlock free]";
    assert_eq!(check(text).0, Passed);
    assert_eq!(
        check("P(k) = n!(1 / k) -> STOP [] a -> STOP\nassert P(0) :[has trace]: <a>").0,
        Passed
    );
}

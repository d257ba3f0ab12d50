//! `misleading-layout` and `unused`.

use cspe_model::{Code, Diagnostic, Severity};

use super::fixture::{Fixture, check};

fn with_code(it: &Fixture, code: Code) -> Vec<&Diagnostic> {
    it.analysis.diagnostics().iter().filter(|it| it.code == code).collect()
}

/// Also checks that each fix removes its diagnostic and adds no error.
#[track_caller]
fn check_lint(code: Code, text: &str) {
    let errors = |it: &Fixture| {
        it.analysis.diagnostics().iter().filter(|it| it.severity() == Severity::Error).count()
    };
    check(text, |it| {
        let found = with_code(it, code);
        for fix in found.iter().flat_map(|it| &it.fixes) {
            let after = Fixture::new(&it.edited(&fix.edits));
            assert!(with_code(&after, code).len() < found.len(), "{text}: {}", fix.title);
            assert_eq!(errors(&after), errors(it), "{text}: {}", fix.title);
        }
        found.iter().map(|it| it.span).collect()
    });
}

const CHANNELS: &str = "channel a, b\nchannel n : {0..3}\n";

#[test]
fn misleading_layout() {
    for text in [
        "P = n?x -> if x > 2 then FAIL else P\n «[]» b -> P\n [] a -> P",
        "P = n?x -> if x > 2 then FAIL else P\n «[]» n!x -> P",
        "P = a -> [] x:{1} @ n!x -> P\n  «|||» n!x -> STOP",
        "P = a -> if true then P else let Q = P within Q\n  «[| {a} |]» Q",
        "P = a -> if true then P else b -> P ||| a -> P\n  «[]» b -> P",
        "P = a -> if true then P else P\n «[]» b -> if true then P else P\n «[]» a -> P",
        "P = if true then STOP else if true then STOP else SKIP\r\n «;» STOP",
        "N = 1 + if true then 1 else 2\n  «+» 3",
        "P = a -> (b -> if true then P else P\n  «[]» b -> P)",
        "P = a -> if true then P else P\n         [] b -> P",
        "P = a -> if true then P else\n     P\n  [] b -> P",
        "P = a -> (if true then P else P)\n  [] b -> P",
        "P = a -> if true then P else (P\n  [] b -> P)",
        "P = a -> if true then a -> P\n  [] b -> P else P",
        "P = a -> if true then P else P []\n  b -> P",
        "P = a -> if true then P else b\n  -> P",
        "P = if true then STOP\n    else if true then STOP else SKIP\n      ; STOP",
        "P = a -> if true then P else P\n\t\t[] b -> P",
        "P = a -> if true then P else P\n  [] b ->",
        "P = a -> if true then P else P\n  [] b -> P -- cspe: allow(misleading-layout)",
    ] {
        check_lint(Code::MisleadingLayout, &format!("{CHANNELS}{text}"));
    }
}

#[test]
fn the_layout_can_be_mended_either_way() {
    let it = Fixture::new("channel a\nP = a -> if true then P else STOP -- c\n [] a -> P");
    let fixes = &with_code(&it, Code::MisleadingLayout)[0].fixes;
    let expected = [
        "channel a\nP = a -> (if true then P else STOP) -- c\n [] a -> P",
        "channel a\nP = a -> if true then P else (STOP -- c\n [] a -> P)",
    ];
    assert_eq!(fixes.iter().map(|fix| it.edited(&fix.edits)).collect::<Vec<_>>(), expected);
}

#[test]
fn unused() {
    for text in [
        "channel n : Int\nP(«x», y, _z) = n?«v» -> n?w when w > y -> STOP\nQ = STOP",
        "S = {1 | («x», y) <- {(1, 2)}, y > 0}\nP = [] «i»:S @ STOP",
        "N = let «a» = 1 «f»(x) = if x > 9 then x else f(x + b) b = 2 _c = 3 within 0",
        "_a = 1\nN = let «a» = 1 within _a",
        "channel a, «b», _c, d, e\nP = a -> ?_:{d} -> P\nassert not P :[has trace]: <e>",
        "channel a, b\nP = a -> ?_ -> P",
        "channel a, b\nP = a -> P [| Events |] STOP",
        "channel a, b",
        "channel a, b\nP = a -> P\nassert P :[has trace]: \"run.log\"",
        "channel a, b\nP = a -> P\nQ = ) b",
        "channel a, tick\nP = a -> tik -> P",
        "channel a, b\nP = a -> P\ninclude \"gone\"",
        "include \"lib\"\nchannel c\nP = a -> P\n//// lib\nchannel a, b\nQ = c -> Q",
        "channel n : Int\nP(x) = n!1 ->\nQ(«y») = STOP\nR = (",
        "channel n : Int\nP(x) = n!1 -> STOP\nn!x -> STOP",
        "channel n : Int\nP(x) = n!1 -> STOP {- [] n!x -> STOP",
        "channel n : Int\nP(count) = n!cuont -> STOP",
    ] {
        check_lint(Code::Unused, text);
    }
}

#[test]
fn an_input_that_hides_a_variable_is_told_how_to_match_it() {
    let it = Fixture::new("channel n : Int\nP = n?x -> n!x -> n?x -> P");
    assert!(
        with_code(&it, Code::Unused)[0].message.contains("to match the earlier one write `!x`")
    );
}

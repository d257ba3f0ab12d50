//! `--fdr`: each place where FDR gives a text another meaning.

use serde_json::Value;

use crate::support::cli::{Folder, column};

/// What a command says, by default and with `--fdr`.
fn both(folder: &Folder, words: &[&str]) -> [Value; 2] {
    [&[][..], &["--fdr"]].map(|flag| folder.json(&[words, flag].concat()).1)
}

#[test]
fn values_differ() {
    let folder = Folder::with_spec("channel a, b\nis_a(a) = true\nseven = 7");
    for (expression, ours, theirs) in [
        ("-1 % 3", "2", "-1"),
        ("2 * -seven / 2", "-7", "-6"),
        ("- -seven % 3 * 2", "2", "2"),
        ("(-1) % 3 - 1", "1", "1"),
        ("2147483647 + 1", "2147483648", "error"),
        ("2147483648", "2147483648", "error"),
        ("-2147483648", "-2147483648", "-2147483648"),
        ("head(tail(<2147483647..>))", "2147483648", "error"),
        ("is_a(b)", "true", "error"),
        ("card({1 | a <- {b}})", "1", "0"),
        ("(| 1 => 1 |) < (| 1 => 2 |)", "false", "true"),
        ("(| 1 => 2 |) <= (| 1 => 1, 2 => 0 |)", "false", "false"),
        ("({1}, 0) < ({2}, 1)", "false", "true"),
        ("(1, 5) < (1, 5)", "false", "false"),
        ("mapLookup(mapUpdateMultiple(emptyMap, <(1, 2), (1, 3)>), 1)", "3", "2"),
        ("mapLookup(mapFromList(<(1, 2), (1, 3)>), 1)", "3", "3"),
    ] {
        let answers = both(&folder, &["eval", "spec.cspe", expression]);
        let values = answers.each_ref().map(|it| it["value"].as_str().unwrap_or("error"));
        assert_eq!(values, [ours, theirs], "{expression}");
    }
}

#[test]
fn verdicts_differ() {
    for (claim, ours, theirs) in [
        ("a -> SKIP :[deadlock free]", "passed", "failed"),
        ("(a -> SKIP ||| SKIP) ; RUN({a}) :[deadlock free]", "passed", "passed"),
        ("a -> STOP |~| STOP :[has trace]: <a>", "passed", "failed"),
        ("a -> STOP |~| STOP :[has trace [T]]: <a>", "passed", "passed"),
        ("e?a -> STOP :[has trace [T]]: <e.b>", "passed", "failed"),
        ("BUFFER(0, {(a, b)}) [T= STOP", "passed", "inconclusive"),
        ("BUFFER(1, {(a, b)}) [T= a -> b -> STOP", "passed", "passed"),
        ("prioritisepo(RUN({a}), {a}, {(a, b)}, {}) :[deadlock free]", "passed", "inconclusive"),
        ("n?x:{1..5} -> RUN({a}) :[deadlock free]", "passed", "inconclusive"),
        ("n?x:{1, 5} -> STOP [T= n.1 -> STOP", "passed", "inconclusive"),
        ("RUN(Events) [T= n?x:{1..} -> STOP", "passed", "inconclusive"),
        ("n?x:{1, 2} -> RUN({a}) :[deadlock free]", "passed", "passed"),
    ] {
        let text =
            format!("channel a, b\nchannel e : {{a, b}}\nchannel n : {{0..2}}\nassert {claim}");
        let answers = both(&Folder::with_spec(&text), &["check", "spec.cspe"]);
        let verdicts = answers.each_ref().map(|it| column(&it["assertions"], "verdict")[0]);
        assert_eq!(verdicts, [ours, theirs], "{claim}");
    }
}

#[test]
fn a_nested_include_is_read_from_the_folder_of_the_root_and_nothing_warns_of_fdr() {
    let folder = Folder::with_spec("include \"lib/outer.csp\"\nassert N == 1 or -N % 3 == 9\n");
    folder.write("lib/outer.csp", "include \"n.csp\"");
    folder.write("lib/n.csp", "N = 2");
    folder.write("n.csp", "N = 1");
    let [ours, theirs] = both(&folder, &["check", "spec.cspe"]);
    assert_eq!(column(&ours["assertions"], "verdict"), ["failed"]);
    assert_eq!(column(&theirs["assertions"], "verdict"), ["passed"]);
    assert_eq!(column(&theirs["diagnostics"], "code"), [""; 0]);
}

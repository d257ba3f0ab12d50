use cspe_model::Code;

use super::assert_marks;

#[test]
fn doom_spreads_through_each_operator_as_its_table_says() {
    assert_marks(
        Code::Doomed,
        &[
            ("P(x) = n!x -> (FAIL \\ {n.x})", &["FAIL \\ {n.x}"]),
            ("P(x) = n!x -> sbisim(FAIL[[a <- n.x]])", &["sbisim(FAIL[[a <- n.x]])"]),
            ("P(x) = FAIL /\\ n!x -> STOP", &["FAIL /\\ n!x -> STOP"]),
            ("P(x) = n!x -> STOP /\\ FAIL", &["FAIL"]),
            ("P(x) = FAIL [> n!x -> STOP", &["FAIL"]),
            ("P(x) = n!x -> STOP |~| FAIL", &["FAIL"]),
            ("P(x) = n!x -> STOP [a <-> b] FAIL", &["n!x -> STOP [a <-> b] FAIL"]),
            ("P = (P |~| SKIP) ; FAIL", &[]),
            ("P(s) = a -> (; x : s @ x > 0 & FAIL)", &[]),
            ("P = a -> (||| x : {0..3}, x > 5 @ FAIL)", &["FAIL"]),
            ("P(s) = a -> (||| One.x : {Nil, s} @ FAIL)", &["FAIL"]),
            ("P(0) = FAIL\nP(_) = STOP\nQ = a -> P(0) [] b -> P(1)", &["P(0)"]),
            (
                "both(X, Y) = X ||| Y\nBad(k) = k > 0 & FAIL\nP = n?x:{1, 2} -> both(STOP, Bad(x))",
                &["both(STOP, Bad(x))"],
            ),
            ("channel tock\nTimed(\\ _ @ 1) {\nP = a -> FAIL\n}", &[]),
        ],
    );
}

#[test]
fn a_warning_in_a_module_holds_of_every_instance() {
    let module = "module M(k)\nexports\nP = a -> (k > 0 & FAIL)\nendmodule\ninstance A = M(1)\n";
    assert_marks(
        Code::Doomed,
        &[
            (&format!("{module}instance B = M(2)"), &["k > 0 & FAIL"]),
            (&format!("{module}instance B = M(0)"), &[]),
        ],
    );
}

#[test]
fn a_failure_is_masked_only_where_nothing_can_tell() {
    assert_marks(
        Code::MaskedFailure,
        &[
            ("P = a -> FAIL [] a -> STOP\nQ = P[[a <- b]]", &["FAIL"]),
            ("P = a -> FAIL [] a -> STOP\nQ = P \\ {b}", &["FAIL"]),
            ("P = a -> FAIL [] a -> STOP\nQ = P \\ {a}", &[]),
            ("P = a -> FAIL [] a -> STOP\nQ = P[[a <- b]] \\ {b}", &[]),
            ("P = a -> FAIL [] a -> STOP\nQ = P [a <-> b] b -> STOP", &[]),
            ("P(k) = (k & FAIL |~| STOP) [] a -> STOP", &[]),
            ("P(k) = t.One!k -> FAIL [] t?_ -> STOP", &["FAIL"]),
            ("P(k) = t.One!k -> FAIL [] t?Nil -> STOP", &[]),
            ("P(k) = n!k -> FAIL [] n?1 -> STOP", &[]),
            ("P(k) = two?x -> FAIL [] two?y!k -> STOP", &[]),
        ],
    );
}

#[test]
fn an_event_is_blocked_only_if_it_arrives_as_written() {
    assert_marks(
        Code::BlockedEvent,
        &[
            ("R(0) = a -> STOP\nR(_) = SKIP\nP = b -> STOP [| {b} |] normal(R(0))", &["[| {b} |]"]),
            ("P = t.One.1 -> STOP [| {| t.One |} |] a -> STOP", &["[| {| t.One |} |]"]),
            ("P = b -> STOP [| {b} |] (a -> STOP)[[a <- b]]", &[]),
            ("P = (b -> STOP)[[b <- a]] [| {b} |] a -> STOP", &[]),
            ("P = ((b -> STOP) \\ {b}) [| {b} |] a -> STOP", &[]),
            ("P = (b -> STOP [b <-> a] a -> STOP) [| {b} |] a -> STOP", &[]),
            ("quiet(X) = X \\ {b}\nP = quiet(b -> STOP) [| {b} |] a -> STOP", &[]),
            ("P(X) = b -> STOP [| {b} |] (a -> X)", &[]),
            ("P = b -> STOP [| {b} |] head(<b -> STOP>)", &[]),
            ("P = b -> STOP [| {b} |] RUN({b})", &[]),
        ],
    );
}

#[test]
fn an_argument_is_an_error_only_if_it_is_used() {
    assert_marks(
        Code::Evaluation,
        &[
            ("P(x, y) = n!y -> STOP\nQ(k) = P(1 / 0, k)", &[]),
            ("P(x, y) = n!x -> STOP\nQ(k) = P(1 / 0, k)", &["1 / 0"]),
            ("f(k) = (k, 1 / 0)", &[]),
            ("f(0) = 1\nf(_) = 1 / 0\ng(k) = error(\"never\")", &[]),
            ("P = [] x : {0..3}, x > 5 @ n!7 -> STOP", &[]),
            ("P(k) = t.One.7 -> n!k -> STOP", &["7"]),
            ("log L { ${k} > 1 => n.${k} }", &[]),
        ],
    );
}

#[test]
fn what_may_never_be_evaluated_is_no_error() {
    for (text, expected) in [
        ("Q = n!7 -> STOP\nP(k) = a -> Q", &[Code::Evaluation][..]),
        ("Q = n!7 -> P\nP = a -> Q", &[Code::Evaluation]),
        ("Q = n!7 -> STOP\nP(k) = k & Q", &[Code::UnreachedEvaluation]),
        ("Bad = 1 / 0\nN = Bad + 1", &[Code::Evaluation]),
        ("Huge = {x + 1 | x <- {1..1000000000}}\nP(k) = k & two?_:Huge?_ -> STOP", &[]),
        ("nametype Huge = {x + 1 | x <- {1..1000000000}}", &[]),
        ("channel huge : {x + 1 | x <- {1..1000000000}}\nHidden = {| huge |}", &[]),
        ("channel slow : {x | x <- {1..9999}, y <- {1..9999}, x < 0}\nAll = {| slow |}", &[]),
        ("channel bad : {1 / 0}\nHidden = {| bad |}", &[Code::Evaluation]),
        ("Q = n!7 -> STOP\nassert STOP [T= STOP", &[Code::UnreachedEvaluation]),
        ("Q(k) = n!7 -> Q(k)\nassert STOP [T= STOP", &[Code::UnreachedEvaluation]),
        ("Q = n!7 -> STOP\nassert STOP [T= Q", &[Code::Evaluation]),
        ("Q = n!#<1..> -> STOP\nassert STOP [T= STOP", &[Code::UnreachedLimit]),
        ("Q = n!#<1..> -> STOP\nassert STOP [T= Q", &[Code::Limit]),
        (
            "P(k) = if k < 0 then STOP else P(k + 1)\nQ = P(0)\nassert STOP [T= STOP",
            &[Code::UnreachedLimit],
        ),
        ("Q = n!7 -> FAIL\nassert STOP [T= STOP", &[Code::Evaluation]),
        ("Bad = 1 / 0\nassert STOP [T= STOP", &[Code::Evaluation]),
        ("n.0 = n.1", &[]),
        ("Q = n!7 -> STOP -- cspe: allow(evaluation)\nP(k) = k & Q", &[]),
        ("f(k) = if 1 > 0 then error(\"too small\") else 2", &[Code::UnreachedEvaluation]),
        ("module M\nexports\nBad = 1 / 0\nendmodule", &[Code::UnreachedEvaluation]),
        ("P = BUFFER(1, {(n.0, a), (n.1, a)})", &[Code::Evaluation]),
    ] {
        let analysis = crate::support::analysis(&format!("{}{text}", super::DECLARATIONS));
        let codes =
            analysis.diagnostics().iter().map(|it| it.code).filter(|&it| it != Code::Unused);
        assert_eq!(codes.collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn a_case_is_missing_only_if_no_clause_could_take_it() {
    assert_marks(
        Code::MissingCase,
        &[
            ("f(Nil) = 0\nf(One.x) = x", &["f"]),
            ("f(k)(Nil) = k\nf(_)(v@@One._) = 1", &["f"]),
            ("N = let f(Nil) = 0\n        f(One.0) = 1\n    within f(Nil)", &["f"]),
            ("f(Nil) = 0\nf(_) = 1", &[]),
            ("f(Nil) = 0\nf(One.0) = 1\nf(Two._) = 2", &[]),
            ("f(Nil, _) = 0\nf(_, Nil) = 1", &[]),
            ("f(One.x) = x", &[]),
        ],
    );
}

#[test]
fn an_unused_name_gets_advice_that_can_be_followed_and_none_in_generated_code() {
    let hints = |text: &str| {
        let analysis = crate::support::analysis(text);
        Vec::from_iter(analysis.diagnostics().iter().map(|it| it.message.clone()))
    };
    let text = "channel a, b\nP = let u = 1 _u = a within _u -> STOP\n";
    let found = hints(text);
    assert!(found.len() == 2 && found[1].contains("name it `__u`"), "{found:?}");
    assert_eq!(hints(&text.replace(" u =", " __u =")), found[..1]);
    assert_eq!(hints(&format!("--\n-- Automatically generated on Monday\n{text}")), [""; 0]);
    assert_eq!(hints(&format!("{text}-- Generated by hand\n")), found);
}

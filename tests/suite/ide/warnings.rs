use cspe_analysis::Analysis;
use cspe_engine::explore::{Breadth, Space};
use cspe_engine::{Alternatives, Engine};
use cspe_eval::{Cancel, Env, ErrorKind, Limits};
use cspe_ide::edited;
use cspe_model::{Code, Diagnostic, Edit, ExprKind, FileId, Severity};
use proptest::prelude::*;

use crate::support::equations::meaning;
use crate::support::tally::Tally;
use crate::support::terms::{CHANNELS, EVENTS, Set, Spec, Term, spec, term};
use crate::support::{analysis, seeded};

fn of(analysis: &Analysis, code: Code) -> Vec<&Diagnostic> {
    analysis.diagnostics().iter().filter(|it| it.code == code).collect()
}

/// The text under each diagnostic of a code.
fn marked(code: Code, text: &str) -> Vec<String> {
    let analysis = analysis(&format!("{CHANNELS}{text}"));
    of(&analysis, code).iter().map(|it| analysis.program.text(it.span).to_owned()).collect()
}

#[test]
fn doomed_follows_calls_constants_and_structure() {
    for (text, expected) in [
        ("N = 2\nP = a -> (N > 1 & FAIL)", &["N > 1 & FAIL"][..]),
        ("P(x) = a -> (let Q = FAIL within Q)", &["let Q = FAIL within Q"]),
        (
            "P(x) = a -> Q(x)\nQ(y) = if y then FAIL else FAIL",
            &["Q(x)", "if y then FAIL else FAIL"],
        ),
        ("P(s) = a -> (||| x:s @ n!x -> STOP ||| FAIL)", &["n!x -> STOP ||| FAIL"]),
        ("P = a -> (||| x:{0..2} @ x == 1 & FAIL)", &["||| x:{0..2} @ x == 1 & FAIL"]),
        ("Down(k) = if k == 0 then FAIL else Down(k - 1)\nP = a -> Down(500)", &["Down(500)"]),
        ("P = FAIL [] FAIL [] a -> STOP", &["FAIL [] FAIL"]),
        ("P = a -> (FAIL) [] b -> STOP [| {b} |> FAIL", &[]),
        ("Q = a ->\nP = Q ||| FAIL\nR = b -> P", &["Q ||| FAIL", "P"]),
        ("-- cspe: allow(unused, doomed)\nP = FAIL\nQ = P -- cspe: allow(doomed)\nR = Q", &["Q"]),
    ] {
        assert_eq!(marked(Code::Doomed, text), expected, "{text}");
    }
}

#[test]
fn doomed_points_at_each_fail_and_says_what_it_means_here() {
    let analysis = analysis(&format!(
        "{CHANNELS}Loop = a -> Loop\nQ(k) = if k > 0 then FAIL else STOP\nP = b -> STOP [] (Loop ||| Q(1) |||\n FAIL)"
    ));
    let [warning] = of(&analysis, Code::Doomed)[..] else { panic!() };
    assert!(
        warning.message.starts_with(
            "this branch can never be taken: FAIL aborts `Loop` before it does anything"
        )
    );
    assert_eq!(
        warning.related.iter().map(|it| analysis.program.line(it.span)).collect::<Vec<_>>(),
        [4, 6]
    );
    assert_eq!(
        of(&analysis, Code::NeverRuns)
            .iter()
            .map(|it| analysis.program.text(it.span))
            .collect::<Vec<_>>(),
        ["Loop"]
    );
}

#[test]
fn one_explosive_definition_leaves_the_others_their_answers() {
    let users: String = (0..200).map(|i| format!("U{i} = Spin({i})\n")).collect();
    let text = format!(
        "{CHANNELS}Spin(k) = if k < 0 then STOP else Spin(k + 1)\n{users}Below(k) = k > 2 & FAIL\nP = a -> Below(3)"
    );
    let settings = cspe_analysis::Settings {
        limits: Limits { evaluation: 100_000, ..Limits::default() },
        ..Default::default()
    };
    let analysis =
        Analysis::new(crate::support::program(&text), settings, &Cancel::default()).unwrap();
    assert_eq!(of(&analysis, Code::Doomed).len(), 1);
    assert!(!of(&analysis, Code::Limit).is_empty());
}

#[test]
fn evaluation_errors_are_found_only_under_no_condition() {
    for (text, expected) in [
        ("P(x) = x > 0 & STOP\nQ(y) = a -> n!3 -> n!y -> P(y + 1 / 0)", &["3", "1 / 0"][..]),
        ("P(x) = a -> P(1 / 0)", &[]),
        ("Q(k) = if 6 / k > 1 then STOP else SKIP\nP = a -> Q(0)", &["6 / k"]),
        ("P = STOP\nassert P :[has trace]: <n.7>", &["n.7"]),
        ("N = 0\nP(x) = if x then n!(1 / N) -> STOP else x & n!9 -> STOP", &[]),
        ("P(x) = let q = 1 / 0 within if x then n!q -> STOP else STOP", &[]),
        ("P = n?v when v > 5 -> n!7 -> STOP", &[]),
    ] {
        assert_eq!(marked(Code::Evaluation, text), expected, "{text}");
    }
}

#[test]
fn masked_failure_needs_a_sure_survivor() {
    for (text, is_masked) in [
        ("P(k) = n!k -> FAIL [] n!k -> P(k)", true),
        ("P(k) = n!k -> FAIL [] n?_ -> SKIP", true),
        ("P = n?v when v > 0 -> FAIL [] n.1 -> P [] n.2 -> P", true),
        ("Q = a -> Q\nP = a -> FAIL [] Q", true),
        ("P(k) = a -> (if k then FAIL else STOP) [] ?_ -> P(k)", true),
        ("P(k, j) = n!k -> FAIL [] n!j -> STOP", false),
        ("P(k) = a -> FAIL [] k & a -> STOP", false),
        ("P(k) = a -> FAIL [] a -> (k & FAIL)", false),
        ("P = n?_ -> FAIL [] n?v when v > 0 -> STOP", false),
        ("P = (a -> FAIL [] a -> SKIP) ; FAIL", false),
    ] {
        assert_eq!(marked(Code::MaskedFailure, text).len(), usize::from(is_masked), "{text}");
    }
}

#[test]
fn blocked_event_looks_through_calls_and_is_silent_when_unsure() {
    for (text, is_blocked) in [
        ("L = a -> M\nM = n?_ -> L\nR = a -> R\nP = L [| {| a, n |} |] R", true),
        ("P = a -> b -> STOP [ {a, b} || {a, b} ] a -> STOP", true),
        ("P = a -> b -> STOP [ {a, b} || {a} ] a -> STOP", false),
        ("R(e) = e -> STOP\nP = b -> STOP [| {b} |] R(b)", false),
        ("R = a ->\nP = b -> STOP [| {b} |] R", false),
        ("P = n.0 -> STOP [| {n.1} |] a -> STOP", false),
        ("P = (b -> STOP [| {b} |] a -> STOP) ||| FAIL", false),
    ] {
        assert_eq!(marked(Code::BlockedEvent, text).len(), usize::from(is_blocked), "{text}");
    }
}

/// Every trace of up to four events of a closed process, with whether it can end there. `None` if
/// listing them meets a limit.
fn traces(text: &str, name: &str) -> Option<Vec<(Vec<String>, bool)>> {
    let program = crate::support::program(text);
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let start = Alternatives::start(
        &engine,
        program[program.global(name).unwrap()].body().unwrap(),
        &Env::default(),
    )
    .unwrap();
    let Ok(start) = start else { return Some(Vec::new()) };
    let mut space = Space::new(&engine, start, Breadth::search(100));
    space.explore(4, usize::MAX, u64::MAX).unwrap();
    let (mut found, mut pending) = (Vec::new(), vec![(0, Vec::new())]);
    while let Some((id, trace)) = pending.pop() {
        if let Some((_, error)) = &space[id].error {
            assert_eq!(error.kind, ErrorKind::Limit, "{}: {text}", error.message);
            return None;
        }
        assert!(space[id].gaps.sampled.is_empty(), "{text}");
        if space[id].gaps.is_cut {
            return None;
        }
        for edge in space[id].edges.iter().filter(|_| trace.len() < 4) {
            if let cspe_engine::explore::Destination::State(next) = edge.target {
                pending.push((
                    next,
                    [trace.clone(), vec![engine.eval.show_event(&edge.event)]].concat(),
                ));
            }
        }
        found.push((trace, space[id].can_end));
    }
    Some(found)
}

/// Programs in which a branch that fails often has a rival.
fn rivalrous() -> impl Strategy<Value = Spec> {
    (spec(), term(), 0..3usize, 0..6usize, 0..4).prop_map(
        |(Spec([first, second]), rival, event, other, form)| {
            let failing = match form {
                0 => Term::Guard(other, Box::new(Term::Fail)),
                1 => Term::Field(other % 4, Box::new(Term::Fail)),
                _ => Term::Event(
                    event,
                    Box::new(Term::If(other, Box::new(Term::Fail), Box::new(Term::Skip))),
                ),
            };
            let choice = Box::new(Term::Choice(Box::new(failing), Box::new(rival)));
            let around = match other % 3 {
                0 => Term::Sequence(choice, Box::new(first)),
                1 => Term::Parallel(choice, Set::Fixed(1 << event), Box::new(first)),
                _ => Term::Input(Set::Fixed(7), choice),
            };
            Spec([around, second])
        },
    )
}

/// Edits that change no trace, if a masked `FAIL` only drops its own branch. That branch may as well
/// be `STOP` where it is doomed. So may the `FAIL` itself, unless it takes a parallel down with it.
fn disarmed(analysis: &Analysis, warning: &Diagnostic) -> Vec<Edit> {
    let (program, survivor) = (&analysis.program, warning.related[0].span);
    let (fail, _) = program.exprs().find(|(_, it)| it.span == warning.span).unwrap();
    let around = std::iter::successors(Some(fail), |&id| analysis.parent(id));
    let in_branch: Vec<_> = (around.map(|id| &program[id]))
        .take_while(|it| !it.span.contains(survivor) && !matches!(it.kind, ExprKind::Prefix(_)))
        .collect();
    let is_in_parallel = in_branch.iter().any(|it| match &it.kind {
        ExprKind::Compose(operator, ..) => operator.is_parallel(),
        ExprKind::Replicated(it) => it.operator.is_parallel(),
        _ => false,
    });
    let branch = in_branch.last().unwrap().span;
    let mut edits =
        vec![Edit { span: branch, text: format!("(({}) [] STOP)", program.text(branch)) }];
    edits.extend((!is_in_parallel).then(|| Edit { span: warning.span, text: "STOP".into() }));
    edits
}

#[test]
fn a_masked_failure_beside_a_parallel_is_said_to_drop_its_branch() {
    let text = format!("{CHANNELS}P(k) = a -> (k & FAIL ||| b -> STOP) [] a -> STOP\nQ = P(true)");
    assert_eq!(traces(&text, "Q").unwrap().len(), 2, "`b` goes with the branch");
    let analysis = analysis(&text);
    let message = &of(&analysis, Code::MaskedFailure)[0].message;
    assert!(message.starts_with("this FAIL can never reject `a`, and only drops its own branch"));
}

#[test]
fn masked_failure_and_blocked_event_are_never_false() {
    let (checked, tally) = (std::cell::Cell::new((0, 0)), Tally::default());
    let listed = |text: &str, name| {
        let found = traces(text, name);
        found.as_ref().map_or_else(|| tally.skipped("a limit"), |_| tally.checked());
        found
    };
    let property = |spec: Spec| {
        let source = spec.source();
        let analysis = analysis(&source);
        let program = &analysis.program;
        for warning in of(&analysis, Code::MaskedFailure) {
            for edit in disarmed(&analysis, warning) {
                let without = edited::text(&source, FileId::ROOT, &[edit]);
                if let Some((before, after)) = listed(&source, "P").zip(listed(&without, "P")) {
                    prop_assert_eq!(before, after, "{}", source);
                }
            }
            checked.set((checked.get().0 + 1, checked.get().1));
        }
        // Whatever `x` is, the parallel never does the events that are said to be blocked.
        for warning in of(&analysis, Code::BlockedEvent) {
            let (_, parallel) = program
                .exprs()
                .find(|(_, it)| {
                    it.handle == warning.span.range && matches!(it.kind, ExprKind::Compose(..))
                })
                .unwrap();
            for (x, blocked) in EVENTS
                .iter()
                .flat_map(|x| warning.related.iter().map(move |it| (x, program.text(it.span))))
            {
                let alone =
                    format!("{source}Q = let x = {x} within {}", program.text(parallel.span));
                let start = blocked.split('?').next().unwrap();
                prop_assert!(
                    listed(&alone, "Q")
                        .iter()
                        .flatten()
                        .all(|(trace, _)| trace.iter().all(|event| !event.starts_with(start))),
                    "{}",
                    alone
                );
            }
            checked.set((checked.get().0, checked.get().1 + 1));
        }
        Ok(())
    };
    proptest::test_runner::TestRunner::new(seeded(400)).run(&rivalrous(), property).unwrap();
    tally.finish();
    assert!(
        checked.get().0 > 50 && checked.get().1 > 20,
        "too few warnings to tell: {:?}",
        checked.get()
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_is_called_doomed_has_no_traces_for_any_value(spec in spec()) {
        let analysis = analysis(&spec.source());
        let body = |name| analysis.program[analysis.program.global(name).unwrap()].body().unwrap();
        let has_no_traces = |x| meaning(&spec, &spec.0[0], x, 0).traces().is_empty();
        prop_assert_eq!(analysis.is_doomed(body("P")), has_no_traces(0));
        prop_assert!(!analysis.is_doomed(body("D0")) || (0..EVENTS.len()).all(has_no_traces));
    }

    #[test]
    fn a_fix_of_a_warning_adds_no_error(spec in rivalrous()) {
        let source = spec.source();
        for fix in analysis(&source).diagnostics().iter().flat_map(|it| &it.fixes) {
            let after = analysis(&edited::text(&source, FileId::ROOT, &fix.edits));
            prop_assert_eq!(after.diagnostics().iter().find(|it| it.severity() == Severity::Error), None, "{}", source);
        }
    }
}

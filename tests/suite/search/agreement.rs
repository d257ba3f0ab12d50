//! The fast search against the plain one, and against CSP's laws.

use cspe_check::{
    Counterexample, Finding, Model, Question, SearchSettings, Searcher, Verdict, Wrong,
};
use cspe_engine::{Cancel, Engine, Env, Limits, State};
use cspe_model::Severity;

use super::plain::Plain;
use super::terms::Generator;
use crate::support::{analysis, program, reports, seeded};

const PRELUDE: &str = "transparent sbisim, dbisim, normal\n";

fn questions(spec: &State) -> Vec<Question> {
    let mut questions = vec![Question::NeverFails, Question::DivergenceFree];
    questions.push(Question::Refines(spec.clone(), Model::Traces));
    for model in [Model::Failures, Model::FailuresDivergences] {
        questions.push(Question::Refines(spec.clone(), model));
        questions.extend([Question::DeadlockFree(model), Question::Deterministic(model)]);
    }
    questions
}

/// Runs `task` on the states of `P` and `Q`, unless one is doomed.
fn with_states(source: &str, task: impl FnOnce(&Engine, [State; 2])) {
    let program = program(source);
    assert!(program.diagnostics.iter().all(|it| it.severity() != Severity::Error), "{source}");
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let body = |name| program[program.global(name).unwrap()].body().unwrap();
    if let [Ok(p), Ok(q)] = ["P", "Q"].map(|it| engine.state(body(it), &Env::default()).unwrap()) {
        task(&engine, [p, q]);
    }
}

fn search(
    engine: &Engine,
    process: &State,
    question: Question,
    threads: usize,
) -> (Option<Counterexample>, usize) {
    let settings = SearchSettings { threads, ..SearchSettings::default() };
    match (Searcher { engine, settings, on_progress: &|_| {} }).search(process, question) {
        (Finding::Holds { .. }, states) => (None, states),
        (Finding::Refuted(found), states) => (Some(found), states),
        (other, _) => panic!("{other:?}"),
    }
}

/// Each step of the way must be one that the engine takes.
fn replay(engine: &Engine, found: &Counterexample, source: &str) {
    let Some(way) = &found.way else { return };
    let mut state = &way.start;
    for (event, next) in &way.steps {
        let targets: Vec<_> = match event {
            Some(event) => engine.after(state, event).unwrap(),
            None => {
                let silent = engine.silent_moves(state).unwrap().into_iter().map(|it| it.1);
                silent.chain(engine.at_rest(state).unwrap().into_iter().map(Ok)).collect()
            }
        };
        assert!(targets.iter().flatten().any(|target| target == next), "{source}");
        state = next;
    }
    let events: Vec<_> = way.steps.iter().filter_map(|(event, _)| event.clone()).collect();
    let last = usize::from(matches!(found.wrong, Wrong::Trace | Wrong::FatalEvent));
    assert_eq!(events, found.trace[..found.trace.len() - last], "{source}");
}

#[test]
fn the_fast_search_agrees_with_the_plain_one() {
    let (mut passed, mut failed) = (0, 0);
    for seed in 0..seeded(250).cases {
        let mut random = Generator::new(seed.into(), seed % 3 == 0);
        let (definitions, p, other) = (random.definitions(), random.network(3), random.network(2));
        let q = if seed % 2 == 0 { other } else { format!("{p} |~| {other}") };
        let source = format!("{PRELUDE}{definitions}P = {p}\nQ = {q}\n");
        with_states(&source, |engine, states| {
            let Some(plain) = Plain::of(engine, &states, 200) else { return };
            for (at, question) in questions(&states[1]).into_iter().enumerate() {
                let Ok(shortest) = plain.shortest(&question) else { continue };
                let (found, _) = search(engine, &states[0], question, 1);
                assert_eq!(
                    found.as_ref().map(|it| it.trace.len()),
                    shortest,
                    "{source}question {at}"
                );
                found.inspect(|found| replay(engine, found, &source));
                *(if shortest.is_some() { &mut failed } else { &mut passed }) += 1;
            }
        });
    }
    assert!(passed > 300 && failed > 300, "{passed} passed, {failed} failed");
}

/// Idle processes beside a network multiply its states, past where threads and shards come in, and change no verdict.
#[test]
fn a_large_network_has_the_same_answers_on_any_threads() {
    const IDLERS: &str = "channel z : {0..11}\nZ(i) = z.i -> z.i -> SKIP\nIdlers = (||| i:{0..8} @ Z(i)) \\ {| z |}\n";
    let mut large = 0;
    for seed in 0..seeded(250).cases / 10 {
        let mut random = Generator::new(seed.into(), seed % 3 == 0);
        let (definitions, p, q) = (random.definitions(), random.network(2), random.network(1));
        let source = |more: &str| format!("{PRELUDE}{IDLERS}{definitions}P = {p}{more}\nQ = {q}\n");
        let mut expected = Vec::new();
        with_states(&source(" ||| SKIP"), |engine, states| {
            let Some(plain) = Plain::of(engine, &states, 24) else { return };
            expected.extend(questions(&states[1]).iter().map(|it| plain.shortest(it)));
        });
        let source = source(" ||| Idlers");
        with_states(&source, |engine, [p, q]| {
            // Normalising the idlers is slow, and one question in three is enough.
            for at in (seed as usize % 3..expected.len()).step_by(3) {
                let Ok(expected) = expected[at] else { continue };
                if matches!(questions(&q)[at], Question::Deterministic(_)) && seed > 5 {
                    continue;
                }
                let [one, three] =
                    [1, 3].map(|threads| search(engine, &p, questions(&q).remove(at), threads));
                let [trace, other] =
                    [&one, &three].map(|it| it.0.as_ref().map(|it| it.trace.clone()));
                assert_eq!((&trace, one.1), (&other, three.1), "{source}question {at}");
                assert_eq!(trace.map(|it| it.len()), expected, "{source}question {at}");
                three.0.inspect(|found| replay(engine, found, &source));
                large += usize::from(one.1 > 20_000);
            }
        });
    }
    assert!(large >= 5, "{large}");
}

#[test]
fn the_laws_of_csp_hold() {
    const LAWS: [(&str, &str); 20] = [
        (r"(P |~| Q) \ A", r"(P \ A) |~| (Q \ A)"),
        ("(P |~| Q)[[REL]]", "P[[REL]] |~| Q[[REL]]"),
        ("(P [] Q)[[REL]]", "P[[REL]] [] Q[[REL]]"),
        ("P [> Q", "(P [] Q) |~| Q"),
        ("P |~| P", "P"),
        ("P [] STOP", "P"),
        ("P [] (Q |~| R)", "(P [] Q) |~| (P [] R)"),
        ("P |~| (Q [] R)", "(P |~| Q) [] (P |~| R)"),
        (r"(P \ A) \ B", r"P \ union(A, B)"),
        (r"P \ {}", "P"),
        ("P [| A |] Q", "Q [| A |] P"),
        ("P [| A |] (Q |~| R)", "(P [| A |] Q) |~| (P [| A |] R)"),
        ("P [ Events || Events ] Q", "P [| Events |] Q"),
        (r"(P ||| Q) \ A", r"(P \ A) ||| (Q \ A)"),
        ("P ||| SKIP", "P"),
        ("P ; SKIP", "P"),
        ("(P |~| Q) ; R", "(P ; R) |~| (Q ; R)"),
        (r"(P ; Q) \ A", r"(P \ A) ; (Q \ A)"),
        (r"P /\ (Q |~| R)", r"(P /\ Q) |~| (P /\ R)"),
        (r"normal((P [| A |] Q) \ B)", r"(P [| A |] Q) \ B"),
    ];
    let (mut passed, mut cut) = (0, 0);
    for seed in 0..seeded(250).cases / 8 {
        let mut random = Generator::new(seed.into(), false);
        let mut source = format!(
            "{PRELUDE}{}A = {}\nB = {}\n",
            random.definitions(),
            random.set(),
            random.set()
        );
        for (name, depth) in [("P", usize::from(seed % 4 == 0)), ("Q", 0), ("R", 0)] {
            source += &format!("{name} = {}\n", random.network(depth));
        }
        let (program, relation) = (source.clone(), random.relation());
        let claims = LAWS.iter().flat_map(|&(one, other)| [(one, other), (other, one)]);
        let claims: Vec<_> = claims
            .map(|(one, other)| format!("assert {one} [FD= {other}\n").replace("REL", relation))
            .collect();
        source.extend(claims.iter().cloned());
        let mut analysis = analysis(&source);
        // Normalising a random process can take a very long time.
        analysis.settings.search.cap = Some(3000);
        let reports = reports(&analysis);
        assert_eq!(reports.len(), claims.len());
        for (report, claim) in reports.iter().zip(claims) {
            let is_cut = report.summary.contains("stopped at its budget");
            assert!(
                report.verdict == Verdict::Passed || is_cut,
                "{program}{claim}{}",
                report.summary
            );
            *(if is_cut { &mut cut } else { &mut passed }) += 1;
        }
    }
    assert!(passed > 10 * cut, "{passed} passed, {cut} cut");
}

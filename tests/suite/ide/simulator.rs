use cspe_analysis::Analysis;
use cspe_eval::Cancel;
use cspe_ide::simulator::{self, Action, EntryState, Extent, Kind, Piece, Session, Source, View};
use cspe_model::{FileId, TextRange};

use crate::support::cli::{Folder, example};
use crate::support::{analysis, no_logs, reports};

fn view(analysis: &Analysis, session: Session, action: Option<Action>) -> View {
    let extent = Extent { with_graph: true, ..Extent::default() };
    simulator::simulate(analysis, session, action, extent, &no_logs(), &Cancel::default()).unwrap()
}

fn after(analysis: &Analysis, process: &str, events: &[&str]) -> View {
    let pick = |shown: View, event: &&str| {
        view(analysis, shown.session, Some(Action::Pick { event: event.to_string() }))
    };
    events.iter().fold(view(analysis, Session::new(process), None), pick)
}

fn text(term: &[Piece]) -> String {
    term.iter().map(|piece| piece.text.as_str()).collect()
}

fn saved(analysis: &Analysis, view: &View) -> Result<String, String> {
    simulator::save_trace(
        analysis,
        FileId::ROOT,
        &view.session,
        Default::default(),
        &no_logs(),
        &Cancel::default(),
    )
    .map(|(assertion, _)| assertion)
}

const SPEC: &str = "channel a, b, c\nchannel n : {0..2}\nLoop = c -> Loop\nP = a -> (SKIP [] a -> SKIP) [] b -> ((Loop ||| FAIL) ; P) [] c -> STOP\nQ(k) = n!k -> Q(k)\n";

#[test]
fn each_status_is_told_apart() {
    let analysis = analysis(SPEC);
    for (events, kind, assertion) in [
        (&[][..], Kind::Running, "assert P :[has trace]: <>"),
        (&["a"], Kind::CanEnd, "assert P :[has trace]: <a>"),
        (&["a", "a"], Kind::Ended, "assert P :[terminates after]: <a, a>"),
        (&["c"], Kind::Stuck, "assert P :[has trace]: <c>"),
        (&["b"], Kind::Failed, "assert not P :[has trace]: <b>"),
        (&["a", "n.1"], Kind::Refused, "assert not P :[has trace]: <a, n.1>"),
        (&["b", "c"], Kind::Stuck, "assert P :[has trace]: <c>"),
    ] {
        let view = after(&analysis, "P", events);
        assert_eq!(
            (view.status.kind, saved(&analysis, &view).unwrap().as_str()),
            (kind, assertion)
        );
    }
}

#[test]
fn a_fatal_event_is_marked_and_its_fail_spreads_step_by_step() {
    let analysis = analysis(SPEC);
    let offers: Vec<_> = after(&analysis, "P", &[])
        .offers
        .into_iter()
        .map(|offer| (offer.event, offer.fatal))
        .collect();
    assert_eq!(offers, [("a".into(), false), ("b".into(), true), ("c".into(), false)]);
    let view = after(&analysis, "P", &["b"]);
    let branch = &view.history[1].branches[0];
    let names = |rules: &[simulator::Rule]| {
        rules.iter().map(|rule| rule.name.as_str()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        (names(&branch.rules), text(&branch.term)),
        ("prefix choice-right choice-left".into(), "(c -> Loop ||| FAIL) ; P".into())
    );
    let silent: Vec<_> =
        branch.silent.iter().map(|step| (names(&step.rules), text(&step.term))).collect();
    assert_eq!(
        silent,
        [
            ("fail-parallel-right sequence".into(), "FAIL ; P".into()),
            ("fail-sequence".into(), "FAIL".into())
        ]
    );
    assert_eq!(analysis.program.text(view.places[view.status.places[0]]), "FAIL");
}

#[test]
fn alternatives_are_all_shown_but_not_their_reorderings() {
    let analysis = analysis(
        "channel a, b\nP = a -> STOP [] a -> b -> P\nTwo = a -> b -> STOP ||| a -> b -> STOP",
    );
    let shown: Vec<_> = after(&analysis, "P", &["a"])
        .alternatives
        .iter()
        .map(|it| (text(&it.term), it.stuck))
        .collect();
    assert_eq!(shown, [("STOP".into(), true), ("b -> P".into(), false)]);
    assert_eq!(after(&analysis, "Two", &["a"]).alternatives.len(), 1);
}

#[test]
fn a_trace_replays_after_an_edit_and_shows_where_it_no_longer_fits() {
    let session = after(&analysis(SPEC), "Q(1)", &["n.1", "n.1", "n.1"]).session;
    let states = |text: &str| {
        view(&analysis(text), session.clone(), None)
            .history
            .iter()
            .skip(1)
            .map(|it| it.state)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        states(&SPEC.replace("-> Q(k)", "-> Q(0)")),
        [EntryState::Taken, EntryState::Refused, EntryState::Ahead]
    );
    assert_eq!(states(&SPEC.replace("{0..2}", "{2..3}"))[0], EntryState::Misfit);
    let broken = view(&analysis(&SPEC.replace("-> Q(k)", "->")), session.clone(), None);
    assert_eq!((broken.status.kind, broken.session), (Kind::Error, session));
}

#[test]
fn parameters_and_free_variables_take_values() {
    let analysis = analysis(SPEC);
    let bind = |session, value: &str| {
        view(&analysis, session, Some(Action::Bind { name: "k".into(), value: value.into() }))
    };
    let given = bind(Session::new("Q"), "1 + 1");
    assert_eq!((given.bindings[0].source, given.offers[0].event.as_str()), (Source::Given, "n.2"));
    assert_eq!(saved(&analysis, &given).unwrap(), "assert Q(1 + 1) :[has trace]: <>");
    let refused = bind(given.session.clone(), "true");
    assert!(
        refused.notice.unwrap().contains("expected an Int") && refused.session == given.session
    );

    let start = SPEC.find("n!k").unwrap() as u32;
    let subterm =
        simulator::session_at(&analysis, FileId::ROOT, TextRange::at(start.into(), 6.into()))
            .unwrap();
    let subterm = bind(subterm, "1");
    assert_eq!(
        saved(&analysis, &subterm).unwrap(),
        "assert let k = 1 within n!k -> Q(k) :[has trace]: <>"
    );
    let edited =
        crate::support::analysis(&format!("-- moved\n{}", SPEC.replace("-> Q(k)", "-> STOP")));
    assert_eq!(view(&edited, subterm.session, None).session.process, "n!k -> STOP");
}

#[test]
fn searches_load_a_shortest_trace_and_the_graph_marks_where_it_leads() {
    let analysis = analysis(&example("philosophers.cspe"));
    let found = view(&analysis, Session::new("Greedy"), Some(Action::FindDeadlock));
    assert_eq!((found.status.kind, found.position), (Kind::Stuck, 4));
    let graph = found.graph.unwrap();
    assert_eq!(
        graph.nodes.iter().filter(|node| node.current).map(|node| node.kind).collect::<Vec<_>>(),
        [Kind::Stuck]
    );
    assert!(graph.note.starts_with("Cut at") && graph.nodes.iter().any(|node| node.cut));
    for node in &graph.nodes {
        let there = view(
            &analysis,
            Session::new("Greedy"),
            Some(Action::Load(simulator::Route { from: None, trace: node.trace.clone().unwrap() })),
        );
        assert_eq!(
            there.graph.unwrap().nodes.iter().find(|it| it.current).unwrap().detail.len(),
            node.detail.len()
        );
    }
    let none = view(&analysis, Session::new("Polite"), Some(Action::FindFailure));
    assert!(none.notice.unwrap().starts_with("There is no failure"));
}

#[test]
fn a_random_run_repeats_with_its_seed() {
    let analysis = analysis(&example("descriptors.cspe"));
    let run = |seed| {
        view(
            &analysis,
            Session::new("System"),
            Some(Action::Random { seed: Some(seed), steps: Some(15) }),
        )
        .session
        .trace
    };
    assert!(run(1) == run(1) && run(1) != run(2) && run(1).len() == 15);
}

#[test]
fn an_assertion_on_several_logs_opens_on_the_order_and_the_key_that_were_found() {
    let runs = crate::support::cli::repository().join("examples/nodes/runs");
    let spec = example("nodes/two-phase.cspe").replace("\"runs", &format!("\"{}", runs.display()));
    let analysis = analysis(&spec);
    let before = view(&analysis, reports(&analysis).pop().unwrap().session, None);
    let told: Vec<_> = (before.history[1..].iter())
        .map(|it| format!("{} {}", it.event.as_ref().unwrap(), it.origin.as_ref().unwrap()))
        .collect();
    let order = [
        "prepare C.jsonl:5",
        "vote.A.Yes A.jsonl:5",
        "vote.B.No B.jsonl:5",
        "decide.Commit C.jsonl:6",
    ];
    assert_eq!((before.position, told), (3, order.map(str::to_owned).to_vec()));
    assert_eq!(view(&analysis, before.session, Some(Action::goto(4))).status.kind, Kind::Failed);
}

#[test]
fn a_log_assertion_opens_just_before_its_rejected_event() {
    let folder = Folder::with_spec("");
    folder.write("run.csv", "open,0,3\nclose,0,3\n".repeat(10_000) + "close,0,3\nopen,0,3\n");
    let path = cspe_model::quote(folder.path("run.csv").to_str().unwrap());
    let analysis =
        analysis(&format!("{}assert System :[has trace]: {path}", example("descriptors.cspe")));
    let report = reports(&analysis).pop().unwrap();
    assert_eq!(report.log.unwrap().line, 20_001);
    let before = view(&analysis, report.session, None);
    assert_eq!(
        (before.position, before.length, before.status.kind),
        (20_000, 20_001, Kind::Running)
    );
    assert_eq!(
        view(&analysis, before.session.clone(), Some(Action::goto(20_001))).status.kind,
        Kind::Refused
    );
    let back = view(&analysis, before.session, Some(Action::goto(19_999)));
    assert_eq!(
        view(&analysis, back.session, Some(Action::Pick { event: "access.0.3".into() }))
            .status
            .kind,
        Kind::Running
    );
}

#[test]
fn a_subterm_is_saved_only_if_its_text_means_the_same_at_the_end_of_the_file() {
    for (text, is_saved) in [
        ("Q = b -> a -> P", true),
        ("Q = b -> a -> P\nmodule M\nexports\nP = STOP\nendmodule", true),
        ("module M\nexports\nQ = b -> a -> P\nendmodule", true),
        ("module M\nexports\nP = STOP\nQ = b -> a -> P\nendmodule", false),
        ("Q = let P = STOP within b -> a -> P", false),
        ("Timed(\\ _ @ 0) {\nQ = b -> a -> P\n}", false),
    ] {
        let text = format!("channel a, b, tock\nP = b -> P\n{text}\n");
        let (analysis, start) = (analysis(&text), text.find("a -> P").unwrap() as u32);
        let range = TextRange::at(start.into(), 6.into());
        let session = simulator::session_at(&analysis, FileId::ROOT, range).unwrap();
        let saved = saved(&analysis, &view(&analysis, session, None));
        assert_eq!(saved.is_ok(), is_saved, "{text}{saved:?}");
    }
}

#[test]
fn the_session_of_a_report_keeps_its_spec_beside_a_like_assertion() {
    let analysis =
        analysis("channel a\nA = STOP\nB = SKIP\nassert A [T= a -> A\nassert B [T= a -> A");
    let shown = view(&analysis, reports(&analysis)[1].session.clone(), None);
    assert_eq!(shown.session.spec.unwrap().process, "B");
}

#[test]
fn a_process_in_a_module_or_a_section_is_not_taken_for_its_namesake() {
    let text = "channel a, b, c, tock\nP = c -> P\nQ = c -> (P [] STOP)
module M\nP = a -> P\nQ = b -> (P [] STOP)\nendmodule
assert a -> SKIP :[never fails]\nTimed(\\ _ @ 0) {\nassert a -> SKIP :[never fails]\n}\n";
    let analysis = analysis(text);
    let offers = |session| {
        Vec::from_iter(view(&analysis, session, None).offers.into_iter().map(|it| it.event))
    };
    for length in [1, 9] {
        let range = TextRange::at((text.rfind("P [] STOP").unwrap() as u32).into(), length.into());
        assert_eq!(offers(simulator::session_at(&analysis, FileId::ROOT, range).unwrap()), ["a"]);
    }
    assert_eq!(offers(simulator::session_of(&analysis.program, 0, None)), ["a"]);
    assert_eq!(offers(simulator::session_of(&analysis.program, 1, None)), ["a", "tock"]);
}

#[test]
fn a_long_name_in_the_diagram_loses_its_modules_before_its_end() {
    let analysis = analysis(
        "module DressingService\nexports\nmodule Machine\nexports\nchannel supportCalled
endmodule\nendmodule\nP = DressingService::Machine::supportCalled -> P",
    );
    let diagram = after(&analysis, "P", &["DressingService::Machine::supportCalled"]).diagram;
    assert!(diagram.iter().any(|it| it.contains("…::Machine::supportCalled")), "{diagram:?}");
}

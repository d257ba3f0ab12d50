//! The simulator says who did what, and who is in the way.

use cspe_analysis::Analysis;
use cspe_eval::Cancel;
use cspe_ide::simulator::{self, Action, Expect, Extent, Kind, LaneStatus, Session, View};
use cspe_model::FileId;
use proptest::prelude::*;

use crate::support::cli::{Folder, example};
use crate::support::{analysis, no_logs, reports, seeded};

pub(super) fn view(analysis: &Analysis, session: Session, action: Option<Action>) -> View {
    let extent = Extent { with_graph: true, ..Extent::default() };
    simulator::simulate(analysis, session, action, extent, &no_logs(), &Cancel::default()).unwrap()
}

pub(super) fn after(analysis: &Analysis, process: &str, events: &[&str]) -> View {
    let trace = events.iter().map(|it| it.to_string()).collect();
    view(analysis, Session { trace, ..Session::new(process) }, None)
}

fn names(view: &View, ids: &[u32]) -> Vec<String> {
    let mut lanes: Vec<_> = view.lanes.iter().filter(|it| ids.contains(&it.id)).collect();
    assert_eq!(lanes.len(), ids.len());
    lanes.sort_by_key(|it| it.id);
    lanes.into_iter().map(|it| it.name.clone()).collect()
}

/// The simulator at each assertion, and its diagnostic.
fn failures(text: &str) -> Vec<(View, String)> {
    let analysis = analysis(text);
    let failed = reports(&analysis).into_iter().filter(|it| !it.diagnostics.is_empty());
    failed
        .map(|it| (view(&analysis, it.session, None), it.diagnostics[0].message.clone()))
        .collect()
}

const COMMIT: &str = "channel prepare, commit, abort : {1, 2}
Coord = prepare.1 -> prepare.2 -> commit.1 -> SKIP
Part(i) = prepare.i -> Ready(i)
Ready(i) = commit.i -> SKIP [] abort.i -> SKIP
System = Coord [| Events |] (||| i:{1, 2} @ Part(i))
assert System :[deadlock free]";

#[test]
fn a_deadlock_says_who_waits_for_whom_in_the_simulator_and_the_diagnostic() {
    let (view, diagnostic) = failures(COMMIT).remove(0);
    let why = "`Part(2)`, now `Ready(2)`, waits for commit.2 or abort.2, which `Coord` must share, and `Coord` has ended";
    assert_eq!((view.status.kind, view.status.message), (Kind::Stuck, format!("{why}.")));
    assert!(diagnostic.ends_with(why), "{diagnostic}");
    assert_eq!(
        view.diagram,
        [
            "             Coord    Part(1)  Part(2)",
            "1 prepare.1  ●────────●        ·",
            "2 prepare.2  ●─────────────────●",
            "3 commit.1   ●────────●        ·",
            "             ended *  ended *  ■ Ready(2)",
        ]
    );
    let links = view.network.unwrap().links;
    assert_eq!(
        links.iter().map(|it| it.channel.as_str()).collect::<Vec<_>>(),
        ["prepare", "prepare", "commit"]
    );
}

#[test]
fn a_circular_wait_is_followed_round() {
    let analysis = analysis(&example("philosophers.cspe"));
    let found = view(&analysis, Session::new("Greedy"), Some(Action::FindDeadlock));
    let start = "A circular wait of 8 processes: `Diner(0, 0, 1)` waits for take.0.1, which `Fork(1)` must share; `Fork(1)` waits for drop.1.1, which `Diner(1, 1, 2)` must share;";
    assert!(found.status.message.starts_with(start), "{}", found.status.message);
    assert!(found.lanes.iter().all(|it| it.status == LaneStatus::Blocked && it.waits.len() == 1));
    assert!(found.diagram.iter().all(|line| line.chars().count() <= 80));
    let takes = found.network.unwrap().links.into_iter().filter(|it| it.channel == "take");
    assert_eq!(takes.filter(|it| it.directed).count(), 8);
}

#[test]
fn a_refusal_blames_the_lane_inside_a_side_that_will_not() {
    let (view, diagnostic) = failures(
        "channel vote, commit, abort
Coord = vote -> abort -> commit -> STOP
Ready = vote -> (commit -> STOP [] abort -> STOP)
Watch = commit -> Watch [] abort -> Watch
assert (Coord [| Events |] Ready) [| {commit, abort} |] Watch :[has trace]: <vote, commit>",
    )
    .remove(0);
    let why = "the left side of the parallel on line 5, `Coord`, refuses it: `Coord` waits for `abort`; expected abort";
    assert!(diagnostic.ends_with(why) && view.status.message.contains(why), "{diagnostic}");
    assert_eq!(names(&view, &view.history[2].refusers), ["Coord"]);
}

#[test]
fn a_lane_keeps_its_identity_and_splits_when_it_spawns() {
    let view = after(
        &analysis(&example("descriptors.cspe")),
        "System",
        &["open.0.3", "spawn.0.7", "close.7.3", "exit.7"],
    );
    let lanes: Vec<_> =
        view.lanes.iter().map(|it| (it.name.as_str(), it.state.as_str(), it.changed)).collect();
    assert_eq!(
        lanes,
        [
            ("Owner(0, {})", "Owner(0, {3})", false),
            ("Distinct({0})", "Distinct({0})", true),
            ("Owner(7, {3})", "ended", true)
        ]
    );
    assert_eq!(names(&view, &view.history[3].lanes), ["Owner(7, {3})"]);
}

#[test]
fn an_internal_choice_can_be_picked_or_left_open() {
    let analysis = analysis("channel a, b, h\nP = (a -> P |~| h -> b -> P |~| FAIL) \\ {h}");
    let offered = |view: &View| view.offers.iter().map(|it| it.event.clone()).collect::<Vec<_>>();
    let pick = |from: &View, step: &str| {
        view(&analysis, from.session.clone(), Some(Action::Silent { step: step.into() }))
    };
    let open = after(&analysis, "P", &[]);
    let steps: Vec<_> = open.silent.iter().map(|it| (it.step.as_str(), it.fatal)).collect();
    assert_eq!(
        (offered(&open), steps),
        (
            vec!["a".into(), "b".into()],
            vec![("a -> P", false), ("h -> b -> P", false), ("FAIL", true)]
        )
    );
    let picked = pick(&open, "h -> b -> P");
    assert_eq!((offered(&picked), picked.silent[0].step.as_str()), (vec!["b".into()], "h"));
    assert_eq!(offered(&view(&analysis, picked.session, Some(Action::Reopen))), ["a", "b"]);
    let failed = pick(&open, "FAIL");
    assert!(
        failed.status.kind == Kind::Failed
            && failed.history[0].hidden[0].spread.as_ref().unwrap().doomed
    );
    assert_eq!(
        view(&analysis, failed.session, Some(Action::Pick { event: "a".into() })).status.kind,
        Kind::Running
    );
    let left_open = after(&analysis, "P", &["b"]);
    assert_eq!(
        left_open.history[0].hidden.iter().map(|it| it.step.step.as_str()).collect::<Vec<_>>(),
        ["h -> b -> P", "h"]
    );
}

#[test]
fn each_flaw_opens_at_its_very_state() {
    let found = failures(
        "channel a, b, h
Spec = a -> (a -> STOP [] b -> STOP)
Spin = h -> Spin
Maybe = SKIP [] a -> Maybe
assert Spec [F= (a -> (h -> a -> STOP [] h -> b -> STOP)) \\ {h}
assert Spec [T= (h -> b -> STOP) \\ {h}
assert (a -> Spin) \\ {h} :[divergence free]
assert Maybe [| {a} |] RUN({a}) :[deadlock free]
assert (a -> h -> FAIL) \\ {h} :[never fails]",
    );
    let [refusal, trace, divergence, deadlock, failure] =
        &found.into_iter().map(|it| it.0).collect::<Vec<_>>()[..]
    else {
        panic!()
    };
    assert_eq!((refusal.offers.len(), refusal.history[1].hidden[0].step.step.as_str()), (1, "h"));
    assert_eq!(
        refusal.spec.as_ref().unwrap().message,
        "The process offers only a here, but the spec `Spec` must also offer b."
    );
    assert_eq!(
        (trace.status.kind, &trace.spec.as_ref().unwrap().allows),
        (Kind::Refused, &vec!["a".to_owned()])
    );
    assert_eq!(
        divergence.divergence.as_deref(),
        Some("It can diverge, by repeating the hidden h for ever.")
    );
    assert!(
        deadlock.status.kind == Kind::Stuck
            && deadlock.status.message.ends_with("`Maybe` has ended.")
    );
    assert!(failure.status.message.starts_with("The silent step `h` reaches the FAIL"));
}

#[test]
fn the_graph_has_an_edge_for_every_event_on_offer() {
    let analysis = analysis(
        "channel open, close : Int\nS(o) = open?c -> S(union(o, {c})) [] close?c -> S(diff(o, {c}))",
    );
    let view = after(&analysis, "S({})", &["open.1"]);
    let graph = view.graph.unwrap();
    let here = graph.nodes.iter().find(|it| it.current).unwrap();
    let edges: Vec<_> =
        graph.edges.iter().filter(|it| it.from == here.id).map(|it| &it.label).collect();
    assert!(
        view.offers.iter().all(|it| edges.contains(&&it.event))
            && edges.contains(&&"close.1".to_owned())
    );
    assert_eq!(here.label, "S({1})");
}

#[test]
fn a_trace_to_a_fail_is_saved_either_way_round() {
    let analysis = analysis("channel a\nP = a -> FAIL");
    let session = after(&analysis, "P", &["a"]).session;
    let saved = |expect| {
        simulator::save_trace(
            &analysis,
            FileId::ROOT,
            &session,
            expect,
            &no_logs(),
            &Cancel::default(),
        )
        .unwrap()
        .0
    };
    assert_eq!(
        [Expect::Fails, Expect::Accepted].map(saved),
        ["assert P :[fails after]: <a>", "assert P :[has trace]: <a>"]
    );
}

const EVENTS: [&str; 4] = ["a", "b", "c", "d"];

fn set(bits: u8) -> Vec<&'static str> {
    (0..4).filter(|at| bits >> at & 1 == 1).map(|at| EVENTS[at]).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Each lane counts its steps, and offers one set of events after an even number and another after an odd one.
    #[test]
    fn the_lanes_of_a_step_are_those_that_moved_and_none_that_offers_an_event_is_blamed(
        lanes in prop::collection::vec((1..16u8, 1..16u8, 0..16u8, any::<bool>()), 2..6),
        events in prop::collection::vec(0..4usize, 8),
    ) {
        let (mut text, mut system) = ("channel a, b, c, d\n".to_owned(), "L0(0)".to_owned());
        for (at, &(even, odd, shared, is_left)) in lanes.iter().enumerate() {
            let [even, odd, shared] = [even, odd, shared].map(|it| set(it).join(", "));
            text += &format!("L{at}(n) = ?_:(if n % 2 == 0 then {{{even}}} else {{{odd}}}) -> L{at}(n + 1)\n");
            system = match (at, is_left) {
                (0, _) => system,
                (_, true) => format!("(L{at}(0) [| {{{shared}}} |] {system})"),
                (_, false) => format!("({system} [| {{{shared}}} |] L{at}(0))"),
            };
        }
        let analysis = analysis(&format!("{text}P = {system}"));
        let count = |state: &str| state[3..state.len() - 1].parse::<usize>().unwrap();
        let mut session = Session::new("P");
        for event in events.into_iter().map(|at| EVENTS[at]) {
            let extent = Extent::default();
            let pick = Some(Action::Pick { event: event.into() });
            let now = simulator::simulate(&analysis, session, pick, extent, &no_logs(), &Cancel::default()).unwrap();
            let last = now.history.last().unwrap();
            prop_assert_eq!(now.status.kind == Kind::Refused, !last.refusers.is_empty());
            for lane in &now.lanes {
                prop_assert_eq!(count(&lane.state), now.history.iter().filter(|it| it.lanes.contains(&lane.id)).count());
                let (even, odd, ..) = lanes[lane.name[1..2].parse::<usize>().unwrap()];
                let offers = set([even, odd][count(&lane.state) % 2]).contains(&event);
                let is_named = now.status.kind == Kind::Refused && now.status.message.contains(&lane.name[..2]);
                prop_assert!(!(offers && (last.refusers.contains(&lane.id) || is_named)), "{}", now.status.message);
            }
            session = now.session;
        }
    }
}

#[test]
fn the_monitor_names_a_lane_that_has_ended_as_the_simulator_does() {
    let folder = Folder::with_spec(COMMIT);
    let events = ["prepare.1", "prepare.2", "commit.1", "commit.2"];
    folder.write("run.log", events.join("\n"));
    let (_, answer) = folder.json(&["monitor", "spec.cspe", "System", "run.log"]);
    let said = answer["rejection"]["message"].as_str().unwrap().to_owned();
    assert!(said.contains("`Coord` has ended"), "{said}");
    assert_eq!(
        after(&analysis(COMMIT), "System", &events).status.message,
        format!("commit.2 is refused: {said}.")
    );
}

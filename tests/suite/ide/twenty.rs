//! The simulator's pictures of many processes are small, and true.

use cspe_ide::simulator::{Action, Graph, Kind, LaneStatus, Node, Session, diagram};

use super::lanes::{after, view};
use crate::support::analysis;
use crate::support::cli::example;

fn current(graph: &Graph) -> &Node {
    graph.nodes.iter().find(|it| it.current).unwrap()
}

#[test]
fn a_ring_has_all_its_states_and_no_dead_end() {
    let shown = after(&analysis(&example("twenty.cspe")), "Ring", &[]);
    let (graph, network) = (shown.graph.unwrap(), shown.network.unwrap());
    assert_eq!((graph.nodes.len(), graph.note.as_str()), (40, "The whole graph: 40 states."));
    assert!(graph.nodes.iter().all(|node| graph.edges.iter().any(|it| it.from == node.id)));
    assert!(network.ring && network.families.is_empty());
}

#[test]
fn what_a_partner_supplies_is_not_sampled_and_what_is_cut_is_marked() {
    let analysis = analysis(&example("twenty.cspe").replace("N = 20", "N = 70"));
    for process in ["Ring", "Star"] {
        let shown = after(&analysis, process, &[]);
        assert!(shown.inputs.is_empty(), "{:?}", shown.note);
        let graph = shown.graph.unwrap();
        for node in &graph.nodes {
            assert!(!node.sampled && (node.cut || graph.edges.iter().any(|it| it.from == node.id)));
        }
    }
}

#[test]
fn a_state_is_labelled_by_what_changed_and_can_be_expanded() {
    let analysis = analysis(&example("philosophers.cspe").replace("N = 4", "N = 10"));
    let shown = after(&analysis, "Greedy", &["take.3.3"]);
    let graph = shown.graph.unwrap();
    let changes: Vec<_> =
        current(&graph).changes.iter().map(|it| (it.lane.as_str(), it.state.as_str())).collect();
    assert_eq!(changes, [("Diner(3, 3, 4)", "take.3.4 -> …"), ("Fork(3)", "drop.3.3 -> …")]);

    let closed = graph.nodes.iter().rfind(|it| it.more > 0).unwrap();
    let opened = view(&analysis, shown.session, closed.expand.clone());
    assert_eq!(opened.position, 1);
    let larger = opened.graph.unwrap();
    let same = larger.nodes.iter().find(|it| it.expanded).unwrap();
    assert_eq!((&same.detail, same.more), (&closed.detail, 0));
    let again = view(&analysis, opened.session, same.expand.clone()).graph.unwrap();
    assert_eq!(again.nodes.len(), graph.nodes.len());
}

#[test]
fn like_clients_fold_into_one_family() {
    let shown = after(&analysis(&example("twenty.cspe")), "Star", &["request.4"]);
    let families = shown.network.unwrap().families;
    let families: Vec<_> = families.iter().map(|it| (it.name.as_str(), it.lanes.len())).collect();
    assert_eq!(families, [("Client(…)", 18)]);
}

#[test]
fn a_row_names_those_that_took_part_and_have_no_column() {
    let analysis = analysis(&example("twenty.cspe"));
    let run = Action::Random { seed: Some(0), steps: Some(38) };
    let shown = view(&analysis, Session::new("Ring"), Some(run));
    let lines = diagram::lines(&shown, 60);
    assert!(lines[1].ends_with("● Has(0)"), "{lines:#?}");
    assert!(lines.iter().all(|line| line.chars().count() <= 60));
}

#[test]
fn a_lane_that_has_ended_gives_its_column_to_the_next_of_its_name() {
    let analysis = analysis("channel a, b\nA = a -> SKIP\nB = b -> SKIP\nP = (A ||| B) ; P");
    let shown = after(&analysis, "P", &["a", "b", "b", "a", "a", "b"]);
    assert_eq!(shown.diagram[0].split_whitespace().collect::<Vec<_>>(), ["A", "B"]);
}

#[test]
fn a_state_shows_the_values_that_are_known() {
    let text =
        example("twenty.cspe") + "next(i) = i + 1\nP(i) = work.0 -> work.next(i) -> P(i - 1)";
    let analysis = analysis(&text);
    assert_eq!(after(&analysis, "Pipe", &["c.0.0"]).lanes[0].state, "c.1.0 -> …");
    let term = &after(&analysis, "P(3)", &["work.0"]).alternatives[0].term;
    assert_eq!(term.iter().map(|it| it.text.as_str()).collect::<String>(), "work.4 -> P(2)");
}

#[test]
fn a_lane_whose_event_is_on_offer_is_not_blocked() {
    for other in ["b -> STOP", "c -> STOP"] {
        let text = format!("channel a, b, c\nP = ({other} |~| a -> STOP) [| {{a, b}} |] a -> STOP");
        let shown = after(&analysis(&text), "P", &[]);
        assert_eq!(shown.offers[0].event, "a");
        assert!(shown.lanes.iter().all(|it| it.status == LaneStatus::Ready), "{:?}", shown.lanes);
    }
}

#[test]
fn a_deadlock_under_a_renaming_names_the_event_as_a_trace_would() {
    let text = "channel inner, outer\nQ = inner -> Q\nP = Q[[inner <- outer]] [| {outer} |] STOP";
    let shown = after(&analysis(text), "P", &[]);
    assert_eq!((shown.status.kind, shown.lanes[0].waits[0].event.as_str()), (Kind::Stuck, "outer"));
    assert!(shown.status.message.contains("waits for outer"), "{}", shown.status.message);
}

#[test]
fn a_rejection_names_the_lane_that_holds_the_values_of_the_event_and_none_that_has_ended() {
    let analysis = analysis(
        "channel spawn, exit : Int\nchannel open, close : Int.Int
Child(id) = open.id?f -> close.id.f -> Child(id) [] exit.id -> SKIP
Root = spawn?id -> (Child(id) ||| Root)",
    );
    let mut events: Vec<_> = (100..130).map(|id| format!("spawn.{id}")).collect();
    events.extend((100..125).map(|id| format!("exit.{id}")));
    events.extend(["open.127.5000", "close.127.6000"].map(str::to_owned));
    let shown = after(&analysis, "Root", &events.iter().map(String::as_str).collect::<Vec<_>>());
    let said = shown.status.message;
    assert!(said.contains(": `Child(127)` waits for") && !said.contains("has ended"), "{said}");
}

#[test]
fn a_deadlock_tells_an_event_that_a_priority_keeps_back_from_a_fatal_one() {
    let analysis = analysis(
        "channel a, b, h
Fatal = (h -> FAIL) \\ {h}
Kept = prioritise(a -> STOP ||| b -> STOP, <{}, {b}, {a}>) [ {a} || {} ] SKIP",
    );
    let said = after(&analysis, "Fatal", &[]).status.message;
    assert!(said.ends_with("waits for h, which would reach a FAIL."), "{said}");
    let said = after(&analysis, "Kept", &[]).status.message;
    assert!(said.contains("waits for a, but something of a higher priority"), "{said}");
}

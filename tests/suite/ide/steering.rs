//! Every row of a history is a step, and no move loses one.

use cspe_ide::simulator::{Action, Route, View};

use super::lanes::{after, view};
use crate::support::analysis;

const SPEC: &str = "channel a, b, h, k\nP = (h -> a -> k -> h -> b -> P [] b -> STOP) \\ {h, k}";

fn step(from: &View, by: i64) -> Option<Action> {
    Some(Action::Goto { position: from.position, silent: Some(from.picked.clone()), by })
}

#[test]
fn back_and_forward_go_through_each_silent_step() {
    let analysis = analysis(SPEC);
    let mut shown = after(&analysis, "P", &["a", "b"]);
    let rows = [(2, ""), (1, "k h"), (1, "k"), (1, ""), (0, "h"), (0, "")];
    let back = rows[1..].iter().map(|row| (-1, row));
    for (by, &(position, picked)) in back.chain(rows.iter().rev().skip(1).map(|row| (1, row))) {
        shown = view(&analysis, shown.session.clone(), step(&shown, by));
        assert_eq!((shown.position, shown.picked.join(" ").as_str()), (position, picked));
        assert_eq!(shown.length, 2);
    }
}

#[test]
fn back_undoes_a_silent_step_that_was_picked() {
    let analysis = analysis(SPEC);
    let start = after(&analysis, "P", &[]);
    let picked = view(&analysis, start.session, Some(Action::Silent { step: "h".into() }));
    let back = view(&analysis, picked.session.clone(), step(&picked, -1));
    assert_eq!((picked.offers.len(), back.offers.len()), (1, 2));
    assert_eq!(view(&analysis, back.session.clone(), step(&back, 1)).picked, ["h"]);
}

#[test]
fn forward_undoes_a_load_a_search_and_a_reset() {
    let analysis = analysis(SPEC);
    let walked = after(&analysis, "P", &["a", "b", "a"]);
    let load = Action::Load(Route { from: None, trace: vec!["b".into()] });
    for action in [load, Action::FindDeadlock, Action::Reset] {
        let loaded = view(&analysis, walked.session.clone(), Some(action));
        assert!(loaded.length < 2);
        let undone = view(&analysis, loaded.session.clone(), step(&loaded, 1));
        assert_eq!((&undone.session.trace, undone.position), (&walked.session.trace, 3));
    }
}

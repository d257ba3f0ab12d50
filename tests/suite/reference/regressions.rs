//! Processes on which a shortcut is easily wrong, each under every property, whatever the seeds make.

use cspe_check::Verdict;

use super::assertions::{checks_as_the_reference, equals_its_normal_form, searches};
use super::generator::{PRELUDE, Spec};
use super::product::{Monitoring, SmallSteps};
use super::runs::follows_the_reference;
use crate::support::{analysis, reports};

fn all_follow_the_reference(processes: &[&str]) {
    let mut misses = Vec::new();
    for process in processes {
        let text = format!("{PRELUDE}P = {process}\nQ = CHAOS({{a, b}})\n");
        let checked = [
            ("the monitor", follows_the_reference::<Monitoring>(&text, 0)),
            ("the small steps", follows_the_reference::<SmallSteps>(&text, 0)),
            ("its normal form", equals_its_normal_form(&text, "P")),
            ("the search", checks_as_the_reference(&(text + &searches("P").concat())).map(drop)),
        ];
        for (what, checked) in checked {
            misses.extend(checked.err().map(|miss| format!("{process}\n  {what}: {miss:?}")));
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn a_priority_sees_each_side_of_a_choice_between_equals() {
    all_follow_the_reference(&["let X = (b -> STOP [] d -> STOP) |~| (c -> STOP [] a -> STOP)
        within prioritisepo(X [] X, {a, b, c, d}, {(c, b), (d, a)}, {c, d})"]);
}

#[test]
fn a_side_of_a_parallel_ends_by_a_step_of_its_own() {
    all_follow_the_reference(&[
        "chase((SKIP [] a -> STOP) ||| SKIP)",
        "chase(((SKIP [] a -> STOP) ||| SKIP) \\ {d})",
        "chase((SKIP [] a -> STOP) [ Events || {} ] SKIP)",
        "chase(|| x:{1} @ [{b}] Maybe)",
        "(((SKIP [] a -> STOP) ||| SKIP) [] STOP) ; FAIL",
    ]);
}

#[test]
fn an_ending_is_seen_through_a_choice_a_link_and_a_definition() {
    all_follow_the_reference(&[
        "let Both = Maybe ||| SKIP within (Both [] STOP) ; FAIL",
        "let Both = Maybe ||| SKIP within b -> Both [] c -> chase(Both)",
        "chase((SKIP [] STOP) [a <-> b] SKIP) ; c -> STOP",
        "((c -> Maybe ||| d -> SKIP) [] STOP) ; (if true then FAIL else SKIP)",
        "((Maybe ||| Maybe) [] STOP) ; SKIP ; FAIL",
    ]);
}

/// More than four members, so that an event finds them by their keys.
#[test]
fn keys_go_through_renamings() {
    let members = ["a <- b", "a <- b, a <- c", "b <- a", "a <- d]][[d <- c", "c <- d, d <- c"];
    let members = members.map(|pairs| format!("(a -> STOP [] c -> b -> STOP)[[{pairs}]]"));
    let with_fields =
        "(n!0 -> STOP)[[n <- m]] ||| (n?x -> STOP)[[n.1 <- a]] ||| (b -> STOP)[[b <- n.1]]
        ||| (m!1 -> STOP)[[m.0 <- c]] ||| (m!0 -> STOP)[[m.0 <- n.1]][[n <- m]]";
    all_follow_the_reference(&[&members.join(" ||| "), with_fields]);
}

#[test]
fn a_step_can_turn_fatal_once_another_side_has_ended() {
    all_follow_the_reference(&[
        "((SKIP |~| a -> STOP) ||| Maybe) ; FAIL",
        "(((c -> SKIP [] a -> STOP) \\ {c}) ||| Maybe) ; FAIL",
        "(a -> SKIP ||| Maybe) ; FAIL",
        "let X = (a -> SKIP [] b -> STOP) \\ {a} within (X [] X [] X [] X) ; FAIL",
        "(SKIP [] (((SKIP |~| a -> STOP) ||| Maybe) ; FAIL)) ||| c -> STOP",
    ]);
}

#[test]
fn sides_under_a_priority_end_one_at_a_time_before_a_doomed_process() {
    let both = "prioritise((SKIP [] a -> STOP) ||| (SKIP [] b -> STOP), <{}>) ; FAIL";
    all_follow_the_reference(&[both, &format!("prioritise({both}, <{{a}}, {{b}}>)")]);
}

/// The reference leaves these open, so the answers are given here.
#[test]
fn what_a_chase_takes_does_not_depend_on_the_rest_of_the_file() {
    for unused in ["", "U = a -> FAIL\n", "U = b -> STOP\nV = a -> STOP\nassert V [T= U |~| V\n"] {
        let text = format!(
            "channel a, b, h\n{unused}X = (h -> b -> STOP [] h -> a -> STOP) \\ {{h}}
I = SKIP |~| SKIP
T = chase((I [> a -> STOP) ; b -> STOP)
assert a -> STOP [FD= chase(X)
assert a -> STOP [FD= chase(normal(X))
assert b -> STOP [FD= T"
        );
        let reports = reports(&analysis(&text));
        let verdicts: Vec<_> = reports.iter().rev().take(3).map(|it| it.verdict).collect();
        assert_eq!(verdicts, [Verdict::Passed; 3], "{text}");
    }
}

#[test]
fn a_chase_that_is_never_stable_cannot_end() {
    all_follow_the_reference(&["chase(DIV /\\ SKIP)"]);
}

#[test]
fn sets_with_one_fingerprint_are_two_states() {
    all_follow_the_reference(&["Holds(({6..60}, 0)) |~| Holds(({60..}, 0))"]);
}

#[test]
fn never_fails_sees_a_choice_that_is_fatal_once_the_other_side_has_ended() {
    let process = "((SKIP [] c -> STOP) ||| (SKIP |~| b -> STOP)) ; FAIL";
    let claims =
        format!("assert {process} :[never fails]\nassert dbisim({process}) :[never fails]\n");
    assert_eq!(checks_as_the_reference(&format!("{PRELUDE}{claims}")).unwrap(), [false, false]);
}

#[test]
fn a_counterexample_replays_where_the_engine_is_ahead_of_the_network_or_behind() {
    all_follow_the_reference(&[
        "(a -> SKIP ||| SKIP) ; c -> STOP",
        "((a -> SKIP ||| b -> SKIP) ; (Maybe ||| Maybe)) ; c -> STOP",
        "prioritise(Maybe ||| Maybe ||| c -> STOP, <{}, {c}>)",
        "prioritise((Maybe ||| d -> STOP) [| {d} |] (Maybe ||| d -> c -> STOP), <{}, {d}>)",
    ]);
    for seed in [6849, 9405] {
        checks_as_the_reference(&(Spec::random(seed).text() + &searches("P").concat())).unwrap();
    }
}

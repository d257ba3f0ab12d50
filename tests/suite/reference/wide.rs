//! Choices that are wide enough for their prefixes to be found through an index.

use fastrand::Rng;

use super::assertions::equals_its_normal_form;
use super::cases::{cases, for_seeds};
use super::product::Monitoring;
use super::runs::follows_the_reference;

/// More than the engine goes through one by one.
const WIDTH: usize = 36;

const DECLARATIONS: &str = "datatype T = A.Bool | B.{0, 1}.Bool | C
channel c : T.{0, 1}
channel k : {0, 1}.{0, 1}.{0, 1}
";

/// Prefixes that know their fields in every place and manner. Each `#` is 0 or 1.
const PREFIXES: [&str; 20] = [
    "c.A?_!#",
    "c.A.true?_",
    "c.B!#?_?_",
    "c.B?_!false!#",
    "c.C.#",
    "c?A._!#",
    "c?A.true._",
    "c?B.#._!#",
    "c?B._.true?_",
    "c?C.#",
    "c?_!#",
    "k!#?_!#",
    "k?_!#?_",
    "k?#._.#",
    "k?#.#?_",
    "k.#.#.#",
    "k?x?_!x",
    "k?x?y?_ when y == # and x != y",
    "k?_:{#}!#?_",
    "?_:{| k.#.#, c.C |}",
];

#[test]
fn a_wide_choice_has_the_events_of_the_reference() {
    for_seeds(cases(40), |seed| {
        let mut random = Rng::with_seed(seed);
        // Each branch leads to an event of its own, so one that is passed over is missed.
        let branch = |number| {
            let form = random.choice(PREFIXES).unwrap().chars();
            let prefix: String =
                form.map(|it| if it == '#' { random.digit(2) } else { it }).collect();
            format!("({prefix} -> took.{number} -> STOP)")
        };
        let branches: Vec<_> = (0..WIDTH).map(branch).collect();
        let text =
            format!("{DECLARATIONS}channel took : {{0..{WIDTH}}}\nP = {}\n", branches.join(" [] "));
        let checked = follows_the_reference::<Monitoring>(&text, seed);
        let checked = checked.and_then(|()| equals_its_normal_form(&text, "P"));
        (text, checked)
    });
}

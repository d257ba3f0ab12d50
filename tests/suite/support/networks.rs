//! Random networks of recursive sequential processes, as source text. Each has finitely many states.

use fastrand::Rng;

const CHANNELS: &str = "channel a, b, c, d\nchannel n, m : {0..1}\n";
const EVENTS: [&str; 6] = ["a", "b", "c", "d", "n.0", "m.1"];
/// Sequential processes that may call each other.
const NAMES: usize = 4;

pub struct Generator {
    random: Rng,
    may_fail: bool,
}

impl Generator {
    pub fn new(seed: u64, may_fail: bool) -> Self {
        Self { random: Rng::with_seed(seed), may_fail }
    }

    fn one_of(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    pub fn set(&mut self) -> String {
        let members = ["a", "b", "c", "d", "n", "m.1"].into_iter();
        let members: Vec<_> = members.filter(|_| self.random.u8(..3) == 0).collect();
        if members.is_empty() { "{}".to_owned() } else { format!("{{| {} |}}", members.join(", ")) }
    }

    pub fn relation(&mut self) -> &'static str {
        self.one_of(&["a <- b", "a <- b, b <- a", "a <- b, a <- c", "n <- m", "c <- d, b <- d"])
    }

    /// The channels, and the processes that `network` uses.
    pub fn definitions(&mut self) -> String {
        let mut text = format!("transparent sbisim, dbisim, normal\n{CHANNELS}");
        for name in 0..NAMES {
            text += &format!("S{name} = {}\n", self.sequential(2 + name / 3, false));
        }
        text
    }

    fn sequential(&mut self, depth: usize, is_guarded: bool) -> String {
        match self.random.u8(..16) {
            0 => self.one_of(&["SKIP", "SKIP", "STOP"]).to_owned(),
            1 if self.may_fail && is_guarded => "FAIL".to_owned(),
            _ if depth == 0 && is_guarded => format!("S{}", self.random.usize(..NAMES)),
            _ if depth == 0 => {
                format!("{} -> S{}", self.one_of(&EVENTS), self.random.usize(..NAMES))
            }
            2..=8 => {
                let event = if self.random.u8(..6) == 0 { "n?_" } else { self.one_of(&EVENTS) };
                format!("{event} -> {}", self.sequential(depth - 1, true))
            }
            _ => {
                let operator = self.one_of(&["[]", "[]", "[]", "[]", "|~|", "[>"]);
                let [left, right] = [(); 2].map(|()| self.sequential(depth - 1, false));
                format!("({left} {operator} {right})")
            }
        }
    }

    pub fn network(&mut self, depth: usize) -> String {
        if depth == 0 {
            return format!("S{}", self.random.usize(..NAMES));
        }
        let [left, right] = [depth, self.random.usize(1..=depth)].map(|it| self.network(it - 1));
        match self.random.u8(..21) {
            0..=2 => format!("({left} ||| {right})"),
            3..=5 => format!("({left} [| {} |] {right})", self.set()),
            6 => format!("({left} [ {} || Events ] {right})", self.set()),
            7 => format!(
                "({left} [{}] {right})",
                self.one_of(&["a <-> b", "n <-> m", "a <-> a, c <-> d"])
            ),
            8..=10 => format!("({left} \\ {})", self.set()),
            11 => format!("({left} [[ {} ]])", self.relation()),
            12 | 13 => format!("{}({left})", self.one_of(&["sbisim", "dbisim", "normal"])),
            14..=17 => {
                format!("({left} {} {right})", self.one_of(&[";", "[]", "/\\", "|~|", "[| {a} |>"]))
            }
            18 => format!("({} -> {left})", self.one_of(&EVENTS)),
            _ => format!("prioritise({left}, <{{}}, {{a}}, {{b, n.0}}>)"),
        }
    }
}

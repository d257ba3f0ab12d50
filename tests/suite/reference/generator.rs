//! Random programs over every operator, as trees of pieces of text that can be shrunk.
//!
//! A fault mostly needs two or three features to meet. So each program draws on a few forms only,
//! picked at random, and uses those often: this is swarm testing (Groce and others, ISSTA 2012).

use fastrand::Rng;

/// In a form, `#0` is an operand that is gone once it takes an event, and `%0` is one that the
/// operator stays around. An operand that is named twice is the same process twice. A letter after
/// a `'` is filled in by [`Generator::filling`]. The variable `x` is always 0 or 1.
const OPERATORS: &[&[&str]] = &[
    &["'E -> #0"],
    &["n?x -> #0", "n!x -> #0", "m$x -> #0", "n?y when y != x -> #0", "?_:'A -> #0"],
    &["if x == 0 then #0 else #1", "x == 'V & #0"],
    &["#0 [] #1"],
    &["#0 [] #0"],
    &["#0 |~| #1"],
    &["#0 [> #1"],
    &["%0 ; #1", "%0 ; SKIP", "SKIP ; #0"],
    &["%0 ||| %1"],
    &["%0 ||| SKIP", "SKIP [| 'A |] %0", "%0 ||| STOP"],
    &["%0 [| 'A |] %1"],
    &["%0 [ 'A || 'A ] %1", "%0 [ Events || 'A ] %1"],
    &["%0 ['L] %1", "['L] x:<0, 1> @ %0", "[a <-> b] i:<0, 1, 2> @ %0"],
    &["%0 [| 'A |> #1"],
    &["%0 /\\ #1"],
    &["%0 [+ 'A +] %1", "[+ 'A +] x:{0, 1} @ %0"],
    &["%0 /+ 'A +\\ %1"],
    &["%0 \\ 'A", "%0 \\ {'E}", "%0 |\\ 'A"],
    &["%0 [[ 'R ]]"],
    &["prioritise(%0, 'K)"],
    &["prioritisepo(%0, 'O)"],
    &["chase(%0)"],
    &["'C(%0)"],
    &["loop(%0)", "Twice(%0)"],
    &["#0 |~| #0", "#0 [> #0", "%0 ; %0", "%0 /\\ %0", "%0 [+ 'A +] %0", "%0 /+ 'A +\\ %0"],
    &["%0 ||| %0", "%0 [| 'A |] %0", "%0 ['L] %0"],
    &["[] x:'S @ #0", "|~| x:{0, 1} @ #0", "; x:<0, 1> @ %0", "[] e:'A @ e -> #0"],
    &["||| x:'S @ %0", "[| 'A |] x:'S @ %0", "|| x:'S @ [{n.x, a, 'E}] %0"],
    &["let Timed(\\ _ @ 'V) { T = %0 } within T"],
];

/// Only inside a `Timed` section.
const TIMED: &[&str] = &["WAIT('V) ; #0", "timed_priority(%0)"];

const LEAVES: &[&[&str]] = &[
    &["STOP", "SKIP"],
    &["'E -> STOP", "'E -> SKIP"],
    &["SKIP [] 'E -> STOP", "SKIP [] 'E -> SKIP", "SKIP |~| 'E -> SKIP", "Maybe"],
    &["'M"],
    &["'M |~| 'M"],
    &["FAIL", "'E -> FAIL", "'E -> FAIL(\"why\", 1 / 0) [] 'E -> SKIP"],
    &["DIV", "CHAOS('A)", "RUN('A)", "Spin", "Retry", "BUFFER(1, {(n.0, m.0), (n.1, m.1)})"],
    &["Holds(('I, x))", "|~| i:{0..7} @ Holds(({i..60}, x))"],
    // Copies of one process. They are of small ones, since the reference lists their every order.
    &["||| i:{0..3} @ 'P", "[| 'A |] i:{0..3} @ 'P", "||| i:{0..4} @ 'E -> SKIP"],
];

/// Operators that see more of a process than its failures and divergences.
const OBSERVERS: &[&str] = &[
    "prioritisepo(%0, 'O)",
    "prioritisepo(%0, 'O)",
    "prioritisepo(%0, 'O)",
    "prioritise(%0, 'K)",
    "prioritise(%0 \\ {'E}, 'K)",
    "chase(%0)",
    "chase(%0 \\ {'E})",
    "%0 ; FAIL",
];

/// The left sides of CSP's laws, which an engine is tempted to simplify.
const REDEXES: &[&[&str]] = &[
    &["%0 [] %0"],
    &["%0 |~| %0", "%0 [> %0", "%0 /\\ %0", "%0 [+ 'A +] %0", "%0 [| Events |] %0", "%0 ||| %0"],
    &["%0 ||| SKIP", "SKIP [| 'A |] %0", "%0 [ Events || {} ] SKIP", "||| i:{0} @ %0"],
    &["%0 ; SKIP", "SKIP ; %0", "(%0 ; %1) ; %0", "%0 [| {} |> %1", "(%0 ||| %1) ||| %0"],
    &["%0 [] STOP", "STOP /\\ %0", "%0 /\\ STOP", "STOP [> %0", "%0 [] FAIL", "%0 [] (%1 [] %0)"],
    &["(%0 \\ 'A) \\ 'A", "%0 [[ 'R ]] [[ 'R ]]", "chase(chase(%0))", "'C(%0)", "'C(%0 ||| %1)"],
];

/// What stands in a redex.
const UNSTABLE: &[&str] = &[
    "'M |~| 'M",
    "'M |~| 'M",
    "'M |~| 'M",
    "'M [> 'M",
    "SKIP [] 'M",
    "SKIP |~| 'M",
    "('M [] 'E -> 'M) \\ {'E}",
    "(SKIP [] 'E -> SKIP) ; 'M",
];

const COPIED: &[&str] =
    &["'E -> SKIP", "'E -> 'E -> STOP", "Maybe", "Turns", "(a -> STOP |~| b -> SKIP)"];

const EVENTS: [&str; 6] = ["a", "b", "c", "d", "n.0", "m.1"];

pub const PRELUDE: &str = "\
channel a, b, c, d, tock
channel n, m : {0, 1}
Maybe = SKIP [] b -> Maybe
Turns = a -> b -> Turns
Spin = a -> SKIP |~| Spin
Retry = c -> SKIP [> Retry
Twice(X) = X ; X
Holds(t) = d -> Asks(t)
Asks((s, _)) = member(4, s) & a -> STOP [] member(50, s) & b -> SKIP [] member(70, s) & c -> STOP
";

pub const COMPRESSIONS: [&str; 9] = [
    "sbisim",
    "dbisim",
    "wbisim",
    "diamond",
    "normal",
    "model_compress",
    "tau_loop_factor",
    "explicate",
    "lazyenumerate",
];

/// The recursive definitions, `D0(x)` and so on.
const DEFINITIONS: usize = 2;

#[derive(Clone, Debug, PartialEq)]
struct Process {
    form: String,
    operands: Vec<Process>,
}

/// The definitions, and then the processes `P` and `Q`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec(Vec<Process>);

impl Process {
    fn leaf(form: &str) -> Self {
        Self { form: form.to_owned(), operands: Vec::new() }
    }

    fn text(&self) -> String {
        let mut text = self.form.clone();
        for (at, operand) in self.operands.iter().enumerate() {
            let operand = format!("({})", operand.text());
            text = text.replace(&format!("#{at}"), &operand).replace(&format!("%{at}"), &operand);
        }
        text
    }

    fn smaller(&self) -> Vec<Self> {
        let simplest = ["STOP", "SKIP"].into_iter().take_while(|&it| it != self.form);
        let mut all: Vec<_> = simplest.map(Self::leaf).chain(self.operands.clone()).collect();
        let with = |operands| Self { form: self.form.clone(), operands };
        all.extend(with_one_smaller(&self.operands).into_iter().map(with));
        all
    }
}

fn with_one_smaller(processes: &[Process]) -> Vec<Vec<Process>> {
    let mut all = Vec::new();
    for (at, process) in processes.iter().enumerate() {
        for smaller in process.smaller() {
            all.push([&processes[..at], &[smaller], &processes[at + 1..]].concat());
        }
    }
    all
}

impl Spec {
    pub fn random(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        // A definition that calls itself from under an operator mostly has no end of states.
        let is_wild = generator.random.u8(..30) == 0;
        let mut processes = Vec::new();
        for number in 0..DEFINITIONS {
            let callable = if is_wild { [DEFINITIONS; 2] } else { [number + 1, number] };
            processes.push(generator.process(2, callable, false));
        }
        let size = generator.random.usize(1..=5);
        processes.push(match seed % 6 {
            0 => generator.observed_redexes(1),
            3 => generator.observed_redexes(2),
            _ => generator.process(size, [DEFINITIONS; 2], false),
        });
        processes.push(generator.process(1, [DEFINITIONS; 2], false));
        Self(processes)
    }

    /// Without the channels and the definitions that every program has.
    pub fn own_text(&self) -> String {
        let line = |(at, process): (usize, &Process)| match at.checked_sub(DEFINITIONS) {
            None => format!("D{at}(x) = {}\n", process.text()),
            Some(at) => format!("{} = let x = 0 within {}\n", ["P", "Q"][at], process.text()),
        };
        self.0.iter().enumerate().map(line).collect()
    }

    pub fn text(&self) -> String {
        format!("{PRELUDE}{}", self.own_text())
    }

    /// Each program that is one step simpler. Some have errors.
    pub fn smaller(&self) -> Vec<Self> {
        with_one_smaller(&self.0).into_iter().map(Self).collect()
    }
}

struct Generator {
    random: Rng,
    operators: Vec<&'static [&'static str]>,
    leaves: Vec<&'static [&'static str]>,
    events: &'static [&'static str],
    /// Events are dealt as cards are, so that neighbours differ.
    deck: Vec<&'static str>,
    is_recursive: bool,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (operators, leaves) = (random.usize(2..=6), random.usize(1..=4));
        let events = random.usize(2..=EVENTS.len());
        Self {
            operators: random.choose_multiple(OPERATORS.iter().copied(), operators),
            leaves: random.choose_multiple(LEAVES.iter().copied(), leaves),
            events: &EVENTS[..events],
            deck: Vec::new(),
            is_recursive: random.bool(),
            random,
        }
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// One with `size` operators. It may call so many of the definitions: the first number where
    /// no operator stays around the call, and the second elsewhere.
    fn process(&mut self, size: usize, callable: [usize; 2], is_timed: bool) -> Process {
        if size == 0 && self.is_recursive && callable[0] > 0 && self.random.bool() {
            let (called, value) = (self.random.usize(..callable[0]), self.one_of(&["x", "1 - x"]));
            return Process::leaf(&self.fill(&format!("'E -> D{called}({value})")));
        }
        let kinds = if size == 0 { self.leaves.clone() } else { self.operators.clone() };
        let kind = self.one_of(&kinds);
        let mut form = self.one_of(kind);
        // A link has no timed meaning.
        let is_untimed = form.contains("'L") || form.contains("<->") || form.contains("Timed");
        if is_timed && size > 0 && (is_untimed || self.random.u8(..4) == 0) {
            form = self.one_of(TIMED);
        }
        let has = |mark: char, at: usize| form.contains(&format!("{mark}{at}"));
        let sizes = match [0, 1].map(|at| has('#', at) || has('%', at)) {
            [false, _] => vec![],
            [true, false] => vec![size - 1],
            [true, true] => {
                let left = self.random.usize(..size);
                vec![left, size - 1 - left]
            }
        };
        let operand = |(at, size)| {
            let callable = if has('%', at) || is_timed { [callable[1]; 2] } else { callable };
            self.process(size, callable, is_timed || form.contains("Timed"))
        };
        let operands = sizes.into_iter().enumerate().map(operand).collect();
        Process { form: self.fill(form), operands }
    }

    /// A law that holds in the failures models may fail under an operator that sees more.
    /// This is such an operator around so many redexes, each inside the next.
    fn observed_redexes(&mut self, depth: usize) -> Process {
        (self.events, self.deck) = (&EVENTS[..4], Vec::new());
        let kind = self.one_of(REDEXES);
        let [redex, observer] = [kind, OBSERVERS].map(|forms| self.one_of(forms));
        let redex = self.redex(redex, depth);
        Process { form: self.fill(observer), operands: vec![redex] }
    }

    fn redex(&mut self, form: &str, depth: usize) -> Process {
        let mut operands = Vec::new();
        for at in 0..=usize::from(form.contains("%1")) {
            operands.push(if at == 0 && depth > 1 {
                let kind = self.one_of(REDEXES);
                let inner = self.one_of(kind);
                self.redex(inner, depth - 1)
            } else {
                let leaf = self.one_of(UNSTABLE);
                Process::leaf(&self.fill(leaf))
            });
        }
        Process { form: self.fill(form), operands }
    }

    fn deal(&mut self) -> &'static str {
        if self.deck.is_empty() {
            self.deck.extend(self.events);
            self.random.shuffle(&mut self.deck);
        }
        self.deck.remove(0)
    }

    fn fill(&mut self, form: &str) -> String {
        let mut pieces = form.split('\'');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (letter, rest) = piece.split_at(1);
            let filling = self.filling(letter);
            text += &(self.fill(&filling) + rest);
        }
        text
    }

    fn filling(&mut self, letter: &str) -> String {
        let text = match letter {
            "A" => return self.set(),
            "C" => self.one_of(&COMPRESSIONS),
            "E" => self.deal(),
            "I" => self.one_of(&["{'N..}", "{60..}", "{'N..60}", "diff(Int, {'N})", "Int"]),
            "K" => return self.ranks(),
            "L" => self.one_of(&["a <-> b", "b <-> a", "n <-> m", "a <-> a, c <-> d", "n <-> n"]),
            "M" => self.one_of(&["('E -> STOP [] 'E -> STOP)", "('E -> SKIP [] 'E -> 'E -> STOP)"]),
            "N" => return self.random.u8(..8).to_string(),
            "O" => return self.partial_order(),
            "P" => self.one_of(COPIED),
            "R" => {
                self.one_of(&["'E <- 'E", "a <- b, b <- a", "a <- a, a <- 'E", "n <- m, b <- a"])
            }
            "S" => self.one_of(&["{0, 1}", "{0, 1}", "{0, 1}", "{1}", "{}"]),
            "V" => self.one_of(&["0", "1"]),
            _ => unreachable!("no form has '{letter}"),
        };
        text.to_owned()
    }

    fn set(&mut self) -> String {
        let members = self.events.iter().map(|&it| if it == "n.0" { "n" } else { it });
        let members: Vec<_> = members.filter(|_| self.random.u8(..5) < 2).collect();
        if members.is_empty() { "{}".to_owned() } else { format!("{{| {} |}}", members.join(", ")) }
    }

    /// The second argument of `prioritise`.
    fn ranks(&mut self) -> String {
        let mut ranks = [const { Vec::new() }; 4];
        for &event in self.events.iter().chain(&["tock"]) {
            ranks[self.random.usize(..4)].push(event);
        }
        let sets: Vec<_> = ranks[..3].iter().map(|it| format!("{{{}}}", it.join(", "))).collect();
        format!("<{}>", sets.join(", "))
    }

    /// The last three arguments of `prioritisepo`.
    fn partial_order(&mut self) -> String {
        let mut events = self.events.to_vec();
        self.random.shuffle(&mut events);
        let (mut pairs, mut maximal) = (Vec::new(), Vec::new());
        let is_pairwise = self.random.bool();
        for (at, &lower) in events.iter().enumerate() {
            if is_pairwise && at % 2 == 1 {
                pairs.push(format!("({}, {lower})", events[at - 1]));
            } else if !is_pairwise && at > 0 && self.random.u8(..3) > 0 {
                pairs.push(format!("({}, {lower})", self.one_of(&events[..at])));
            } else if self.random.u8(..4) > 0 {
                maximal.push(lower);
            }
        }
        format!("{{{}}}, {{{}}}, {{{}}}", events.join(", "), pairs.join(", "), maximal.join(", "))
    }
}

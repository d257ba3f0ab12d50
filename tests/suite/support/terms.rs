//! Random programs, as trees that know nothing of the product and as source text.

use proptest::prelude::*;

pub const EVENTS: [&str; 6] = ["a", "b", "c", "n.0", "n.1", "n.2"];
pub const CHANNELS: &str = "channel a, b, c\nchannel n : {0..2}\n";

/// Bit i stands for `EVENTS[i]`.
pub type Events = u8;

#[derive(Clone, Copy, Debug)]
pub enum Set {
    Fixed(Events),
    /// The event last bound to `x`.
    Bound,
    Others,
}

#[derive(Clone, Debug)]
pub enum Term {
    Stop,
    Skip,
    Fail,
    /// `e -> P`
    Event(usize, Box<Term>),
    /// `?x:E -> P`
    Input(Set, Box<Term>),
    /// `n?v when v != k -> P`, which accepts everything if k is 3.
    Field(usize, Box<Term>),
    /// `e -> Name(x)`, the only recursion, so it is always guarded.
    Call(usize, usize),
    /// `if x == e then P else Q`
    If(usize, Box<Term>, Box<Term>),
    Guard(usize, Box<Term>),
    Choice(Box<Term>, Box<Term>),
    Sequence(Box<Term>, Box<Term>),
    Parallel(Box<Term>, Set, Box<Term>),
    Alphabetised(Box<Term>, Set, Set, Box<Term>),
    Throw(Box<Term>, Set, Box<Term>),
    /// `[] x:E @ P`
    AnyOf(Set, Box<Term>),
    /// `[| E |] x:F @ P`
    AllOf(Set, Events, Box<Term>),
}

/// Two definitions `D0(x)` and `D1(x)`; the process under test is `P = D0(a)`.
#[derive(Clone, Debug)]
pub struct Spec(pub [Term; 2]);

impl Set {
    pub fn events(self, bound: usize) -> Events {
        match self {
            Set::Fixed(events) => events,
            Set::Bound => 1 << bound,
            Set::Others => 0b111111 & !(1 << bound),
        }
    }

    fn source(self) -> String {
        match self {
            Set::Fixed(0b111000) => "{| n |}".into(),
            Set::Fixed(0b111111) => "Events".into(),
            Set::Fixed(events) => {
                let members: Vec<_> =
                    (0..6).filter(|i| events >> i & 1 == 1).map(|i| EVENTS[i]).collect();
                format!("{{{}}}", members.join(", "))
            }
            Set::Bound => "{x}".into(),
            Set::Others => "diff(Events, {x})".into(),
        }
    }
}

impl Term {
    pub fn source(&self) -> String {
        let s = |term: &Term| match term {
            Term::Stop | Term::Skip | Term::Fail => term.source(),
            _ => format!("({})", term.source()),
        };
        match self {
            Term::Stop => "STOP".into(),
            Term::Skip => "SKIP".into(),
            Term::Fail => "FAIL".into(),
            Term::Event(e, p) => format!("{} -> {}", EVENTS[*e], s(p)),
            Term::Input(set, p) => format!("?x:{} -> {}", set.source(), s(p)),
            Term::Field(3, p) => format!("n?_ -> {}", s(p)),
            Term::Field(k, p) => format!("n?v when v != {k} -> {}", s(p)),
            Term::Call(e, name) => format!("{} -> D{name}(x)", EVENTS[*e]),
            Term::If(e, p, q) => format!("if x == {} then {} else {}", EVENTS[*e], s(p), s(q)),
            Term::Guard(e, p) => format!("x != {} & {}", EVENTS[*e], s(p)),
            Term::Choice(p, q) => format!("{} [] {}", s(p), s(q)),
            Term::Sequence(p, q) => format!("{} ; {}", s(p), s(q)),
            Term::Parallel(p, Set::Fixed(0), q) => format!("{} ||| {}", s(p), s(q)),
            Term::Parallel(p, set, q) => format!("{} [| {} |] {}", s(p), set.source(), s(q)),
            Term::Alphabetised(p, a, b, q) => {
                format!("{} [ {} || {} ] {}", s(p), a.source(), b.source(), s(q))
            }
            Term::Throw(p, set, q) => format!("{} [| {} |> {}", s(p), set.source(), s(q)),
            Term::AnyOf(set, p) => format!("[] x:{} @ {}", set.source(), s(p)),
            Term::AllOf(shared, over, p) => {
                format!("[| {} |] x:{} @ {}", shared.source(), Set::Fixed(*over).source(), s(p))
            }
        }
    }
}

impl Spec {
    pub fn source(&self) -> String {
        format!(
            "{CHANNELS}P = D0(a)\nD0(x) = {}\nD1(x) = {}\n",
            self.0[0].source(),
            self.0[1].source()
        )
    }
}

fn set() -> impl Strategy<Value = Set> {
    prop_oneof![
        3 => Just(Set::Fixed(0)),
        5 => (1..8u8).prop_map(Set::Fixed),
        2 => (0..64u8).prop_map(Set::Fixed),
        1 => prop::sample::select(vec![0b111000, 0b111111]).prop_map(Set::Fixed),
        1 => Just(Set::Bound),
        1 => Just(Set::Others),
    ]
}

pub fn term() -> impl Strategy<Value = Term> {
    let event = || prop_oneof![5 => 0..2usize, 2 => 0..6usize];
    let end = || prop_oneof![2 => Just(Term::Stop), 4 => Just(Term::Skip), 1 => Just(Term::Fail)];
    let leaf = prop_oneof![
        2 => end(),
        3 => (event(), end()).prop_map(|(e, p)| Term::Event(e, Box::new(p))),
        1 => (event(), 0..2usize).prop_map(|(e, name)| Term::Call(e, name)),
    ];
    leaf.prop_recursive(4, 16, 2, move |inner| {
        let p = || inner.clone().prop_map(Box::new);
        prop_oneof![
            4 => (event(), p()).prop_map(|(e, p)| Term::Event(e, p)),
            2 => (set(), p()).prop_map(|(set, p)| Term::Input(set, p)),
            1 => (0..4usize, p()).prop_map(|(k, p)| Term::Field(k, p)),
            1 => (event(), p(), p()).prop_map(|(e, p, q)| Term::If(e, p, q)),
            1 => (event(), p()).prop_map(|(e, p)| Term::Guard(e, p)),
            5 => (p(), p()).prop_map(|(p, q)| Term::Choice(p, q)),
            4 => (p(), p()).prop_map(|(p, q)| Term::Sequence(p, q)),
            5 => (p(), set(), p()).prop_map(|(p, set, q)| Term::Parallel(p, set, q)),
            1 => (p(), set(), set(), p()).prop_map(|(p, a, b, q)| Term::Alphabetised(p, a, b, q)),
            2 => (p(), set(), p()).prop_map(|(p, set, q)| Term::Throw(p, set, q)),
            1 => (set(), p()).prop_map(|(set, p)| Term::AnyOf(set, p)),
            1 => (set(), 0..8u8, p()).prop_map(|(shared, over, p)| Term::AllOf(shared, over, p)),
        ]
    })
}

pub fn spec() -> impl Strategy<Value = Spec> {
    (term(), term()).prop_map(|(first, second)| Spec([first, second]))
}

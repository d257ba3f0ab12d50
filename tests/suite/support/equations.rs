//! The trace-set equations of the language reference, computed as they are written, up to a length.

use std::collections::BTreeSet;

use super::terms::{Events, Spec, Term};

pub type Traces = BTreeSet<Vec<usize>>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Meaning {
    pub waiting: Traces,
    pub ending: Traces,
}

impl Meaning {
    pub fn traces(&self) -> Traces {
        &self.waiting | &self.ending
    }

    fn stop() -> Self {
        Self { waiting: [vec![]].into(), ending: Traces::new() }
    }

    fn skip() -> Self {
        Self { waiting: Traces::new(), ending: [vec![]].into() }
    }

    fn or(self, other: Self) -> Self {
        Self { waiting: &self.waiting | &other.waiting, ending: &self.ending | &other.ending }
    }

    fn keep(&self, test: impl Fn(&[usize]) -> bool) -> Self {
        let keep = |traces: &Traces| traces.iter().filter(|trace| test(trace)).cloned().collect();
        Self { waiting: keep(&self.waiting), ending: keep(&self.ending) }
    }

    fn after(&self, starts: &Traces, depth: usize) -> Self {
        let join = |ends: &Traces| {
            let all = starts
                .iter()
                .flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat()));
            all.filter(|trace| trace.len() <= depth).collect()
        };
        Self { waiting: join(&self.waiting), ending: join(&self.ending) }
    }

    fn parallel(&self, shared: Events, other: &Self, depth: usize) -> Self {
        let merge = |ours: &Traces, theirs: &Traces| {
            let mut all = Traces::new();
            for (s, t) in ours.iter().flat_map(|s| theirs.iter().map(move |t| (s, t))) {
                if s.len() + t.iter().filter(|&&e| !has(shared, e)).count() <= depth {
                    shuffle(s, t, shared, &mut Vec::new(), &mut all);
                }
            }
            all
        };
        Self {
            waiting: &merge(&self.waiting, &other.traces()) | &merge(&self.ending, &other.waiting),
            ending: merge(&self.ending, &other.ending),
        }
    }
}

fn has(events: Events, event: usize) -> bool {
    events >> event & 1 == 1
}

fn shuffle(s: &[usize], t: &[usize], shared: Events, so_far: &mut Vec<usize>, all: &mut Traces) {
    let mut take = |event, s, t, all: &mut Traces| {
        so_far.push(event);
        shuffle(s, t, shared, so_far, all);
        so_far.pop();
    };
    if let Some(&e) = s.first() {
        match has(shared, e) {
            false => take(e, &s[1..], t, all),
            true if t.first() == Some(&e) => take(e, &s[1..], &t[1..], all),
            true => {}
        }
    }
    if let Some(&e) = t.first().filter(|&&e| !has(shared, e)) {
        take(e, s, &t[1..], all);
    }
    if s.is_empty() && t.is_empty() {
        all.insert(so_far.clone());
    }
}

/// The meaning of `term`, with event number `x` as the value of `x`.
pub fn meaning(spec: &Spec, term: &Term, x: usize, depth: usize) -> Meaning {
    let of = |term: &Term| meaning(spec, term, x, depth);
    let members = |events: Events| (0..6).filter(move |&e| has(events, e));
    let prefix = |events: Events, next: &Term, binds: bool| {
        members(events).filter(|_| depth > 0).fold(Meaning::stop(), |all, e| {
            all.or(meaning(spec, next, if binds { e } else { x }, depth - 1)
                .after(&[vec![e]].into(), depth))
        })
    };
    match term {
        Term::Stop => Meaning::stop(),
        Term::Skip => Meaning::skip(),
        Term::Fail => Meaning::default(),
        Term::Event(e, p) => prefix(1 << e, p, false),
        Term::Input(set, p) => prefix(set.events(x), p, true),
        Term::Field(k, p) => prefix(0b111000 & !(8 << k), p, false),
        Term::Call(e, name) => prefix(1 << e, &spec.0[*name], false),
        Term::If(e, p, q) => of(if x == *e { p } else { q }),
        Term::Guard(e, p) => of(if x != *e { p } else { &Term::Stop }),
        Term::Choice(p, q) => of(p).or(of(q)),
        Term::Sequence(p, q) => {
            let p = of(p);
            of(q).after(&p.ending, depth).or(Meaning { waiting: p.waiting, ending: Traces::new() })
        }
        Term::Parallel(p, shared, q) => of(p).parallel(shared.events(x), &of(q), depth),
        Term::Alphabetised(p, a, b, q) => {
            let within =
                |term, events| of(term).keep(|trace| trace.iter().all(|&e| has(events, e)));
            within(p, a.events(x)).parallel(
                a.events(x) & b.events(x),
                &within(q, b.events(x)),
                depth,
            )
        }
        Term::Throw(p, set, q) => {
            let (p, first) =
                (of(p), |trace: &[usize]| trace.iter().position(|&e| has(set.events(x), e)));
            let thrown =
                p.keep(|trace| first(trace).is_some_and(|at| at + 1 == trace.len())).traces();
            p.keep(|trace| first(trace).is_none()).or(of(q).after(&thrown, depth))
        }
        Term::AnyOf(set, p) => members(set.events(x))
            .map(|e| meaning(spec, p, e, depth))
            .reduce(Meaning::or)
            .unwrap_or(Meaning::stop()),
        Term::AllOf(shared, over, p) => members(*over)
            .map(|e| meaning(spec, p, e, depth))
            .reduce(|all, one| all.parallel(shared.events(x), &one, depth))
            .unwrap_or(Meaning::skip()),
    }
}

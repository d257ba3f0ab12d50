//! The shortcuts through silent steps keep every trace, ending and fatal event of the reference.

use cspe_engine::{Engine, Goal, Reached, State};
use cspe_eval::{Cancel, Env, Limits};
use cspe_reference::{Offer, Reaction, Reference, States};
use fastrand::Rng;

use super::cases::{
    Checked, Miss, body, cases, for_random_programs, for_seeds, same, valid_program,
};

const MOST_STATES: usize = 2000;

/// The states that the steps towards a goal lead to.
fn towards(engine: &Engine, states: &[State], goal: Goal) -> Checked<Vec<State>> {
    let mut reached = Reached::default();
    for state in states {
        reached.add(engine, (), state.clone())?;
    }
    let mut next = 0;
    while next < reached.count() {
        if let Some(state) = reached.get(next).map(|it| it.1.clone()) {
            for (_, after) in state.silent_steps_towards(engine, goal)? {
                reached.add(engine, (), after)?;
            }
        }
        next += 1;
        if next > MOST_STATES {
            return Err(Miss::Skipped("a limit of the product"));
        }
    }
    Ok(reached.iter().map(|it| it.2.clone()).collect())
}

struct Comparison<'p> {
    reference: Reference<'p>,
    engine: Engine<'p>,
    trace: Vec<String>,
}

impl Comparison<'_> {
    /// Compares every event and the ending, and gives what each accepted event leads to.
    fn compare(
        &mut self,
        ours: &[State],
        theirs: &States,
    ) -> Checked<Vec<(String, Vec<State>, States)>> {
        let (engine, mut accepted) = (&self.engine, Vec::new());
        let what = |what: &str| format!("after <{}>, {what}", self.trace.join(", "));
        let can_end = towards(engine, ours, Goal::End)?.iter().any(State::can_end);
        same(
            can_end,
            self.reference.offers(theirs)?.contains(&Offer::Ending),
            &what("it can end"),
        )?;
        for (number, text) in self.reference.events().into_iter().enumerate() {
            let (event, mut successors) = (engine.eval.read_event(&text).unwrap(), Vec::new());
            for state in towards(engine, ours, Goal::Event(&event))? {
                successors.extend(state.after(engine, &event)?);
            }
            let viable: Vec<_> = successors.iter().flatten().cloned().collect();
            let reaction = match (viable.len(), successors.len()) {
                (0, 0) => Reaction::Refused,
                (0, _) => Reaction::Failed,
                _ => Reaction::Accepted,
            };
            same(reaction, self.reference.reaction(theirs, number)?, &what(&text))?;
            if !viable.is_empty() {
                accepted.push((text, viable, self.reference.after(theirs, number)?));
            }
        }
        Ok(accepted)
    }
}

fn keeps_the_traces(text: &str, seed: u64) -> Checked {
    let program = valid_program(text)?;
    let (mut reference, process) = (Reference::new(&program)?, body(&program, "P"));
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let theirs = reference.start(process)?;
    let Ok(start) = State::start(&engine, process, &Env::default())? else { return Ok(()) };
    let (mut comparison, mut random) =
        (Comparison { reference, engine, trace: Vec::new() }, Rng::with_seed(seed));
    for _ in 0..3 {
        let (mut ours, mut theirs) = (vec![start.clone()], theirs.clone());
        comparison.trace.clear();
        while comparison.trace.len() < 8 {
            let accepted = match comparison.compare(&ours, &theirs) {
                // A process that grows may outgrow the reference, which has then still checked its start.
                Err(Miss::Skipped(_)) if !comparison.trace.is_empty() => break,
                accepted => accepted?,
            };
            let Some((event, after, expected)) = random.choice(accepted) else { break };
            comparison.trace.push(event);
            (ours, theirs) = (after, expected);
        }
    }
    Ok(())
}

/// `h`, `k` and `g` are mostly hidden. `'i` is 0 or 1, and `'P` is a further process.
const PROCESSES: &[&str] = &[
    "SKIP",
    "h -> SKIP",
    "g.'i -> SKIP",
    "g?_ -> SKIP",
    "h -> k -> STOP",
    "'e -> 'P",
    "'e -> 'P",
    "'s -> 'P",
    "'s -> 'P",
    "g?v -> n.v -> 'P",
    "n?v -> g!v -> 'P",
    "('s -> 'P [] 'e -> 'P)",
    "('s -> 'P [] 's -> FAIL)",
    "('s -> 'e -> FAIL [] 's -> 'P)",
    "('P |~| 'P)",
    "('P [> 'P)",
    "(SKIP [] 's -> 'P)",
    "('P ; 'P)",
    "Cell('i)",
    "Store('i)",
    "Count('i)",
    "Peek('i)",
    "Waits(h, k, a)",
    "Waits(k, h, b)",
    "g?v -> (n.v -> 'P [] 's -> 'P)",
    "Call('i)",
    "Run('s -> n.'i -> SKIP)",
    "RUN({a})",
    "('s -> (('s -> 'e -> SKIP) \\ {'e}))",
    "('s -> (('s -> 'e -> SKIP) [[ 'r ]]))",
];

/// `'N` is a further network.
const NETWORKS: &[&str] = &[
    "('N ||| 'N)",
    "('N ||| 'N)",
    "('N [| 'A |] 'N)",
    "('N [| {| g |} |] 'N)",
    "('N [| {h, k} |] 'N)",
    "('N [ union('A, {a, b, h}) || union('A, {| n, g |}) ] 'N)",
    "('N [ 'l ] 'N)",
    "('N \\ 'A)",
    "('N [[ 'r ]])",
    "('N ; 'P)",
    "('N /\\ 'P)",
    "('N /+ 'A +\\ 'P)",
    "('N [| 'A |> 'P)",
    "sbisim('N)",
    "prioritise('N, <{a}, {h}, {b}>)",
    "(Spawn(2) ||| 'N)",
    "(('N ||| Spawn(2)) [| {| g |} |] Store(0))",
    "(('N ||| 'P) [| {| g, h, k |} |] Peek('i))",
    "(('P ||| 'P) [| {| g, h |} |] Peek('i))",
    "((WaitsH ||| 'P) [| {h, k} |] (WaitsK ||| 'P))",
    "((WaitsH [| {h, k} |] WaitsK) ||| 'N)",
    "(||| i:{0, 1} @ 'P)",
];

const DEFINITIONS: &str = "\
channel a, b, h, k
channel n, g : {0, 1}
Cell(i) = if i == 0 then h -> k -> Cell(0) else k -> b -> Cell(1)
Store(v) = g?w -> Store(w) [] n.v -> Store(v)
Count(v) = h -> Count(1 - v) [] n.v -> SKIP
Call(v) = g.v -> (b -> SKIP [] a -> SKIP) [] a -> g.v -> SKIP
Peek(v) = g.v -> Peek(v) [] h -> Peek(1 - v) [] k -> (if v == 0 then Peek(v) else FAIL)
Waits(own, other, next) = own -> next -> STOP [] other -> Waits(own, other, next)
WaitsH = h -> a -> STOP [] k -> WaitsH
WaitsK = k -> b -> SKIP [] h -> WaitsK
Run(X) = h -> X
Spawn(left) = left > 0 & n?v -> (g.v -> SKIP ||| Spawn(left - 1))
";

/// Fills in a form, with so many further levels of networks and of processes.
fn fill(form: &str, random: &mut Rng, [networks, processes]: [usize; 2]) -> String {
    let mut pieces = form.split('\'');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (letter, rest) = piece.split_at(1);
        let (choices, depths): (&[&str], _) = match letter {
            "N" if networks > 0 && random.u8(..4) > 0 => (NETWORKS, [networks - 1, processes]),
            "N" | "P" if processes > 0 => (PROCESSES, [0, processes - 1]),
            "N" | "P" => (&["SKIP", "SKIP", "STOP", "a -> SKIP", "b -> STOP"], [0, 0]),
            "A" => (&["{h}", "{h, k}", "{| g |}", "{g.0, k}", "{| g, h, a |}", "{b, k}"], [0, 0]),
            "e" => (&["a", "b", "n.0", "n.1"], [0, 0]),
            "i" => (&["0", "1"], [0, 0]),
            "l" => (&["h <-> k", "k <-> h", "g <-> g", "n <-> g", "g.0 <-> g.1, h <-> h"], [0, 0]),
            "r" => (
                &["h <- k", "h <- a, k <- h", "g <- n", "a <- h, a <- a", "g.0 <- h", "n <- g"],
                [0, 0],
            ),
            "s" => (&["h", "k", "g.0", "g.1"], [0, 0]),
            _ => unreachable!("no form has '{letter}"),
        };
        let form = choices[random.usize(..choices.len())];
        let filled = fill(form, random, depths);
        text += &if "NP".contains(letter) { format!("({filled}){rest}") } else { filled + rest };
    }
    text
}

/// A program whose `P` is a network with many hidden steps.
pub fn hidden_network(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let top = ["'N \\ {| h, k, g |}", "('N ||| 'N) \\ {| h, k, g |}", "('N [| 'A |] 'N) \\ 'A"];
    let depths = [1 + usize::from(seed.is_multiple_of(3)), 2];
    format!("{DEFINITIONS}P = {}\n", fill(top[random.usize(..3)], random, depths))
}

#[test]
fn the_reductions_keep_the_traces_of_any_process() {
    for_random_programs(cases(600), keeps_the_traces);
}

#[test]
fn the_reductions_keep_the_traces_of_hidden_networks() {
    for_seeds(cases(1500), |seed| {
        let text = hidden_network(seed);
        (text.clone(), keeps_the_traces(&text, seed))
    });
}

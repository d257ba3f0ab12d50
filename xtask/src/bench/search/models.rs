//! The models of the search's benchmark. Each has one assertion, which holds.

pub struct Compared {
    pub name: &'static str,
    /// The one that is compared, and one with a tenth of the states or fewer.
    pub sizes: [usize; 2],
    /// The spec, and Promela with the same states.
    pub texts: fn(usize) -> (String, String),
}

pub const COMPARED: [Compared; 3] = [
    Compared { name: "philosophers", sizes: [12, 10], texts: philosophers },
    Compared { name: "scheduler", sizes: [17, 14], texts: scheduler },
    Compared { name: "buffers", sizes: [14, 11], texts: buffers },
];

pub const HANOI: Compared = Compared { name: "Hanoi", sizes: [14, 11], texts: hanoi };

/// SPIN's fastest form: one loop of deterministic steps, each a guard and its effect.
fn promela(declarations: &str, steps: impl IntoIterator<Item = String>) -> String {
    let options: String = steps.into_iter().map(|it| format!("  :: d_step {{ {it} }}\n")).collect();
    format!("{declarations}\nactive proctype system() {{\n  do\n{options}  od\n}}\n")
}

pub fn philosophers(n: usize) -> (String, String) {
    let spec = format!(
        "N = {n}
nametype Seat = {{0..N - 1}}
channel take, put : Seat.Seat
channel eat : Seat
first(i) = if i == 0 then 1 else i
second(i) = if i == 0 then 0 else (i + 1) % N
Philosopher(i) =
  take.i.first(i) -> take.i.second(i) -> eat.i -> put.i.second(i) -> put.i.first(i) -> Philosopher(i)
Fork(f) = take?i!f -> put.i.f -> Fork(f)
Table = (||| i:Seat @ Philosopher(i)) [| {{| take, put |}} |] (||| f:Seat @ Fork(f))
assert Table :[deadlock free [F]]\n"
    );
    let steps = (0..n).flat_map(|i| {
        let (first, second) = if i == 0 { (1, 0) } else { (i, (i + 1) % n) };
        [
            format!("at[{i}] == 0 && !held[{first}] -> at[{i}] = 1; held[{first}] = 1"),
            format!("at[{i}] == 1 && !held[{second}] -> at[{i}] = 2; held[{second}] = 1"),
            format!("at[{i}] == 2 -> at[{i}] = 3"),
            format!("at[{i}] == 3 -> at[{i}] = 4; held[{second}] = 0"),
            format!("at[{i}] == 4 -> at[{i}] = 0; held[{first}] = 0"),
        ]
    });
    (spec, promela(&format!("byte at[{n}], held[{n}];"), steps))
}

/// Milner's scheduler.
pub fn scheduler(n: usize) -> (String, String) {
    let spec = format!(
        "N = {n}
nametype Cell = {{0..N - 1}}
channel start, finish, pass : Cell
next(i) = (i + 1) % N
Idle(i) = pass.i -> Turn(i)
Turn(i) = start.i -> (finish.i -> pass.next(i) -> Idle(i) [] pass.next(i) -> finish.i -> Idle(i))
Ring = || i:Cell @ [{{start.i, finish.i, pass.i, pass.next(i)}}] if i == 0 then Turn(i) else Idle(i)
assert Ring \\ {{| pass |}} :[deadlock free [F]]\n"
    );
    // A cell is idle (0), has the turn (1), has started (2), has only to finish (3) or only to pass (4).
    let steps = (0..n).flat_map(|i| {
        let j = (i + 1) % n;
        [
            format!("at{i} == 1 -> at{i} = 2"),
            format!("at{i} == 2 -> at{i} = 4"),
            format!("at{i} == 3 -> at{i} = 0"),
            format!("at{i} == 2 && at{j} == 0 -> at{i} = 3; at{j} = 1"),
            format!("at{i} == 4 && at{j} == 0 -> at{i} = 0; at{j} = 1"),
        ]
    });
    let cells: Vec<_> = (0..n).map(|i| format!("at{i} = {}", u8::from(i == 0))).collect();
    (spec, promela(&format!("byte {};", cells.join(", ")), steps))
}

fn buffers(n: usize) -> (String, String) {
    let spec = format!(
        "N = {n}
channel wire : {{0..N}}.{{0, 1}}
Cell(i) = wire.i?v -> wire.i + 1!v -> Cell(i)
Chain = (|| i:{{0..N - 1}} @ [{{| wire.i, wire.i + 1 |}}] Cell(i)) \\ {{| wire.i | i <- {{1..N - 1}} |}}
Queue(s) = #s < N & wire.0?v -> Queue(s ^ <v>) [] #s > 0 & wire.N!head(s) -> Queue(tail(s))
assert Queue(<>) [T= Chain\n"
    );
    // `queue` is the spec's state: the values inside, as bits under a leading 1.
    let last = n - 1;
    let enter =
        (0..2).map(|v| format!("!cell[0] -> cell[0] = {}; queue = queue * 2 + {v}; size++", v + 1));
    let pass = (0..last).zip(1..).map(|(i, j): (_, usize)| {
        format!("cell[{i}] && !cell[{j}] -> cell[{j}] = cell[{i}]; cell[{i}] = 0")
    });
    let leave = format!(
        "cell[{last}] -> size--; assert(((queue >> size) & 1) == cell[{last}] - 1); \
         queue = (queue & ((1 << size) - 1)) | (1 << size); cell[{last}] = 0"
    );
    let declarations = format!("byte cell[{n}], size; int queue = 1;");
    (spec, promela(&declarations, enter.chain(pass).chain([leave])))
}

fn hanoi(n: usize) -> (String, String) {
    let spec = format!(
        "channel move : {{0..2}}.{{0..2}}.{{1..{n}}}
Peg(p, s) = not null(s) & move!p?q:diff({{0..2}}, {{p}})!head(s) -> Peg(p, tail(s))
  [] move?q:diff({{0..2}}, {{p}})!p?d:{{1..(if null(s) then {n} else head(s) - 1)}} -> Peg(p, <d> ^ s)
Towers = || p:{{0..2}} @ [{{| move.p, move.q.p | q <- {{0..2}} |}}] Peg(p, if p == 0 then <1..{n}> else <>)
assert Towers :[deadlock free]\n"
    );
    // A peg has a bit for each disc, and the lowest is its top.
    let steps = [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)].map(|(p, q)| {
        let (top, other) = (format!("(peg{p} & -peg{p})"), format!("(peg{q} & -peg{q})"));
        format!("peg{p} && (!peg{q} || {top} < {other}) -> peg{q} = peg{q} | {top}; peg{p} = peg{p} - {top}")
    });
    (spec, promela(&format!("short peg0 = {}, peg1, peg2;", (1 << n) - 1), steps))
}

/// Shapes that those above do not have.
pub fn others() -> Vec<(&'static str, String)> {
    let chain = |compression: &str| {
        format!(
            "transparent {compression}
channel enter, leave
Cell = enter -> leave -> Cell
Chain(n) = if n == 1 then Cell else {compression}(Chain(n - 1) [leave <-> enter] Cell)
Count(n) = n < 200 & enter -> Count(n + 1) [] n > 0 & leave -> Count(n - 1)
assert Count(0) [FD= Chain(200)\n"
        )
    };
    let supervised = "channel on, off : {0..21}
Lamp(i) = on.i -> off.i -> Lamp(i)
Fuse(n) = n < 11 & on?_ -> Fuse(n + 1) [] off?_ -> Fuse(n - 1)
assert (||| i:{0..21} @ Lamp(i)) [| Events |] Fuse(0) :[deadlock free]\n";
    let whole = "channel up, down : {0..1}
Walk(x, y) = x < 299 & up.0 -> Walk(x + 1, y) [] y < 299 & up.1 -> Walk(x, y + 1)
  [] x > 0 & down.0 -> Walk(x - 1, y) [] y > 0 & down.1 -> Walk(x, y - 1)
assert Walk(0, 0) :[deadlock free]\n";
    let prioritised = scheduler(13)
        .0
        .replace("Ring \\ {| pass |}", "prioritise(Ring \\ {| pass |}, <{}, {finish.0}>)");
    vec![
        ("200 buffers under dbisim", chain("dbisim")),
        ("200 buffers under normal", chain("normal")),
        ("Hanoi with 11 discs in three components", hanoi(11).0),
        ("22 lamps under one fuse", supervised.to_owned()),
        ("one component", whole.to_owned()),
        ("scheduler 13 under a priority", prioritised),
    ]
}

/// The same states, and one more prefix that the asserted process can call but never does.
pub fn with_unreachable_site(spec: &str) -> String {
    let (definitions, assertion) = spec.rsplit_once("assert ").expect("a model has an assertion");
    let assertion = match assertion.split_once("= ") {
        Some((left, right)) => format!("{left}= Spared({})", right.trim()),
        None => format!("Spared({}", assertion.replace(" :[", ") :[")),
    };
    format!(
        "{definitions}channel never\nSpared(P) = if true then P else never -> STOP\nassert {assertion}"
    )
}

/// A shape whose time should be linear in its size.
pub struct Growing {
    pub name: &'static str,
    pub exit_code: i32,
    pub text: fn(usize) -> String,
}

pub const GROWING: [Growing; 3] = [
    Growing {
        name: "a choice over constructors",
        exit_code: 0,
        text: |n| choice_over_constructors(n, |i| format!("c.K{i}?_ -> P")),
    },
    Growing {
        name: "a choice over patterns",
        exit_code: 0,
        text: |n| choice_over_constructors(n, |i| format!("c?K{i}._ -> P")),
    },
    Growing { name: "failing assertions", exit_code: 1, text: failing_assertions },
];

fn choice_over_constructors(n: usize, branch: fn(usize) -> String) -> String {
    let constructors: Vec<_> = (0..n).map(|i| format!("K{i}.Bool")).collect();
    let branches: Vec<_> = (0..n).map(branch).collect();
    format!(
        "datatype T = {}\nchannel c : T\nP = {}\nassert P [FD= c?_ -> P\n",
        constructors.join(" | "),
        branches.join(" [] ")
    )
}

fn failing_assertions(n: usize) -> String {
    let each = (0..n).map(|i| format!("P{i} = a -> b -> STOP\nassert P{i} :[deadlock free]\n"));
    format!("channel a, b\n{}", each.collect::<String>())
}

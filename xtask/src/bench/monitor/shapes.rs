//! The specs that the monitor is measured on, and endless logs that they accept.

use std::collections::VecDeque;

use fastrand::Rng;

/// Gives the next line of a log, and whether the system has grown to its size.
pub type Events = Box<dyn FnMut() -> (String, bool)>;

pub struct Shape {
    pub name: &'static str,
    /// What the size counts.
    pub unit: &'static str,
    pub large: usize,
    /// A spec with a process `System`, for a size.
    pub spec: fn(usize) -> String,
    pub events: fn(usize) -> Events,
}

pub const DESCRIPTORS: Shape = Shape {
    name: "descriptors",
    unit: "live processes",
    large: 10_000,
    spec: |_| include_str!("../../../../examples/descriptors.cspe").to_owned(),
    events: descriptors,
};

pub const SHAPES: [Shape; 5] = [
    DESCRIPTORS,
    Shape { name: "set", unit: "values", large: 100_000, spec: |_| SET.to_owned(), events: set },
    Shape {
        name: "queue",
        unit: "items",
        large: 100_000,
        spec: |_| QUEUE.to_owned(),
        events: queue,
    },
    Shape {
        name: "keyed",
        unit: "keys",
        large: 10_000,
        spec: |keys| format!("{KEYED}N = {keys}\n"),
        events: keyed,
    },
    Shape {
        name: "stack",
        unit: "frames",
        large: 100_000,
        spec: |_| STACK.to_owned(),
        events: stack,
    },
];

/// The ways in which people first write "each id is opened, and then closed".
pub const BY_ID: [Shape; 6] = [
    by_id(
        "diff",
        |_| {
            ids(
                "M(s) = open?x:diff(Int, s) -> M(union(s, {x})) [] close?x:s -> M(diff(s, {x}))",
                "M({})",
            )
        },
        opens_and_closes,
    ),
    by_id(
        "replicated",
        |_| {
            ids(
                "M(s) = open?x -> M(union(s, {x})) [] ([] x:s @ close.x -> M(diff(s, {x})))",
                "M({})",
            )
        },
        opens_and_closes,
    ),
    by_id(
        "productions",
        |_| ids("M(s) = open?x -> M(union(s, {x})) [] ?_:{| close.x | x <- s |} -> M(s)", "M({})"),
        closes_again,
    ),
    by_id(
        "map",
        |_| {
            ids(
                "M(m) = put?k?v -> M(mapUpdate(m, k, v)) [] get?k?v when mapLookup(m, k) == v -> M(m)",
                "M(emptyMap)",
            )
        },
        puts_and_gets,
    ),
    by_id(
        "nested",
        |_| ids("M = open?x -> (M [| {close.x} |] close!x -> SKIP) [] close?_ -> M", "M"),
        opens_and_closes,
    ),
    by_id(
        "renamed",
        |_| {
            ids(
                "channel done : Int\nM = SKIP [] open?x -> (M ||| (done!x -> SKIP)[[done <- close]])",
                "M",
            )
        },
        opens_and_closes,
    ),
];

/// A `log` declaration with a rule for each of many kinds of record.
pub const RULES: Shape = Shape {
    name: "rules",
    unit: "rules",
    large: 2000,
    spec: |rules| {
        let rule = |at| format!("  ${{op}} == \"op{at}\" => did.{at}.${{id}},\n");
        let rules: String = (0..rules).map(rule).collect();
        format!(
            "channel did : Int.Int\nSystem = did?_?_ -> System\nlog Ops {{\n{rules}  else => <>\n}}\n"
        )
    },
    events: |rules| {
        let mut random = Rng::with_seed(1);
        Box::new(move || (format!("op=op{} id={}", random.usize(..rules), random.u16(..)), true))
    },
};

const fn by_id(
    name: &'static str,
    spec: fn(usize) -> String,
    events: fn(usize) -> Events,
) -> Shape {
    Shape { name, unit: "ids", large: 10_000, spec, events }
}

fn ids(definition: &str, start: &str) -> String {
    format!(
        "channel open, close : Int\nchannel put, get : Int.Int\n{definition}\nSystem = {start}\n"
    )
}

const SET: &str = "channel add, remove : Int
Held(values) =
     add?x when not member(x, values) -> Held(union(values, {x}))
  [] remove?x:values -> Held(diff(values, {x}))
System = Held({})
";

const QUEUE: &str = "channel send, deliver : Int
Queue(held) =
     send?message -> Queue(held ^ <message>)
  [] not null(held) & deliver!head(held) -> Queue(tail(held))
System = Queue(<>)
";

const KEYED: &str = "channel write, read : Int.Int
Cell(key, value) = write?new!key -> Cell(key, new) [] read!value!key -> Cell(key, value)
System = ||| key:{0..N - 1} @ Cell(key, 0)
";

const STACK: &str = "channel begin, finish : Int
System = SKIP [] begin?id -> (System ; finish!id -> System)
";

/// Processes spawn up to the size, and open, use and close up to eight descriptors each.
fn descriptors(live: usize) -> Events {
    let (mut random, mut next_pid) = (Rng::with_seed(1), 0);
    let mut processes: Vec<(u64, Vec<u8>)> = vec![(0, Vec::new())];
    Box::new(move || {
        let (count, roll) = (processes.len(), random.f64());
        let slot = random.usize(..count);
        let (pid, fds) = &mut processes[slot];
        let line = if count < live && roll < 0.5 {
            next_pid += 1;
            let (line, inherited) = (format!("spawn.{pid}.{next_pid}"), fds.clone());
            processes.push((next_pid, inherited));
            line
        } else if fds.is_empty() && *pid != 0 && roll > 0.9 {
            format!("exit.{}", processes.swap_remove(slot).0)
        } else if fds.is_empty() || fds.len() < 8 && random.f64() < 0.25 {
            let fd = (3..12).find(|fd| !fds.contains(fd)).unwrap_or(12);
            fds.push(fd);
            format!("open.{pid}.{fd}")
        } else if random.f64() < 0.4 {
            format!("close.{pid}.{}", fds.remove(random.usize(..fds.len())))
        } else {
            format!("access.{pid}.{}", fds[random.usize(..fds.len())])
        };
        (line, count >= live)
    })
}

/// Scattered values come, and random ones go.
fn set(size: usize) -> Events {
    let (mut random, mut held, mut count) = (Rng::with_seed(1), Vec::new(), 0_u32);
    Box::new(move || {
        if held.len() >= size {
            return (format!("remove.{}", held.swap_remove(random.usize(..size))), true);
        }
        count += 1;
        // An odd factor permutes the numbers, so no value comes twice.
        let value = count.wrapping_mul(2_654_435_761);
        held.push(value);
        (format!("add.{value}"), false)
    })
}

fn opens_and_closes(size: usize) -> Events {
    let mut next = set(size);
    Box::new(move || {
        let (line, is_full) = next();
        (line.replace("add", "open").replace("remove", "close"), is_full)
    })
}

/// The ids are all opened, and then random ones are opened or closed.
fn closes_again(size: usize) -> Events {
    let (mut random, mut count) = (Rng::with_seed(1), 0);
    Box::new(move || {
        count += 1;
        let (id, is_open) =
            if count <= size { (count, true) } else { (random.usize(1..=size), random.bool()) };
        (format!("{}.{id}", if is_open { "open" } else { "close" }), count >= size)
    })
}

fn puts_and_gets(size: usize) -> Events {
    let (mut random, mut values) = (Rng::with_seed(1), Vec::new());
    Box::new(move || {
        let is_new = values.len() < size;
        let key = if is_new { values.len() } else { random.usize(..size) };
        values.resize(values.len().max(key + 1), 0);
        let is_put = is_new || random.bool();
        if is_put {
            values[key] = random.u16(..);
        }
        (
            format!("{}.{key}.{}", if is_put { "put" } else { "get" }, values[key]),
            values.len() == size,
        )
    })
}

fn queue(size: usize) -> Events {
    let (mut random, mut held) = (Rng::with_seed(1), VecDeque::new());
    Box::new(move || {
        if held.len() >= size {
            return (format!("deliver.{}", held.pop_front().unwrap_or_default()), true);
        }
        let message = random.u16(..);
        held.push_back(message);
        (format!("send.{message}"), false)
    })
}

fn keyed(keys: usize) -> Events {
    let (mut random, mut values) = (Rng::with_seed(1), vec![0; keys]);
    Box::new(move || {
        let (key, is_write) = (random.usize(..keys), random.bool());
        if is_write {
            values[key] = random.u16(..);
        }
        (format!("{}.{}.{key}", if is_write { "write" } else { "read" }, values[key]), true)
    })
}

/// The depth wanders a little below the size.
fn stack(size: usize) -> Events {
    let (mut random, mut open) = (Rng::with_seed(1), Vec::new());
    Box::new(move || {
        let is_full = open.len() >= size;
        if is_full || open.len() + 8 > size && random.bool() {
            return (format!("finish.{}", open.pop().unwrap_or_default()), is_full);
        }
        let id = random.u16(..);
        open.push(id);
        (format!("begin.{id}"), false)
    })
}

//! The texts that latency is measured on.

pub struct Spec {
    pub name: &'static str,
    pub text: String,
    /// The line of its one diagnostic, counted from 0.
    pub mistake: usize,
}

const LINES_IN_A_UNIT: usize = 10;

/// Pools of slots, each with its users, and a doomed term on the last line.
pub fn cspe(lines: usize) -> Spec {
    let units = lines / LINES_IN_A_UNIT;
    let unit = |i| {
        let next = (i + 1) % units;
        format!(
            "channel get{i}, put{i} : {{0..7}}
-- A pool of slots, number {i}.
free{i}(held) = diff({{0..7}}, held)
Pool{i}(held) =
     get{i}?s:free{i}(held) -> Pool{i}(union(held, {{s}}))
  [] put{i}?s -> (if member(s, held) then Pool{i}(diff(held, {{s}})) else FAIL)
User{i} = get{i}?s -> tick -> put{i}!s -> (User{i} [] Unit{next})
Unit{i} =
  Pool{i}({{}}) [| {{| get{i}, put{i} |}} |] (User{i} ||| User{i})

"
        )
    };
    let body: String = (0..units).map(unit).collect();
    let text = format!("channel tick\n{body}Broken = tick -> (Unit0 ||| FAIL)\n");
    Spec { name: "pools.cspe", text, mistake: 1 + units * LINES_IN_A_UNIT }
}

/// The pools, after a process to hover on and an assertion about 67 million states.
pub fn searched(lines: usize) -> Spec {
    const START: &str = "P = Unit0 ||| Unit1
channel on, off : {1..26}
Lamp(i) = on.i -> off.i -> Lamp(i)
assert ||| i:{1..26} @ Lamp(i) :[deadlock free]
";
    let pools = cspe(lines);
    let mistake = pools.mistake + START.lines().count();
    Spec { text: format!("{START}{}", pools.text), mistake, ..pools }
}

/// A thousand lines of pools, and constants of 400,000 members. Its mistake is an error that is
/// found only once they have been evaluated.
pub fn with_constants(count: usize) -> Spec {
    let (pools, members) = (cspe(1_000), "x | x <- {1..400000}");
    let constants: String = (0..count).map(|i| format!("Big{i} = {{{i} + {members}}}\n")).collect();
    let last = if count > 0 { "Last = card({x | x <- {1..20000}}) / 0" } else { "Last = 1 / 0" };
    Spec { text: format!("{last}\n{}{constants}", pools.text), mistake: 0, ..pools }
}

/// Meters, each with a `FAIL` that takes its surroundings to be judged, and a doomed term on the last line.
pub fn guarded(lines: usize) -> Spec {
    let units = lines / LINES_IN_A_UNIT;
    let unit = |i| {
        format!(
            "channel level{i} : {{0..9999}}
channel pair{i} : {{0..99}}.{{0..99}}
channel reading{i} : Int
Below{i}(n, most) = if n <= most then Meter{i}(most) else FAIL
Meter{i}(most) =
     level{i}?n when n > 10 -> Below{i}(n, 11 + {i})
  [] pair{i}?x?y -> (x < y & Below{i}(x * y % 7, 0))
  [] reading{i}?n -> (if n + 1 > most then Below{i}(n, most) else STOP)
Unit{i} = Meter{i}(5)

"
        )
    };
    let body: String = (0..units).map(unit).collect();
    let text = format!("channel tick\n{body}Broken = tick -> (Unit0 ||| FAIL)\n");
    Spec { name: "meters.cspe", text, mistake: 1 + units * LINES_IN_A_UNIT }
}

/// The same pools in Quint, with a type error on the last line of the module.
pub fn quint(lines: usize) -> Spec {
    let units = lines / LINES_IN_A_UNIT;
    let unit = |i| {
        format!(
            "  var held{i}: Set[int]
  // A pool of slots, number {i}.
  pure def free{i}(held) = 0.to(7).exclude(held)
  action get{i}(s) =
    all {{ free{i}(held{i}).contains(s), held{i}' = held{i}.union(Set(s)) }}
  action put{i}(s) =
    all {{ held{i}.contains(s), held{i}' = held{i}.exclude(Set(s)) }}
  action step{i} =
    any {{ get{i}(0), put{i}(0) }}

"
        )
    };
    let body: String = (0..units).map(unit).collect();
    let text = format!("module pools {{\n{body}  pure val broken = 1 + true\n}}\n");
    Spec { name: "pools.qnt", text, mistake: 1 + units * LINES_IN_A_UNIT }
}

/// An assertion that takes for ever, and little memory.
pub const ENDLESS: &str = "channel spin
doubling(n) = if n == 0 then 0 else doubling(n - 1) + doubling(n - 1)
Spin(n) = spin -> (doubling(n) == 0 & Spin(n + 1))
assert Spin(0) :[deadlock free]
";

/// Each starts with the name of a process that is hard to preview.
pub fn explosive() -> Vec<(&'static str, String)> {
    let pools = format!("P = Unit0 ||| Unit1\n{}", cspe(1_000).text);
    let others = [
        ("1,000 interleavings", "P = ||| i:{1..1000} @ c.i -> c.0 -> STOP\nchannel c : Int"),
        (
            "ambiguous choices",
            "P = ||| i:{1..30} @ (c.0 -> c.i -> P [] c.0 -> STOP)\nchannel c : Int",
        ),
        (
            "a billion events",
            "P = c?x?y?z when x + y == z -> P\nchannel c : {1..1000}.{1..1000}.{1..1000}",
        ),
        ("endless evaluation", "P = c?x -> c!doubling(99 + x) -> P\nchannel c : Int"),
        ("endless unfolding", "P = c -> Q(1)\nQ(n) = n > 0 & (Q(n + 1) ||| Q(n + 2))\nchannel c"),
    ];
    [("the pools", pools)]
        .into_iter()
        .chain(others.map(|(name, text)| (name, text.into())))
        .collect()
}

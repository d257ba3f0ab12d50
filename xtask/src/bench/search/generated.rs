//! Models in the shapes that other tools generate, and those for partial-order reduction.

use super::models::{philosophers, scheduler};

pub struct Generated {
    pub name: &'static str,
    pub sizes: [usize; 3],
    pub text: fn(usize) -> String,
}

pub const GENERATED: [Generated; 2] = [
    Generated { name: "state machines", sizes: [10, 20, 40], text: state_machines },
    Generated { name: "actions on a memory", sizes: [30, 50, 80], text: actions_on_a_memory },
];

/// As from RoboChart: each of the `n` nodes of a machine waits under an interrupt, a memory is renamed beside the
/// nodes, and all is under a throw and a priority.
fn state_machines(n: usize) -> String {
    format!(
        "nametype Machine = {{1..2}}
nametype Node = {{0..{n} - 1}}
channel enter, trigger, during, fired : Machine.Node
channel get, set, read, write : Machine.Bool
channel tock, halt
Nodes(m) = || s:Node @ [{{| enter.m.s, enter.m.(s + 1) % {n}, during.m.s, trigger.m.s |}}] Order(m, s)
Order(m, s) = if s == 0 then Active(m, s) else enter.m.s -> Active(m, s)
Active(m, s) = (during.m.s -> STOP) /\\ trigger.m.s -> enter.m.(s + 1) % {n} -> enter.m.s -> Active(m, s)
Effect(m) = trigger.m?_ -> get.m?v -> set.m!(not v) -> Effect(m)
Memory(m, v) = read.m!v -> Memory(m, v) [] write.m?w -> Memory(m, w)
Renamed(m) = Memory(m, false)[[read <- get, write <- set]]
One(m) = ((Nodes(m) [| {{| trigger |}} |] Effect(m)) [| {{| get, set |}} |] Renamed(m))[[trigger <- fired]]
All = ((||| m:Machine @ One(m)) \\ {{| enter |}}) ||| RUN({{tock}})
assert prioritise(All [| {{halt}} |> SKIP, <{{}}, {{tock}}>) :[deadlock free [F]]\n"
    )
}

/// As from Circus: the first values are chosen, and an action reads and writes them through a hidden memory.
fn actions_on_a_memory(n: usize) -> String {
    format!(
        "nametype Value = {{0..{n} - 1}}
datatype Name = X | Y | Z
channel get, set : Name.Value
channel step, carry, done
channel show : Value
Variable(n, v) = get.n!v -> Variable(n, v) [] set.n?w -> Variable(n, w) [] done -> SKIP
Increase(n) = get.n?v -> set.n!(v + 1) % {n} -> SKIP
Action = (step -> Increase(X) [] carry -> Increase(Y) ; Increase(Z) [] get.Z?v -> show!v -> SKIP) ; Action
Memory(v) = [| {{done}} |] n:Name @ Variable(n, if n == Z then v else 0)
Process = |~| v:Value @ (((Action ; done -> SKIP) [| {{| get, set, done |}} |] Memory(v)) \\ {{| get, set |}})
assert Process :[deadlock free [FD]]\n"
    )
}

pub struct Reduced {
    pub name: &'static str,
    /// No search decides this size without a reduction.
    pub size: usize,
    pub spec: fn(usize) -> String,
    /// With a process for each of the spec's, as SPIN's reduction needs.
    pub promela: fn(usize) -> String,
}

pub const REDUCED: [Reduced; 2] = [
    Reduced { name: "scheduler", size: 60, spec: |n| scheduler(n).0, promela: cells },
    Reduced { name: "philosophers", size: 30, spec: |n| philosophers(n).0, promela: diners },
];

/// SPIN reduces no handshake, so the turn is passed through a channel of one place.
fn cells(n: usize) -> String {
    format!(
        "chan turn[{n}] = [1] of {{ bit }};
proctype cell(chan mine, next) {{
  byte at; xr mine; xs next;
  do :: mine?1; at = 1; if :: at = 0; next!1 :: next!1; at = 0 fi od
}}
init {{ byte i; atomic {{
  turn[0]!1;
  do :: i < {n} -> run cell(turn[i], turn[(i + 1) % {n}]); i++ :: else -> break od
}} }}\n"
    )
}

fn diners(n: usize) -> String {
    format!(
        "bit held[{n}];
#define FIRST (_pid == 0 -> 1 : _pid)
#define SECOND (_pid == 0 -> 0 : (_pid + 1) % {n})
active [{n}] proctype philosopher() {{
  do :: d_step {{ !held[FIRST] -> held[FIRST] = 1 }}; d_step {{ !held[SECOND] -> held[SECOND] = 1 }};
    skip; held[SECOND] = 0; held[FIRST] = 0
  od
}}\n"
    )
}

//! Whether an edit costs what it touches, and not what is around it.

use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde_json::json;

use super::server::Server;
use super::specs::{self, Spec};
use super::{Goal, middle, row};

/// Names another `cspe`, such as the last release, whose first analysis is compared with this one's.
const EARLIER: &str = "CSPE_BENCH_EARLIER";

/// Changes one line back and forth, and waits for the diagnostics of each new text.
struct Typist {
    server: Server,
    line: usize,
    texts: [String; 2],
}

impl Typist {
    /// Edits the first line that has `from`.
    fn new(command: Command, spec: &Spec, from: &str, to: &str) -> Result<Self> {
        let mut server = Server::start(command, json!({}))?;
        server.open(spec.name, &spec.text)?;
        server.wait_for_diagnostic_on(spec.mistake)?;
        let found = spec.text.lines().enumerate().find(|(_, text)| text.contains(from));
        let (line, text) = found.with_context(|| format!("no line has {from}"))?;
        Ok(Self { server, line, texts: [format!("{text}\n"), text.replace(from, to) + "\n"] })
    }

    fn change(&mut self) -> Result<()> {
        self.texts.reverse();
        self.server.replace_lines(self.line..self.line + 1, &self.texts[0])
    }

    fn edit(&mut self) -> Result<Duration> {
        let started = Instant::now();
        self.change()?;
        self.server.wait_for_diagnostics()?;
        Ok(started.elapsed())
    }

    fn complete(&mut self) -> Result<Duration> {
        let started = Instant::now();
        self.change()?;
        self.server.complete_on(self.line + 1)?;
        Ok(started.elapsed())
    }
}

/// The median for each. They take turns, so that a slow spell of the machine falls on them all alike.
fn in_turns<const N: usize>(
    typists: &mut [Typist; N],
    time: fn(&mut Typist) -> Result<Duration>,
) -> Result<[f64; N]> {
    const ROUNDS: usize = 31;
    const EDITS_IN_A_TURN: usize = 3;
    let mut times = [const { Vec::new() }; N];
    for _ in 0..ROUNDS {
        for (typist, times) in typists.iter_mut().zip(&mut times) {
            // The turn before has emptied the caches, which would flatter the smaller size's ratio.
            time(typist)?;
            for _ in 0..EDITS_IN_A_TURN {
                times.push(time(typist)?);
            }
        }
    }
    Ok(times.map(middle))
}

pub fn run(command: impl Fn() -> Command) -> Result<()> {
    // Each is of a definition half way down. All the `User`s and `Unit`s are one cycle.
    for (what, from, to) in [
        ("edit", "free#(held) = diff({0..7}", "free#(held) = diff({0..6 + 1}"),
        ("edit in the cycle", "User# = get#?s -> tick", "User# = get#?s -> tick -> tick"),
    ] {
        let typist = |lines: usize| {
            let [from, to] = [from, to].map(|it| it.replace('#', &(lines / 20).to_string()));
            Typist::new(command(), &specs::cspe(lines), &from, &to)
        };
        let mut typists = [typist(1_000)?, typist(10_000)?, typist(100_000)?];
        let [small, medium, large] = in_turns(&mut typists, Typist::edit)?;
        for (lines, edit, most) in [("10,000", medium, 2.0), ("100,000", large, 10.0)] {
            let figures = format!("{edit:.2} ms against {small:.2}");
            row(&format!("{what}, {lines} lines"), figures, edit / small, Goal::AtMost(most));
        }
    }

    let typist = |lines: usize| {
        let comment = format!("-- A pool of slots, number {}.", lines / 20);
        Typist::new(command(), &specs::cspe(lines), &comment, "Fresh = tick -> STOP")
    };
    let [small, large] = in_turns(&mut [typist(1_000)?, typist(100_000)?], Typist::edit)?;
    println!("  declaring a name takes {small:.2} ms at 1,000 lines, and {large:.0} at 100,000");

    let typist =
        |count| Typist::new(command(), &specs::with_constants(count), "number 50.", "number 50!");
    let mut typists = [typist(0)?, typist(8)?];
    let comment = in_turns(&mut typists, Typist::edit)?;
    let completion = in_turns(&mut typists, Typist::complete)?;
    for (what, [none, eight]) in [("comment", comment), ("completion", completion)] {
        let figures = format!("{eight:.2} ms against {none:.2}");
        row(&format!("{what}, beside 8 constants"), figures, eight / none, Goal::AtMost(3.0));
    }
    drop(typists);
    first_analysis(command)
}

fn first_analysis(command: impl Fn() -> Command) -> Result<()> {
    let spec = specs::cspe(100_000);
    let open = |command: Command| -> Result<(Duration, f64)> {
        let (mut server, started) = (Server::start(command, json!({}))?, Instant::now());
        server.open(spec.name, &spec.text)?;
        server.wait_for_diagnostic_on(spec.mistake)?;
        Ok((started.elapsed(), server.memory("VmHWM").unwrap_or(f64::NAN)))
    };
    let Some(earlier) = std::env::var_os(EARLIER) else {
        let (time, memory) = open(command())?;
        println!(
            "  opening 100,000 lines takes {time:.0?} and {memory:.0} MiB; {EARLIER} compares that"
        );
        return Ok(());
    };
    let (mut times, mut memory) = ([Vec::new(), Vec::new()], [0.0; 2]);
    for _ in 0..5 {
        let mut other = Command::new(&earlier);
        other.arg("lsp");
        for (at, command) in [command(), other].into_iter().enumerate() {
            let (time, peak) = open(command)?;
            times[at].push(time);
            memory[at] = peak;
        }
    }
    for (what, unit, [now, before]) in
        [("opening", "ms", times.map(middle)), ("memory for", "MiB", memory)]
    {
        let figures = format!("{now:.0} {unit} against {before:.0}");
        row(&format!("{what} 100,000 lines"), figures, now / before, Goal::AtMost(1.5));
    }
    Ok(())
}

//! How the cost of `cspe monitor` grows with the system and with the log.

pub mod order;
pub mod programs;
mod records;
mod service;
mod shapes;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use wait4::Wait4;
use xshell::cmd;

use crate::workspace;
use shapes::{BY_ID, DESCRIPTORS, RULES, SHAPES, Shape};

const SMALL: usize = 10;
const EVENTS: usize = 1_000_000;
const ROUNDS: usize = 5;

/// The best of several runs of a command. Processor time is what other work disturbs least.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: u64,
}

struct Bench<'a> {
    cspe: &'a Path,
    folder: PathBuf,
}

pub fn run(cspe: &Path) -> Result<()> {
    let sh = workspace::shell()?;
    cmd!(sh, "cargo build --quiet --release --package xtask --example plain_checker").run()?;
    let plain = cspe.with_file_name("examples").join("plain_checker");
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/monitor")? };
    println!("\nThe monitor: best of {ROUNDS} interleaved runs of the whole command");
    for shape in &SHAPES {
        bench.growth_of_system(shape, EVENTS)?;
        bench.growth_of_log(shape)?;
    }
    [SMALL, 1000, DESCRIPTORS.large].into_iter().try_for_each(|live| bench.against(&plain, live))
}

pub fn run_logs(cspe: &Path) -> Result<()> {
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/logs")? };
    println!("\nLogs: best of {ROUNDS} interleaved runs of the whole command");
    BY_ID.iter().try_for_each(|shape| bench.growth_of_system(shape, EVENTS / 5))?;
    bench.growth_of_system(&RULES, EVENTS / 5)?;
    records::run(&bench)?;
    service::run(&bench)
}

pub fn run_coverage(cspe: &Path) -> Result<()> {
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/coverage-of-logs")? };
    for shape in &SHAPES {
        let mut covered = bench.monitor(shape, 1000, EVENTS)?;
        covered.arg("--coverage");
        let [covered, plain] = measure([covered, bench.monitor(shape, 1000, EVENTS)?])?;
        let figures = format!("{:.2} s, {:.2} s", covered.seconds, plain.seconds);
        report(&format!("a log of {}", shape.name), covered.seconds / plain.seconds, 2.0, &figures);
    }
    Ok(())
}

fn report(what: &str, ratio: f64, most: f64, figures: &str) {
    println!(
        "  {what:<58} {ratio:>6.2}  (at most {most}: {})  {figures}",
        if ratio <= most { "met" } else { "MISSED" }
    );
}

/// Runs the commands in turn, so that a change in the machine's load falls on all alike.
fn measure<const N: usize>(commands: [Command; N]) -> Result<[Cost; N]> {
    measure_ending_with(commands.map(|it| (it, 0)))
}

/// The same, for commands that each have their own exit status.
fn measure_ending_with<const N: usize>(mut commands: [(Command, i32); N]) -> Result<[Cost; N]> {
    let mut best = [Cost { seconds: f64::MAX, bytes: u64::MAX }; N];
    for _ in 0..ROUNDS {
        for ((command, status), best) in commands.iter_mut().zip(&mut best) {
            let used = command.stdout(Stdio::null()).spawn()?.wait4()?;
            ensure!(used.status.code() == Some(*status), "{command:?} did not exit with {status}");
            *best = Cost {
                seconds: best.seconds.min((used.rusage.utime + used.rusage.stime).as_secs_f64()),
                bytes: best.bytes.min(used.rusage.maxrss),
            };
        }
    }
    Ok(best)
}

impl Bench<'_> {
    /// A log in which the system grows to `size`, and `events` more follow.
    fn log(&self, shape: &Shape, size: usize, events: usize) -> Result<PathBuf> {
        let path = self.folder.join(format!("{}-{size}-{events}.log", shape.name));
        if !path.exists() {
            let (mut file, mut next) =
                (BufWriter::new(std::fs::File::create(&path)?), (shape.events)(size));
            let (mut left, mut has_grown) = (events + 1, false);
            while left > 0 {
                let (line, is_full) = next();
                writeln!(file, "{line}")?;
                has_grown |= is_full;
                left -= usize::from(has_grown);
            }
            file.flush()?;
        }
        Ok(path)
    }

    fn spec(&self, shape: &Shape, size: usize) -> Result<PathBuf> {
        let spec = self.folder.join(format!("{}-{size}.cspe", shape.name));
        std::fs::write(&spec, (shape.spec)(size))?;
        Ok(spec)
    }

    fn monitor(&self, shape: &Shape, size: usize, events: usize) -> Result<Command> {
        let spec = self.spec(shape, size)?;
        let mut command = Command::new(self.cspe);
        command.arg("monitor").arg(spec).arg("System").arg(self.log(shape, size, events)?);
        Ok(command)
    }

    fn growth_of_system(&self, shape: &Shape, events: usize) -> Result<()> {
        let run = |size, events| self.monitor(shape, size, events);
        let costs = measure([
            run(SMALL, 0)?,
            run(SMALL, events)?,
            run(shape.large, 0)?,
            run(shape.large, events)?,
        ])?;
        let [small, large] =
            [0, 2].map(|at| (costs[at + 1].seconds - costs[at].seconds) * 1e9 / events as f64);
        let what =
            format!("{}: an event with {} {} ÷ with {SMALL}", shape.name, shape.large, shape.unit);
        report(&what, large / small, 3.0, &format!("{large:.0} ns, {small:.0} ns"));
        Ok(())
    }

    fn growth_of_log(&self, shape: &Shape) -> Result<()> {
        let [short, long] = measure([
            self.monitor(shape, 1000, EVENTS / 2)?,
            self.monitor(shape, 1000, 5 * EVENTS)?,
        ])?;
        let times = format!("{:.2} s, {:.2} s", long.seconds, short.seconds);
        report(
            &format!("{}: time for ten times the events", shape.name),
            long.seconds / short.seconds,
            11.0,
            &times,
        );
        let [long, short] = [long, short].map(|cost| cost.bytes as f64 / f64::from(1 << 20));
        report(
            &format!("{}: memory for ten times the events", shape.name),
            long / short,
            1.2,
            &format!("{long:.1} MiB, {short:.1} MiB"),
        );
        Ok(())
    }

    fn against(&self, plain: &Path, live: usize) -> Result<()> {
        let mut by_hand = Command::new(plain);
        by_hand.arg(self.log(&DESCRIPTORS, live, EVENTS)?);
        let [ours, theirs] = measure([self.monitor(&DESCRIPTORS, live, EVENTS)?, by_hand])?;
        let figures = format!("{:.3} s, {:.3} s", ours.seconds, theirs.seconds);
        report(
            &format!("descriptors: cspe ÷ a plain checker, {live} live"),
            ours.seconds / theirs.seconds,
            4.0,
            &figures,
        );
        Ok(())
    }
}

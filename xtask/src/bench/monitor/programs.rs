//! The monitor inside programs: the Rust library, Python and Spark.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use xshell::cmd;

use super::{Bench, DESCRIPTORS, EVENTS, ROUNDS, measure, report};
use crate::tools::python::{self, PIP_INSTALL};
use crate::tools::system;
use crate::workspace::{fresh_folder, shell};

const REELAY: &str = "reelay==25.0.0";
const LIVE: usize = 1000;
const PYTHON_EVENTS: usize = 50_000;
const SPARK_RECORDS: usize = 10_000_000;
const SPARK_SPEED_UP: f64 = 1.5;

/// `CSPE_BENCH_SHRINK=100` takes a hundredth of the records, to see that a measure runs.
fn shrunk(count: usize) -> Result<String> {
    let factor = std::env::var("CSPE_BENCH_SHRINK").map_or(Ok(1), |it| it.parse())?;
    Ok(count.checked_div(factor).context("CSPE_BENCH_SHRINK is 0")?.to_string())
}

/// An interpreter with the release's wheel.
fn installed(folder: &Path) -> Result<PathBuf> {
    python::with_wheel(&folder.join("venv"), &python::release_wheel(&folder.join("wheel"))?)
}

pub fn run(cspe: &Path) -> Result<()> {
    let (sh, bench) = (shell()?, Bench { cspe, folder: fresh_folder("bench/programs")? });
    // With the command's package, it needs no other build of the libraries.
    cmd!(sh, "cargo build --quiet --release -p cspe -p cspe-monitor --example replay").run()?;
    let python = installed(&bench.folder)?;
    cmd!(sh, "{python} {PIP_INSTALL...} {REELAY}").run()?;
    println!("\nInside a program: best of {ROUNDS} interleaved runs");
    bench.library(&cspe.with_file_name("examples").join("replay"))?;

    let events = shrunk(PYTHON_EVENTS)?;
    let printed = cmd!(sh, "{python} xtask/python/against_reelay.py {events}").read()?;
    let (ours, theirs) = printed.split_once(' ').context("expected two times")?;
    let (ours, theirs) = (ours.parse::<f64>()?, theirs.parse::<f64>()?);
    let what = format!("Python: monitor.event ÷ Reelay's update, {LIVE} live ids");
    report(&what, ours / theirs, 1.0, &format!("{ours:.0} ns, {theirs:.0} ns"));
    Ok(())
}

pub fn run_spark() -> Result<()> {
    system::require(&[system::JAVA])?;
    let (sh, folder, records) = (shell()?, fresh_folder("bench/spark")?, shrunk(SPARK_RECORDS)?);
    let python = installed(&folder)?;
    let seconds = |executors: &str| -> Result<f64> {
        let script = "xtask/python/spark_executors.py";
        let printed = cmd!(sh, "{python} {script} {executors} {records} {folder}").read()?;
        Ok(printed.lines().last().context("expected a time")?.parse()?)
    };
    let (one, two) = (seconds("1")?, seconds("2")?);
    println!(
        "\nSpark: elapsed time, one run of each\n  {:<58} {:>6.2}  (at least {SPARK_SPEED_UP}: {})  {two:.1} s, {one:.1} s",
        format!("speed on two executors ÷ on one, {records} records"),
        one / two,
        if one / two >= SPARK_SPEED_UP { "met" } else { "MISSED" }
    );
    Ok(())
}

impl Bench<'_> {
    /// Each side's time is less that of a run which only starts, and reads what it needs to.
    fn library(&self, replay: &Path) -> Result<()> {
        let command = |events| self.monitor(&DESCRIPTORS, LIVE, events);
        let library = |events, more: &[&str]| -> Result<Command> {
            let mut library = Command::new(replay);
            library.arg(self.spec(&DESCRIPTORS, LIVE)?).arg(self.log(
                &DESCRIPTORS,
                LIVE,
                events,
            )?);
            library.args(more);
            Ok(library)
        };
        let [ours, reading, start, start_reading, theirs, their_start] = measure([
            library(EVENTS, &[])?,
            library(EVENTS, &["stop"])?,
            library(0, &[])?,
            library(0, &["stop"])?,
            command(EVENTS)?,
            command(0)?,
        ])?
        .map(|cost| cost.seconds * 1e9 / EVENTS as f64);
        let (ours, theirs) = (ours - reading - (start - start_reading), theirs - their_start);
        let figures = format!("{ours:.0} ns, {theirs:.0} ns");
        report("Rust: an event in the library ÷ in cspe monitor", ours / theirs, 1.0, &figures);
        Ok(())
    }
}

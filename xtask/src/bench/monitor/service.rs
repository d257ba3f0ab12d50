//! What a monitor that is left running keeps, as keys come and go.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use super::{Bench, report};

const KEYS: usize = 50_000;

/// A job starts every 10 ms and takes 5 s, so 6,500 keys are within a minute of their last records.
const JOBS: &str = r#"channel start, done
System = start -> done -> SKIP
log Jobs { each = ${job}, time = ${t}, ${op} == "start" => start, else => done }
"#;
const RUNNING: usize = 500;

/// The peak of its memory and the size of its state file, in bytes.
fn follow(bench: &Bench, keys: usize) -> Result<[f64; 2]> {
    let spec = bench.write("service.cspe", [JOBS.to_owned()].into_iter())?;
    let row = |at: usize, op: &str, job: usize| {
        format!("{},{op},job-{job:08}", 1_700_000_000_000 + 10 * at as u64)
    };
    let rows = (0..keys).flat_map(|at| {
        [row(at, "start", at)]
            .into_iter()
            .chain(at.checked_sub(RUNNING).map(|job| row(at, "done", job)))
    });
    // The last record is rejected, which shows that all have been read.
    let rows = ["t,op,job".to_owned()].into_iter().chain(rows).chain([row(keys, "done", keys)]);
    let log = bench.write(&format!("service-{keys}.csv"), rows)?;
    let (mut command, state) = (Command::new(bench.cspe), log.with_extension("state"));
    command.arg("monitor").arg(spec).arg("System").arg(log).arg("--state").arg(&state);
    command.args(["--follow", "--forget", "1m", "--format", "jsonl"]);
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(child.stdout.take().context("it has no output")?).lines();
    let first = lines.next().transpose()?.unwrap_or_default();
    Command::new("sh").args(["-c", r#"kill "$0""#, &child.id().to_string()]).status()?;
    let (rest, used) = (lines.count(), child.wait4()?);
    ensure!(first.contains(&format!("job-{keys:08}")) && rest == 1, "{command:?} printed {first}");
    Ok([used.rusage.maxrss as f64, state.metadata()?.len() as f64])
}

pub fn run(bench: &Bench) -> Result<()> {
    let (few, many) = (follow(bench, KEYS)?, follow(bench, 10 * KEYS)?);
    for (at, what) in ["memory", "the state file"].into_iter().enumerate() {
        let [few, many] = [few[at], many[at]].map(|bytes| bytes / f64::from(1 << 20));
        let figures = format!("{many:.2} MiB, {few:.2} MiB");
        report(
            &format!("--follow --forget: {what} for ten times the keys"),
            many / few,
            1.2,
            &figures,
        );
    }
    Ok(())
}

//! Reading records as systems write them: speed against `jq`, and memory.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use super::{Bench, Cost, measure, report};

const RECORDS: usize = 50_000;
const KEYS: usize = 1_000_000;

const JOBS: &str = r#"channel start, done : Int.Int
System = start?id?_ -> done!id?_ -> System
log Jobs {
  ${action} == "job.start" => start.${job.id}.millis(${time}),
  ${action} == "job.done" => done.${job.id}.millis(${time})
}
"#;

const CASES: &str = "channel order, pay : Int
System = order?amount -> pay!amount -> SKIP
";

/// About 1 KB, like an entry of an audit log.
fn record(number: usize, random: &mut Rng) -> String {
    let mut word =
        |length| std::iter::repeat_with(|| random.alphanumeric()).take(length).collect::<String>();
    let labels: Vec<_> = (0..10).map(|at| format!(r#""label{at}":"{}""#, word(14))).collect();
    let others: Vec<_> = (0..12).map(|at| format!(r#""field{at}":"{}""#, word(20))).collect();
    format!(
        r#"{{"time":"2024-03-01T10:{:02}:{:02}.{:03}Z","level":"info","user":{{"name":"{}","groups":["staff","ops","{}"],"admin":false}},{},"job":{{"queue":"{}","id":{},"tries":1,"cost":0.25}},"labels":{{{}}},"msg":"said \"{}\"","action":"job.{}"}}"#,
        number / 60_000 % 60,
        number / 1000 % 60,
        number % 1000,
        word(8),
        word(8),
        others.join(","),
        word(8),
        number / 2,
        labels.join(","),
        word(90),
        ["start", "done"][number % 2],
    )
}

fn mebibytes(cost: Cost) -> f64 {
    cost.bytes as f64 / f64::from(1 << 20)
}

impl Bench<'_> {
    pub fn write(&self, name: &str, lines: impl Iterator<Item = String>) -> Result<PathBuf> {
        let path = self.folder.join(name);
        let mut file = BufWriter::new(File::create(&path)?);
        lines.into_iter().try_for_each(|line| writeln!(file, "{line}"))?;
        file.flush()?;
        Ok(path)
    }

    /// `form` is `lines`, `array` or `gzip`.
    fn records(&self, form: &str, count: usize) -> Result<PathBuf> {
        let mut random = Rng::with_seed(1);
        let line = |number| match (form, record(number, &mut random)) {
            ("array", record) if number + 1 == count => format!(",{record}]"),
            ("array", record) => format!("{}{record}", if number == 0 { '[' } else { ',' }),
            (_, record) => record,
        };
        let path = self.write(&format!("{form}-{count}"), (0..count).map(line))?;
        if form != "gzip" {
            return Ok(path);
        }
        ensure!(
            Command::new("gzip").arg("-1").arg(&path).status().context("gzip is needed")?.success()
        );
        Ok(path.with_extension("gz"))
    }

    fn follow(&self, spec: &Path, log: &Path) -> Command {
        let mut command = Command::new(self.cspe);
        command.arg("monitor").arg(spec).arg("System").arg(log).arg("--deny-warnings");
        command
    }
}

pub fn run(bench: &Bench) -> Result<()> {
    let jobs = bench.write("jobs.cspe", [JOBS.to_owned()].into_iter())?;
    let (log, mut jq) = (bench.records("lines", RECORDS)?, Command::new("jq"));
    jq.args(["-c", "[.action, .job.id, .time]"]).arg(&log);
    let [ours, theirs] = measure([bench.follow(&jobs, &log), jq]).context("jq is needed")?;
    let bytes = log.metadata()?.len() as usize / RECORDS;
    let figures = format!("{:.3} s, {:.3} s", ours.seconds, theirs.seconds);
    report(
        &format!("cspe ÷ jq, three keys of {bytes} bytes a record"),
        ours.seconds / theirs.seconds,
        0.2,
        &figures,
    );
    for form in ["lines", "array", "gzip"] {
        let [short, long] = [RECORDS / 10, RECORDS].map(|count| bench.records(form, count));
        let [short, long] = measure([bench.follow(&jobs, &short?), bench.follow(&jobs, &long?)])?;
        let figures = format!(
            "{:.1} MiB, {:.1} MiB; {:.3} s",
            mebibytes(long),
            mebibytes(short),
            long.seconds
        );
        report(
            &format!("{form}: memory for ten times the records"),
            mebibytes(long) / mebibytes(short),
            1.2,
            &figures,
        );
    }
    let cases = bench.write("cases.cspe", [CASES.to_owned()].into_iter())?;
    let rows = (0..KEYS).map(|case| format!("order,{case},case-{case:031}"));
    let log = bench.write("cases.csv", ["event,amount,case".to_owned()].into_iter().chain(rows))?;
    let mut each = bench.follow(&cases, &log);
    each.args(["--each", "case", "--field-keys", "amount"]);
    let [cost] = measure([each])?;
    let figures = format!("{:.0} MiB, {:.2} s", mebibytes(cost), cost.seconds);
    report(
        &format!("--each: GiB for {KEYS} keys, none of which has ended"),
        mebibytes(cost) / 1024.0,
        1.0,
        &figures,
    );
    Ok(())
}

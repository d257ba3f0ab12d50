//! What it costs when the order of a run is not known: overlapping calls, and several nodes.

mod histories;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use fastrand::Rng;
use xshell::cmd;

use super::{Bench, ROUNDS, measure, measure_ending_with, report};
use crate::workspace;
use histories::{Workload, history};

const RECORDS: usize = 200_000;
const HISTORIES: u64 = 12;

const MESSAGES: &str = r#"
channel send, recv : Int
System = send?id -> (recv.id -> SKIP ||| System)
log Nodes { time = ${ts}, skew = 20, ${msg} == "send" => send.${id}, ${msg} == "recv" => recv.${id} }
"#;

pub fn run(cspe: &Path) -> Result<()> {
    let sh = workspace::shell()?;
    cmd!(
        sh,
        "cargo build --quiet --release --package xtask --features porcupine-rs --example porcupine"
    )
    .run()?;
    let porcupine = cspe.with_file_name("examples").join("porcupine");
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/order")? };
    println!("\nOrder: best of {ROUNDS} interleaved runs of the whole command");
    // The first is the shape of Jepsen's tests of etcd.
    for (clients, calls, overlap, timeouts) in [(5, 85, 4, 6), (20, 300, 6, 50), (50, 1000, 8, 500)]
    {
        let workload = Workload { clients, calls, overlap, timeouts, is_faulty: false };
        bench.histories(&porcupine, workload)?;
    }
    bench.nodes()
}

impl Bench<'_> {
    /// Two histories in three are faulty, as about so many of Jepsen's are.
    fn histories(&self, porcupine: &Path, workload: Workload) -> Result<()> {
        let mut logs = Vec::new();
        for seed in 0..HISTORIES {
            let path = self.folder.join(format!("history-{}-{seed}.log", workload.clients));
            std::fs::write(&path, history(Workload { is_faulty: seed % 3 > 0, ..workload }, seed))?;
            logs.push(path);
        }
        let (mut ours, mut theirs) = (Command::new(self.cspe), Command::new(porcupine));
        let spec = workspace::root().join("examples/register.cspe");
        ours.args(["monitor", "--format", "json"]).arg(spec).arg("Main").args(&logs);
        theirs.args(&logs);
        let found: serde_json::Value =
            serde_json::from_slice(&ours.stderr(Stdio::inherit()).output()?.stdout)?;
        let verdicts =
            found["runs"].as_array().into_iter().flatten().map(|it| it["verdict"].as_str());
        let expected = String::from_utf8(theirs.output()?.stdout)?;
        ensure!(
            verdicts.eq(expected.lines().map(Some)),
            "cspe and porcupine-rs differ on {logs:?}"
        );
        let [ours, theirs] = measure_ending_with([(ours, 1), (theirs, 0)])?;
        let Workload { clients, calls, overlap, .. } = workload;
        let what =
            format!("{clients} clients, {calls} calls, {overlap} at once: cspe ÷ porcupine-rs");
        let figures = format!("{:.2} s, {:.2} s", ours.seconds, theirs.seconds);
        report(&what, ours.seconds / theirs.seconds, 3.0, &figures);
        Ok(())
    }

    /// Five nodes send each other messages. Gives the folder of their logs, the log of all in the true
    /// order, and the share of the records whose stamp is earlier than that of the one before.
    fn messages(&self, records: usize) -> Result<(PathBuf, PathBuf, f64)> {
        let (folder, whole) =
            ["nodes", "whole"].map(|it| self.folder.join(format!("{it}-{records}"))).into();
        std::fs::create_dir(&folder)?;
        let paths = (0..5).map(|node| folder.join(format!("{node}.jsonl"))).chain([whole.clone()]);
        let mut files: Vec<_> =
            paths.map(|it| File::create(it).map(BufWriter::new)).collect::<Result<_, _>>()?;
        let (mut random, mut in_flight) = (Rng::with_seed(5), VecDeque::new());
        let (mut now, mut last, mut early) = (1.7e9, 0.0, 0_u32);
        for id in 0..records {
            let received =
                (random.usize(..8) < in_flight.len()).then(|| in_flight.pop_back()).flatten();
            in_flight.extend(received.is_none().then_some(id));
            let (message, id) = received.map_or(("send", id), |id| ("recv", id));
            now -= 0.033 * (1.0 - random.f64()).ln();
            let node = random.u8(..5);
            let stamp = now + 0.0049 * f64::from(node);
            early += u32::from(stamp < std::mem::replace(&mut last, stamp));
            for file in [usize::from(node), 5] {
                let fields =
                    format!(r#""level": "info", "node": {node}, "msg": "{message}", "id": {id}"#);
                writeln!(files[file], r#"{{"ts": {stamp:.6}, {fields}}}"#)?;
            }
        }
        files.iter_mut().try_for_each(Write::flush)?;
        Ok((folder, whole, f64::from(early) / records as f64))
    }

    fn nodes(&self) -> Result<()> {
        let spec = self.folder.join("messages.cspe");
        std::fs::write(&spec, MESSAGES)?;
        let monitor = |log: &Path| {
            let mut command = Command::new(self.cspe);
            command.arg("monitor").arg(&spec).arg("System").arg(log);
            command
        };
        let ((nodes, whole, early), (longer, ..)) =
            (self.messages(RECORDS)?, self.messages(10 * RECORDS)?);
        let [one, five, long] = measure([monitor(&whole), monitor(&nodes), monitor(&longer)])?;
        let what = format!("an event of five sources, {:.0}% out of order ÷ of one", 100.0 * early);
        let each = [five, one].map(|it| it.seconds * 1e9 / RECORDS as f64);
        report(&what, each[0] / each[1], 3.0, &format!("{:.0} ns, {:.0} ns", each[0], each[1]));
        let times = format!("{:.2} s, {:.2} s", long.seconds, five.seconds);
        report(
            "five sources: time for ten times the records",
            long.seconds / five.seconds,
            11.0,
            &times,
        );
        let [long, short] = [long, five].map(|cost| cost.bytes as f64 / f64::from(1 << 20));
        let sizes = format!("{long:.1} MiB, {short:.1} MiB");
        report("five sources: memory for ten times the records", long / short, 1.2, &sizes);
        Ok(())
    }
}

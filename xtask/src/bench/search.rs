//! `cspe check` against SPIN, on models that have the same states in both.

mod generated;
pub mod large;
mod models;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;
use xshell::cmd;

use crate::tools::system;
use crate::workspace;
use models::{COMPARED, Compared, Growing};

const ROUNDS: usize = 3;

/// The best of several runs of a command.
#[derive(Clone)]
struct Run {
    seconds: f64,
    mebibytes: f64,
    output: String,
}

struct Bench<'a> {
    cspe: &'a Path,
    folder: PathBuf,
}

pub fn run(cspe: &Path) -> Result<()> {
    system::require(&[system::SPIN, system::C_COMPILER])?;
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/search")? };
    println!(
        "\nThe search: best of {ROUNDS} interleaved runs of `cspe check`, and of SPIN's `pan` alone"
    );
    let mut speeds = Vec::new();
    for model in &COMPARED {
        speeds.push(bench.against_spin(model)?);
    }
    for (at, what, least) in [(0, "one thread", 5.0), (1, "two threads", 8.0)] {
        let product: f64 = speeds.iter().map(|speed| speed[at]).product();
        let mean = product.powf(1.0 / speeds.len() as f64);
        at_least(&format!("geometric mean: speed on {what} ÷ SPIN's"), mean, least, "");
    }
    for (name, spec) in models::others() {
        let [run] = bench.measure([bench.check(name, &spec, 2)?])?;
        let Run { seconds, mebibytes, .. } = run;
        println!(
            "  {name:<58} passed: {} states, {seconds:.2} s, {mebibytes:.0} MiB",
            states(&run)?
        );
    }
    models::GROWING.iter().try_for_each(|shape| bench.growth(shape))
}

/// Coverage stops once it has hit every site, so each model is also given one that nothing reaches.
pub fn run_coverage(cspe: &Path) -> Result<()> {
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/coverage")? };
    println!("\nCoverage: best of {ROUNDS} interleaved runs with `--coverage`, and without");
    let compared = COMPARED.iter().map(|model| (model.name, (model.texts)(model.sizes[0]).0));
    for (name, spec) in compared.chain(models::others()) {
        let spared = models::with_unreachable_site(&spec);
        let covered = |name: &str, spec| {
            let mut command = bench.check(name, spec, 2)?;
            command.arg("--coverage");
            anyhow::Ok(command)
        };
        let [plain, all_hit, one_unhit] = bench.measure([
            bench.check(name, &spec, 2)?,
            covered(name, &spec)?,
            covered(&format!("{name} spared"), &spared)?,
        ])?;
        for (run, what) in [(all_hit, "as it is"), (one_unhit, "a site unhit")] {
            let answer: serde_json::Value = serde_json::from_str(&run.output)?;
            let cut = if answer["coverage"]["exhaustive"] == true { "" } else { "; a lower bound" };
            let figures = format!("{:.2} s, {:.2} s{cut}", run.seconds, plain.seconds);
            at_most(&format!("{name}, {what}"), run.seconds / plain.seconds, 2.0, &figures);
        }
    }
    Ok(())
}

fn report(what: &str, ratio: f64, target: String, is_met: bool, figures: &str) {
    let verdict = if is_met { "met" } else { "MISSED" };
    println!("  {what:<58} {ratio:>6.2}  ({target}: {verdict})  {figures}");
}

fn at_least(what: &str, ratio: f64, least: f64, figures: &str) {
    report(what, ratio, format!("at least {least}"), ratio >= least, figures);
}

fn at_most(what: &str, ratio: f64, most: f64, figures: &str) {
    report(what, ratio, format!("at most {most}"), ratio <= most, figures);
}

fn states(check: &Run) -> Result<f64> {
    let answer: serde_json::Value = serde_json::from_str(&check.output)?;
    answer["assertions"][0]["states"].as_f64().context("`check` gave no count of states")
}

/// The number before these words in SPIN's report.
fn counted(pan: &Run, words: &str) -> Result<f64> {
    let line = pan.output.lines().find(|line| line.contains(words));
    Ok(line.and_then(|it| it.split_whitespace().next()).context("`pan` gave no count")?.parse()?)
}

impl Bench<'_> {
    /// Runs the commands in turn, so that a change in the machine's load falls on all alike.
    fn measure<const N: usize>(&self, commands: [Command; N]) -> Result<[Run; N]> {
        self.measure_exiting(0, commands)
    }

    fn measure_exiting<const N: usize>(
        &self,
        code: i32,
        mut commands: [Command; N],
    ) -> Result<[Run; N]> {
        let unmeasured = Run { seconds: f64::MAX, mebibytes: f64::MAX, output: String::new() };
        let (mut best, path) = ([(); N].map(|()| unmeasured.clone()), self.folder.join("output"));
        for _ in 0..ROUNDS {
            for (command, best) in commands.iter_mut().zip(&mut best) {
                command.current_dir(&self.folder).stdout(std::fs::File::create(&path)?);
                let start = Instant::now();
                let used = command.stdin(Stdio::null()).spawn()?.wait4()?;
                best.seconds = best.seconds.min(start.elapsed().as_secs_f64());
                best.mebibytes = best.mebibytes.min(used.rusage.maxrss as f64 / f64::from(1 << 20));
                best.output = std::fs::read_to_string(&path)?;
                ensure!(
                    used.status.code() == Some(code),
                    "{command:?} did not exit with {code}: {}",
                    best.output
                );
            }
        }
        Ok(best)
    }

    fn check(&self, name: &str, spec: &str, threads: usize) -> Result<Command> {
        let path = self.folder.join(format!("{}.cspe", name.replace(' ', "-")));
        std::fs::write(&path, spec)?;
        let mut command = Command::new(self.cspe);
        command.arg("check").arg(path).args([
            "--format",
            "json",
            "--threads",
            &threads.to_string(),
        ]);
        Ok(command)
    }

    /// Breadth first, with no reduction and a table that is large enough, is SPIN's fastest on these.
    fn pan(&self, name: &str, promela: &str) -> Result<Command> {
        let mut command = self.compiled(name, promela, &["-DNOREDUCE", "-DBFS"])?;
        // Hanoi's last states are deeper than SPIN goes by default.
        command.args(["-w23", "-m20000"]);
        Ok(command)
    }

    fn compiled(&self, name: &str, promela: &str, flags: &[&str]) -> Result<Command> {
        let (sh, name) = (workspace::shell()?, name.replace(' ', "-"));
        sh.change_dir(&self.folder);
        sh.write_file(format!("{name}.pml"), promela)?;
        cmd!(sh, "spin -a {name}.pml").quiet().ignore_stdout().run()?;
        cmd!(sh, "gcc -w -O2 -DSAFETY {flags...} -o {name} pan.c").quiet().run()?;
        Ok(Command::new(self.folder.join(name)))
    }

    /// A cost that is linear gives a ratio of 4, and one that is quadratic gives 16.
    fn growth(&self, &Growing { name, exit_code, text }: &Growing) -> Result<()> {
        let check = |size| self.check(&format!("{name} {size}"), &text(size), 1);
        let [small, large] = self.measure_exiting(exit_code, [check(1000)?, check(4000)?])?;
        let figures = format!("{:.3} s, {:.3} s", large.seconds, small.seconds);
        at_most(&format!("{name}: 4,000 ÷ 1,000"), large.seconds / small.seconds, 6.0, &figures);
        Ok(())
    }

    /// Gives our speed over SPIN's, on one thread and on two.
    fn against_spin(&self, model: &Compared) -> Result<[f64; 2]> {
        let [name, small_name] = model.sizes.map(|size| format!("{} {size}", model.name));
        let [(spec, promela), (small_spec, small_promela)] = model.sizes.map(model.texts);
        let [spin, one, two, small_spin, small] = self.measure([
            self.pan(&name, &promela)?,
            self.check(&name, &spec, 1)?,
            self.check(&name, &spec, 2)?,
            self.pan(&small_name, &small_promela)?,
            self.check(&small_name, &small_spec, 1)?,
        ])?;
        ensure!(spin.output.contains("errors: 0"), "SPIN found an error: {}", spin.output);
        ensure!(!spin.output.contains("too small"), "SPIN's search was cut: {}", spin.output);
        let speeds =
            [(&one, "one thread", 3.0), (&two, "two threads", 5.0)].map(|(ours, what, least)| {
                let figures = format!("{:.2} s, {:.2} s", ours.seconds, spin.seconds);
                let speed = spin.seconds / ours.seconds;
                at_least(&format!("{name}: speed on {what} ÷ SPIN's"), speed, least, &figures);
                speed
            });
        let memory = one.mebibytes.max(two.mebibytes);
        let figures = format!("{memory:.0} MiB, {:.0} MiB", spin.mebibytes);
        at_most(&format!("{name}: peak memory ÷ SPIN's"), memory / spin.mebibytes, 0.25, &figures);
        let (ours, theirs) = (states(&two)?, counted(&spin, "states, stored")?);
        ensure!(ours == states(&one)?, "the count of states depends on the threads");
        at_most(
            &format!("{name}: states ÷ SPIN's"),
            ours / theirs,
            1.0,
            &format!("{ours}, {theirs}"),
        );
        let each =
            |ours: &Run, spin| anyhow::Ok(ours.seconds * 1e9 / counted(spin, "transitions (")?);
        let (large, less) = (each(&one, &spin)?, each(&small, &small_spin)?);
        let what =
            format!("{name}: a transition ÷ with 1/{:.0} of the states", ours / states(&small)?);
        at_most(&what, large / less, 2.0, &format!("{large:.0} ns, {less:.0} ns"));
        Ok(speeds)
    }
}

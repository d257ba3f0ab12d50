//! `cargo xtask bench models`: the shapes of other people's large models, and partial-order reduction.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::generated::{GENERATED, Generated, REDUCED, Reduced};
use super::models::{HANOI, philosophers, scheduler};
use super::{Bench, ROUNDS, Run, at_least, at_most, states};
use crate::tools::system;
use crate::workspace;

pub fn run(cspe: &Path) -> Result<()> {
    system::require(&[system::SPIN, system::C_COMPILER])?;
    let bench = Bench { cspe, folder: workspace::fresh_folder("bench/models")? };
    println!("\nLarge models: best of {ROUNDS} interleaved runs");
    bench.against_spin(&HANOI)?;
    GENERATED.iter().try_for_each(|shape| bench.against_philosophers(shape))?;
    bench.normal_forms()?;
    REDUCED.iter().try_for_each(|model| bench.reduced(model))
}

fn nanoseconds_for_a_transition(check: &Run) -> Result<f64> {
    let answer: serde_json::Value = serde_json::from_str(&check.output)?;
    let transitions = answer["assertions"][0]["stats"]["transitions"].as_f64();
    Ok(check.seconds * 1e9 / transitions.context("`check` gave no count of transitions")?)
}

impl Bench<'_> {
    fn against_philosophers(&self, &Generated { name, sizes, text }: &Generated) -> Result<()> {
        let check = |name: &str, spec: &str| {
            let mut command = self.check(name, spec, 1)?;
            command.arg("--stats");
            anyhow::Ok(command)
        };
        let [small, middle, large] =
            sizes.map(|size| check(&format!("{name} {size}"), &text(size)));
        let [plain, shaped @ ..] =
            self.measure([check("philosophers", &philosophers(11).0)?, small?, middle?, large?])?;
        let theirs = nanoseconds_for_a_transition(&plain)?;
        for (size, run) in sizes.iter().zip(&shaped) {
            let ours = nanoseconds_for_a_transition(run)?;
            let figures = format!("{ours:.0} ns, {theirs:.0} ns; {} states", states(run)?);
            let what = format!("{name} {size}: a transition ÷ a philosopher's");
            at_most(&what, ours / theirs, 5.0, &figures);
        }
        Ok(())
    }

    /// Each has a normal form as large as the process.
    fn normal_forms(&self) -> Result<()> {
        let models = [
            ("determinism of 11 philosophers", philosophers(11).0, "Table :[deterministic]"),
            ("a scheduler of 14 against itself", scheduler(14).0, "Ring [FD= Ring"),
        ];
        for (name, spec, claim) in models {
            let definitions = spec.split("assert").next().unwrap_or_default();
            let spec = format!("{definitions}assert {claim}\n");
            let [one, two] =
                self.measure([self.check(name, &spec, 1)?, self.check(name, &spec, 2)?])?;
            let figures =
                format!("{:.2} s, {:.2} s; {} states", one.seconds, two.seconds, states(&two)?);
            at_least(
                &format!("{name}: speed on two threads ÷ on one"),
                one.seconds / two.seconds,
                1.0,
                &figures,
            );
        }
        Ok(())
    }

    /// Where SPIN runs out of memory, the time that it had taken by then gives a lower bound.
    fn reduced(&self, &Reduced { name, size, spec, promela }: &Reduced) -> Result<()> {
        let name = format!("{name} {size} reduced");
        let mut ours = self.check(&name, &spec(size), 1)?;
        let mut pan =
            self.compiled(&name, &promela(size), &["-DMEMLIM=1024", "-DVECTORSZ=4096"])?;
        ours.arg("--reduce");
        pan.arg("-m2000000");
        let [ours, spin] = self.measure([ours, pan])?;
        ensure!(spin.output.contains("errors: 0"), "SPIN found an error: {}", spin.output);
        let is_cut = ["not completed", "too small"].iter().any(|it| spin.output.contains(it));
        let cut =
            if is_cut { "; SPIN did not finish in 1 GiB, so this is a lower bound" } else { "" };
        let figures =
            format!("{:.3} s, {:.3} s; {} states{cut}", ours.seconds, spin.seconds, states(&ours)?);
        at_least(&format!("{name}: speed ÷ SPIN's"), spin.seconds / ours.seconds, 1.0, &figures);
        Ok(())
    }
}

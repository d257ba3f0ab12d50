//! `cargo xtask bench [PART…]`: speed and memory, as ratios in one run.

mod latency;
mod monitor;
mod search;

use anyhow::{Result, bail};

use crate::workspace::{self, Profile};

const PARTS: &[&str] =
    &["monitor", "logs", "programs", "spark", "latency", "search", "models", "coverage", "order"];

pub fn run(args: &[String]) -> Result<()> {
    if let Some(other) = args.iter().find(|arg| !PARTS.contains(&arg.as_str())) {
        bail!("there is no benchmark `{other}`; there are {}", PARTS.join(", "));
    }
    let cspe = workspace::build_cspe(Profile::Release)?;
    let is_wanted = |name: &str| args.is_empty() || args.iter().any(|arg| arg == name);
    if is_wanted("monitor") {
        monitor::run(&cspe)?;
    }
    if is_wanted("logs") {
        monitor::run_logs(&cspe)?;
    }
    if is_wanted("programs") {
        monitor::programs::run(&cspe)?;
    }
    if is_wanted("spark") {
        monitor::programs::run_spark()?;
    }
    if is_wanted("latency") {
        latency::run(&cspe)?;
    }
    if is_wanted("search") {
        search::run(&cspe)?;
    }
    if is_wanted("models") {
        search::large::run(&cspe)?;
    }
    if is_wanted("coverage") {
        search::run_coverage(&cspe)?;
        monitor::run_coverage(&cspe)?;
    }
    if is_wanted("order") {
        monitor::order::run(&cspe)?;
    }
    Ok(())
}

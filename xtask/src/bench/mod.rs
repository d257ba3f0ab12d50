//! `cargo xtask bench`.

mod latency;

use crate::workspace::{self, Profile};

pub fn run(_args: &[String]) -> anyhow::Result<()> {
    latency::run(&workspace::build_cspe(Profile::Release)?)
}

//! `cargo xtask`: everything about this repository that plain Cargo does not do.

mod bench;
mod workspace;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Builds, tests, installs and measures cspe")]
enum Task {
    /// Measure the monitor and the language server
    #[command(disable_help_flag = true)]
    Bench {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<String>,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench { args } => bench::run(&args),
    }
}

//! `cargo xtask`: everything about this repository that plain Cargo does not do.

mod bench;
mod clients;
mod demo;
mod dist;
mod install;
mod test;
mod tools;
mod workspace;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Builds, tests, installs and measures cspe")]
enum Task {
    /// Build everything, and open the examples in an editor with a throwaway profile
    Demo {
        /// By default VS Code if it is installed, else Neovim
        editor: Option<demo::Editor>,
    },
    /// Run the linters and all the tests, setting up what they need
    Test {
        /// Run only these
        stages: Vec<test::Stage>,
    },
    /// Install the binary, and a client in each editor that is found
    Install {
        /// Consider only this editor; may be repeated
        #[arg(long = "editor", value_name = "COMMAND", value_parser = install::EDITORS)]
        editors: Vec<String>,
        /// Also link the binary as `refines`, for scripts that were written for FDR
        #[arg(long)]
        refines: bool,
    },
    /// Build a binary archive, a .vsix with the server inside and a Python wheel, under target/dist
    Dist,
    /// Measure the monitor, the language server and the search
    #[command(disable_help_flag = true)]
    Bench {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<String>,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Demo { editor } => demo::run(editor),
        Task::Test { stages } => test::run(&stages),
        Task::Install { editors, refines } => install::run(&editors, refines),
        Task::Dist => dist::run().map(drop),
        Task::Bench { args } => bench::run(&args),
    }
}

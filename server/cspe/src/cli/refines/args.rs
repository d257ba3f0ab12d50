//! FDR's command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::cli::args::AssertionArgs;

/// FDR's options for its compiler, its tables and its clusters start so. Each takes one value.
const TUNING: [&str; 4] = ["--compiler-", "--refinement-", "--cspm-", "--cluster-"];
const WORKERS: &str = "--refinement-bfs-workers";

/// Check CSPm files, with the flags, the meaning and the output of FDR's `refines`. This is cspe, and not FDR.
#[derive(Parser)]
#[command(name = "cspe", bin_name = "cspe refines", version, infer_long_args = true)]
#[command(args_override_self = true, after_help = AFTER_HELP)]
pub struct Refines {
    /// CSPm files; - is stdin
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, short, value_enum, default_value_t = Format::Plain)]
    pub format: Format,
    /// Show no progress
    #[arg(long, short)]
    pub quiet: bool,
    /// Leave out the counterexamples
    #[arg(long, short)]
    pub brief: bool,
    /// Say what each operand did in a counterexample
    #[arg(long, short)]
    pub divide: bool,
    /// Say which event each silent step hides
    #[arg(long, short)]
    pub reveal_taus: bool,
    /// Only look for errors of syntax, names and types
    #[arg(long)]
    pub typecheck: bool,
    /// The same as --threads; 0 is one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    refinement_bfs_workers: Option<u16>,
    #[command(flatten)]
    pub assertions: AssertionArgs,
}

const AFTER_HELP: &str = "FDR's other --compiler-…, --refinement-…, --cspm-… and --cluster-… options are ignored.
Exit status: 0 every file was loaded, whatever its results; 1 one was not; 2 bad arguments, or an interrupt.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "colour")]
    Plain,
    /// One object for each file
    Json,
    /// A line for each result, as it is decided
    #[value(name = "framed_json")]
    FramedJson,
}

impl Refines {
    /// The first word is the command's name.
    pub fn read(words: &[OsString]) -> Result<Self, clap::Error> {
        let (mut words, mut kept) = (words.iter(), Vec::new());
        while let Some(word) = words.next() {
            let text = word.to_str().unwrap_or_default();
            if text == "--" {
                kept.extend([word].into_iter().chain(words.by_ref()));
            } else if text.starts_with(WORKERS) || !TUNING.iter().any(|it| text.starts_with(it)) {
                kept.push(word);
            } else if !text.contains('=') {
                words.next();
            }
        }
        let mut args = Self::try_parse_from(kept)?;
        let limits = &mut args.assertions.limits;
        limits.fdr = true;
        limits.threads = limits.threads.or(args.refinement_bfs_workers.filter(|&it| it > 0));
        Ok(args)
    }
}

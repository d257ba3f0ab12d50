//! The command line's grammar.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use cspe_analysis::Settings;
use cspe_check::SearchSettings;
use cspe_eval::Limits;
use cspe_logs::Nanos;
use cspe_model::Dialect;

const EXIT_STATUS: &str = "Exit status: 0 fine; 1 the answer is no; 2 no answer could be given.";

/// Check, simulate and monitor CSP_E specs.
#[derive(Parser)]
#[command(name = "cspe", bin_name = "cspe", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How to print the answer; `dot`, `mermaid` and `aut` are for `graph`, `mermaid` for `simulate`, `jsonl` for `check` and `monitor`, `github` for `check`, and `assertions` for `generate`
    #[arg(long, global = true, value_enum, default_value_t = Format::Human, display_order = 100)]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "text")]
    Human,
    Json,
    Dot,
    Mermaid,
    Aut,
    Jsonl,
    Github,
    Assertions,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report a spec's errors and warnings, and run its assertions
    Check(Check),
    /// Print the value of an expression, and its type
    Eval(Eval),
    /// List every trace of a process, up to a length
    Traces(Traces),
    /// Run a process step by step, showing each rule
    Simulate(Simulate),
    /// Check a log against a process
    Monitor(Box<Monitor>),
    /// Print the state graph of a process, as DOT, Mermaid or Aldebaran
    Graph(Graph),
    /// Print a few short traces that together hit every prefix and FAIL of a process
    Generate(Generate),
    /// Format specs in place
    Fmt(Fmt),
    /// Check CSPm files with the command line, the meaning and the output of FDR's `refines`
    Refines,
    /// Serve an editor, by the Language Server Protocol on stdio
    Lsp {
        /// Accepted for the clients that pass it
        #[arg(long)]
        stdio: bool,
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<u32>,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// States that one search may visit [default: 100000 for each of its components]
    #[arg(long, value_name = "N", value_parser = positive::<usize>)]
    pub max_states: Option<usize>,
    /// Memory that one search may take, such as 500M or 8G; a number alone is MiB, or bytes from 1048576
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    pub max_memory: usize,
    /// Threads for one search [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Steps of work for one evaluation or one event
    #[arg(long, value_name = "N", default_value_t = Limits::default().evaluation, value_parser = positive::<u64>)]
    pub max_evaluation: u64,
    /// Alternatives that a monitor may have at once [default: past 10000, a log's are searched]
    #[arg(long, value_name = "N", value_parser = positive::<usize>)]
    pub max_alternatives: Option<usize>,
    /// Read the spec as FDR does, where the two differ
    #[arg(long, help_heading = None)]
    pub fdr: bool,
}

impl LimitArgs {
    pub fn dialect(&self) -> Dialect {
        if self.fdr { Dialect::Fdr } else { Dialect::Cspe }
    }

    pub fn settings(&self) -> Settings {
        let limits = Limits {
            states: self.max_states.unwrap_or(Limits::default().states),
            evaluation: self.max_evaluation,
            alternatives: self.max_alternatives.unwrap_or(Limits::default().alternatives),
        };
        let threads = self.threads.map_or(0, usize::from);
        let search = SearchSettings {
            cap: self.max_states,
            memory: self.max_memory,
            threads,
            ..Default::default()
        };
        Settings { dialect: self.dialect(), limits, search, ..Settings::default() }
    }
}

/// The limits of the commands that run assertions.
#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct AssertionArgs {
    /// Time that one assertion may take, such as 60s or 10m
    #[arg(long, value_name = "DURATION", value_parser = time_limit)]
    pub time_limit: Option<Duration>,
    /// Use partial-order reduction for every assertion that it can help
    #[arg(long)]
    pub reduce: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl AssertionArgs {
    pub fn settings(&self) -> Settings {
        let mut settings = self.limits.settings();
        (settings.search.time, settings.search.reduces) = (self.time_limit, self.reduce);
        settings
    }
}

/// In bytes. No search fits in a few thousand of those, so a small bare number is in MiB.
fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size above 0, such as 500M or 8G";
    let text = text.replace('_', "").to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number: f64 = number.trim().parse().map_err(|_| EXPECTED)?;
    let power = match unit {
        "" if number < f64::from(1 << 20) => 2,
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 1,
        "M" | "MB" | "MIB" => 2,
        "G" | "GB" | "GIB" => 3,
        "T" | "TB" | "TIB" => 4,
        _ => return Err(EXPECTED),
    };
    Some((number * 1024_f64.powi(power)) as usize).filter(|&bytes| bytes > 0).ok_or(EXPECTED)
}

fn duration(text: &str) -> Result<Nanos, &'static str> {
    cspe_logs::duration(text).ok_or("expected a length of time, such as 20ms, 1.5s, 10m, 1h or 2d")
}

fn time_limit(text: &str) -> Result<Duration, &'static str> {
    let nanos = u64::try_from(duration(text)?).unwrap_or(u64::MAX);
    Some(Duration::from_nanos(nanos)).filter(|it| !it.is_zero()).ok_or("expected a time above 0")
}

fn positive<T: std::str::FromStr + Default + PartialEq>(text: &str) -> Result<T, &'static str> {
    text.replace('_', "")
        .parse()
        .ok()
        .filter(|number| *number != T::default())
        .ok_or("expected a whole number above 0")
}

#[derive(Args)]
pub struct Subject {
    /// The spec
    pub file: PathBuf,
    /// Any process expression, such as 'Count(0) ||| Clock'
    pub process: String,
}

#[derive(Args)]
pub struct Check {
    /// Specs; a folder stands for the .cspe files in and under it
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// In a folder, take the .csp, .cspm, .fdr and .fdr2 files too
    #[arg(long)]
    pub cspm: bool,
    /// Exit with 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// List the `unused` hints, and not only their count
    #[arg(long)]
    pub hints: bool,
    /// Run only the assertions whose text contains this
    #[arg(long, value_name = "TEXT")]
    pub only: Option<String>,
    /// Run no assertion
    #[arg(long, conflicts_with = "only")]
    pub no_assertions: bool,
    /// Say where each search's time and states went
    #[arg(long)]
    pub stats: bool,
    /// Write a JUnit report, with a test case for each assertion
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub coverage: CoverageArgs,
    #[command(flatten)]
    pub assertions: AssertionArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Coverage")]
pub struct CoverageArgs {
    /// List the prefixes and FAILs that were never hit
    #[arg(long)]
    pub coverage: bool,
    /// Write the hits of every prefix and FAIL, in the LCOV format
    #[arg(long, value_name = "FILE")]
    pub lcov: Option<PathBuf>,
    /// Exit with 1 if fewer than so many percent of the prefixes were hit
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub min_coverage: Option<f64>,
}

impl CoverageArgs {
    pub fn is_wanted(&self) -> bool {
        self.coverage || self.lcov.is_some() || self.min_coverage.is_some()
    }
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse().ok();
    number.filter(|it| (0.0..=100.0).contains(it)).ok_or("expected a number from 0 to 100")
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub subject: Subject,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct Eval {
    /// The spec
    pub file: PathBuf,
    /// Any expression, such as 'card(Events)'
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct Traces {
    #[command(flatten)]
    pub subject: Subject,
    /// The most events in a trace
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub depth: usize,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub subject: Subject,
    /// The seed of the random run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The most events in the random run
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    pub steps: u32,
    /// Run these events, such as 'a, b.1', and not random ones
    #[arg(long, value_name = "EVENTS")]
    pub trace: Option<String>,
    /// Choose each event at a prompt, after those of --trace
    #[arg(long, short)]
    pub interactive: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    /// open.7.3
    Events,
    /// open,7,3
    Csv,
    /// {"event": "open", "args": [7, 3]} on each line
    #[value(alias = "json-lines", alias = "ndjson")]
    Jsonl,
    /// The same, or one array of such objects
    Json,
    /// Any lines, with or without key=value pairs
    Text,
    /// OpenTelemetry's spans and log records, as OTLP/JSON
    Otlp,
}

#[derive(Args)]
pub struct Monitor {
    #[command(flatten)]
    pub subject: Subject,
    /// Logs, each a run of its own; a folder is one run of its files; without any, or with -, stdin as it arrives
    #[arg(value_name = "LOG")]
    pub logs: Vec<PathBuf>,
    /// Take all the logs as one run, in any order that their times permit
    #[arg(long)]
    pub merge: bool,
    /// Reject a log after which the process cannot end
    #[arg(long)]
    pub require_termination: bool,
    /// Drop a rejected event and go on, to report every rejection
    #[arg(long)]
    pub keep_going: bool,
    /// Run a monitor of its own for each value of this key
    #[arg(long, value_name = "KEY")]
    pub each: Option<String>,
    /// The key of each record's time
    #[arg(long, value_name = "KEY")]
    pub time_key: Option<String>,
    /// The key that says which source of a file a record is from, such as a thread
    #[arg(long, value_name = "KEY")]
    pub source_key: Option<String>,
    /// The most that the clocks of two sources differ, such as 20ms
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    pub skew: Option<Nanos>,
    /// Sort each source by time first
    #[arg(long)]
    pub sort: bool,
    /// Exit with 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// The `log` declaration to read it by, if the spec has several
    #[arg(long = "log", value_name = "NAME")]
    pub declaration: Option<String>,
    /// The log's format, if it is not to be detected
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub log_format: Option<LogFormat>,
    /// Skip the records that name no declared channel, or that no rule takes, and count them
    #[arg(long)]
    pub ignore_unknown: bool,
    /// The key or column of the channel's name [default: event]
    #[arg(long, value_name = "KEY")]
    pub event_key: Option<String>,
    /// The keys or columns of the fields, in order; a record may lack those that its channel does not have
    #[arg(long, value_name = "KEY,…", value_delimiter = ',')]
    pub field_keys: Vec<String>,
    /// Answer each line that is not rejected with `accepted` or `ignored`; it implies --format jsonl
    #[arg(long, help_heading = SERVICE)]
    pub ack: bool,
    /// Go on as the log grows and is rotated, until SIGINT or SIGTERM
    #[arg(long, help_heading = SERVICE)]
    pub follow: bool,
    /// How long a record waits for earlier ones [default: 5s under --follow or --state, else to the end]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = SERVICE)]
    pub late: Option<Nanos>,
    /// Skip a record that cannot be read, with a warning
    #[arg(long, help_heading = SERVICE)]
    pub skip_bad_records: bool,
    /// Drop a key that has been silent for longer, by the log's time, such as 1h
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = SERVICE, conflicts_with_all = COVERAGE)]
    pub forget: Option<Nanos>,
    /// Keep the monitor's state in this file, and resume from it
    #[arg(long, value_name = "FILE", help_heading = SERVICE, conflicts_with_all = COVERAGE)]
    pub state: Option<PathBuf>,
    #[command(flatten)]
    pub coverage: CoverageArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

const COVERAGE: [&str; 3] = ["coverage", "lcov", "min_coverage"];
const SERVICE: &str = "Beside a service";

impl Monitor {
    /// Whether its logs may have more than they have now.
    pub fn is_lasting(&self) -> bool {
        self.follow || self.state.is_some()
    }

    pub fn late(&self) -> Option<Nanos> {
        self.late.or(self.is_lasting().then_some(crate::limits::DEFAULT_LATE.as_nanos() as Nanos))
    }
}

#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    pub subject: Subject,
    /// The most states to print; by default 500, or as many as Graphviz and Mermaid can draw
    #[arg(long, value_name = "N", value_parser = positive::<usize>)]
    pub states: Option<usize>,
    /// Print the processes that run side by side, and the channels that they share
    #[arg(long, conflicts_with = "states")]
    pub network: bool,
    /// Print the network as it is after these events, with who waits for whom if it is stuck
    #[arg(long, value_name = "EVENTS", requires = "network")]
    pub trace: Option<String>,
    /// With --format aut, write the labels as this tool reads them
    #[arg(long = "for", value_enum, value_name = "TOOL", ignore_case = true)]
    pub tool: Option<Tool>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Tool {
    Mcrl2,
    Cadp,
    Ltsmin,
}

#[derive(Args)]
pub struct Fmt {
    /// Specs; a folder stands for the .cspe files in and under it, and - is stdin
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// In a folder, take the .csp, .cspm, .fdr and .fdr2 files too
    #[arg(long)]
    pub cspm: bool,
    /// Change nothing, and exit with 1 if a file is not formatted
    #[arg(long)]
    pub check: bool,
}

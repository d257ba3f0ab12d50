//! The commands, one in each file or folder.
//!
//! They stand on `spec` and `paths`, those on `draw` and `places`, and those on `output`, `progress`,
//! `json`, `printable` and `answer`. Nothing uses what stands on it.

mod answer;
mod args;
mod check;
mod coverage;
mod draw;
mod eval;
mod fmt;
mod generate;
mod graph;
mod interrupt;
mod json;
mod markup;
mod monitor;
mod output;
mod paths;
mod places;
mod printable;
mod progress;
mod refines;
mod replace;
mod report_file;
mod simulate;
mod spec;
mod traces;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use answer::{Answer, Failure};
use args::{Cli, Command, Format};
use output::Output;

const ONLY_CHECK_ANNOTATES: &str = "only `cspe check` prints annotations for GitHub";

pub fn run(words: &[OsString]) -> ExitCode {
    if let Some(words) = refines::words_of(words) {
        return refines::run(words);
    }
    let mut cli = match Cli::try_parse_from(words) {
        Ok(cli) => cli,
        Err(error) => return usage(&error, words),
    };
    if let Command::Lsp { .. } = cli.command {
        return cspe_lsp::run();
    }
    if matches!(&cli.command, Command::Monitor(args) if args.ack) && cli.format == Format::Human {
        cli.format = Format::Jsonl;
    }
    let mut out = Output::of(cli.format);
    let answer = dispatch(cli, &mut out).unwrap_or_else(|failure| out.fail(failure));
    ExitCode::from(out.finish(answer) as u8)
}

fn dispatch(cli: Cli, out: &mut Output) -> Result<Answer, Failure> {
    match cli.command {
        Command::Graph(args) => graph::run(&args, cli.format, out),
        Command::Simulate(args) if cli.format == Format::Mermaid => simulate::run(&args, cli.format, out),
        _ if matches!(cli.format, Format::Dot | Format::Mermaid) => {
            Err("only `cspe graph` prints DOT or Mermaid, and `cspe simulate` Mermaid; use `--format human` or `--format json`"
                .to_owned()
                .into())
        }
        _ if cli.format == Format::Aut => {
            Err("only `cspe graph` prints the Aldebaran format; use `--format human` or `--format json`"
                .to_owned()
                .into())
        }
        Command::Generate(args) if cli.format != Format::Github => generate::run(&args, cli.format, out),
        _ if cli.format == Format::Assertions => Err("only `cspe generate` prints assertions".to_owned().into()),
        Command::Check(args) => check::run(&args, cli.format, out),
        Command::Generate(_) => Err(ONLY_CHECK_ANNOTATES.to_owned().into()),
        _ if cli.format == Format::Github => Err(ONLY_CHECK_ANNOTATES.to_owned().into()),
        Command::Monitor(args) => monitor::run(*args, out),
        _ if cli.format == Format::Jsonl => Err("this command prints one object; use `--format json`".to_owned().into()),
        Command::Eval(args) => eval::run(&args, out),
        Command::Traces(args) => traces::run(&args, out),
        Command::Simulate(args) => simulate::run(&args, cli.format, out),
        Command::Fmt(args) => fmt::run(&args, out),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cspe", &mut script);
            out.bytes(&script);
            Ok(Answer::Yes)
        }
        Command::Refines => Err("`refines` takes its flags after its name".to_owned().into()),
        Command::Lsp { .. } => unreachable!("the server has its own output"),
    }
}

/// Prints help, the version, or a mistake in the arguments: as JSON, if that was asked for.
fn usage(error: &clap::Error, words: &[OsString]) -> ExitCode {
    let is_asked = |(name, _): &(&str, Format)| {
        words.iter().any(|word| *word == *format!("--format={name}"))
            || words.windows(2).any(|pair| pair == ["--format", name])
    };
    let asked = [("json", Format::Json), ("jsonl", Format::Jsonl)].into_iter().find(is_asked);
    if let Some((_, format)) = asked.filter(|_| error.use_stderr()) {
        let mut out = Output::of(format);
        let answer =
            out.fail(error.to_string().trim_start_matches("error: ").trim_end().to_owned().into());
        return ExitCode::from(out.finish(answer) as u8);
    }
    // A closed pipe is no error.
    let _ = error.print();
    ExitCode::from(error.exit_code() as u8)
}

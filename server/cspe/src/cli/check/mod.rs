//! `cspe check`

mod findings;
mod github;
mod human;
mod junit;
mod listing;
mod statistics;

use std::path::PathBuf;

use cspe_coverage::Recorder;
use cspe_files::logs::Files;
use cspe_model::{Code, FileId, Program};
use cspe_simulate::Logs;
use rustc_hash::FxHashSet;

use super::answer::{Answer, Failure};
use super::args::{Check, Format};
use super::coverage::Coverage;
use super::interrupt::Interrupt;
use super::output::{Output, to_stderr};
use super::spec::{self, Spec};
use super::{json, paths, report_file};
use findings::{Counts, Finding, Tally};
use junit::Junit;
use listing::{Ending, Entry, Listing, Summary};

/// What has been found in the specs so far.
#[derive(Default)]
struct Results {
    tally: Tally,
    entries: Vec<Entry>,
    junit: Junit,
    coverage: Coverage,
}

pub fn run(args: &Check, format: Format, out: &mut Output) -> Result<Answer, Failure> {
    let (programs, mut problems) = load(args)?;
    let (mut results, mut settings) = (Results::default(), args.assertions.settings());
    settings.search.has_statistics = args.stats;
    let interrupt = Interrupt::catch();
    for (path, program) in outermost(programs) {
        match Spec::unless_cancelled(&path, program, settings, &interrupt.cancel()) {
            Ok(spec) => results.check(&spec, (args, &interrupt), format, out),
            Err(problem) => problems.push(problem),
        }
    }
    let counts = results.tally.counts;
    if let Some(only) = args.only.as_ref().filter(|_| counts.verdicts == [0; 4]) {
        problems.push(format!("no assertion contains `{only}`"));
    }
    problems.extend(
        args.junit.as_ref().and_then(|it| report_file::write(it, &results.junit.xml()).err()),
    );
    problems.extend(results.coverage.save(&args.coverage).err());
    let shortfall = results.coverage.shortfall(&args.coverage);
    results.sum_up(&problems, args, format, out);
    match &shortfall {
        Some((_, why)) if format == Format::Github => github::problem(why, out),
        Some((_, why)) => to_stderr(why),
        None => {}
    }
    let ([_, failed, inconclusive, skipped], short) = (counts.verdicts, shortfall.map(|it| it.0));
    Ok(match () {
        () if !problems.is_empty() => Answer::Unknown,
        () if counts.errors + failed > 0 || args.deny_warnings && counts.warnings > 0 => Answer::No,
        () if interrupt.has_come() => Answer::Unknown,
        () if counts.limits + inconclusive + skipped > 0 => short.unwrap_or(Answer::Unknown),
        () => short.unwrap_or(Answer::Yes),
    })
}

type Programs = Vec<(PathBuf, Program)>;

/// The specs that can be read, and what is wrong with the others.
fn load(args: &Check) -> Result<(Programs, Vec<String>), Failure> {
    let (paths, mut problems) = paths::expand(&args.paths, args.cspm);
    let load = |path: PathBuf| match spec::load(&path, &args.assertions.limits) {
        Ok(program) => Some((path, program)),
        Err(problem) => {
            problems.push(problem);
            None
        }
    };
    let programs: Vec<_> = paths.into_iter().filter_map(load).collect();
    if programs.is_empty() {
        return Err(problems.join("\n").into());
    }
    let inputs = programs.iter().flat_map(|(_, program)| {
        let logs = (0..program.assertions.len()).filter_map(|it| cspe_check::log_path(program, it));
        let runs = logs.flat_map(|path| Files::new(|_, _| {}).runs(&path).unwrap_or_default());
        let logs = runs.flat_map(|run| run.files);
        program.files().map(|(_, file)| file.path.clone()).chain(logs)
    });
    let is_writing = args.junit.is_some() || args.coverage.lcov.is_some();
    let inputs: Vec<_> = is_writing.then_some(inputs).into_iter().flatten().collect();
    if args.junit.is_some() && args.junit == args.coverage.lcov {
        return Err("--junit and --lcov name one file; give each a name of its own"
            .to_owned()
            .into());
    }
    report_file::require_no_input("--junit", args.junit.as_deref(), &inputs)?;
    report_file::require_no_input("--lcov", args.coverage.lcov.as_deref(), &inputs)?;
    Ok((programs, problems))
}

/// The assertions to run, in the order of the text.
fn chosen(program: &Program, args: &Check) -> Vec<usize> {
    // A person types single spaces, where the file may have several or a new line.
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let span = |index: usize| program[program.assertions[index].item].span;
    let is_chosen = |&index: &usize| {
        let has = |wanted: &String| words(program.text(span(index))).contains(&words(wanted));
        !args.no_assertions && args.only.as_ref().is_none_or(has)
    };
    spec::assertions_in_order(program).into_iter().filter(is_chosen).collect()
}

impl Results {
    fn check(
        &mut self,
        spec: &Spec,
        (args, interrupt): (&Check, &Interrupt),
        format: Format,
        out: &mut Output,
    ) {
        let (analysis, program) = (&spec.analysis, &spec.analysis.program);
        let (chosen, mut drawer) = (chosen(program, args), spec.drawer(program, out.has_colour));
        let recorder = args.coverage.is_wanted().then(|| {
            let processes =
                chosen.iter().flat_map(|&it| cspe_check::covered_processes(program, it));
            Recorder::new(program, processes, analysis.settings.limits, &interrupt.cancel())
        });
        let mut tell = |finding: Finding, counts: Counts| {
            if let (Finding::Assertion(decided), Some(_)) = (finding, &args.junit) {
                self.junit.add(decided, &mut drawer.places);
            }
            match (format, finding) {
                (Format::Json, _) => self.entries.extend(Entry::of(finding, &mut drawer.places)),
                (_, Finding::Pause) => out.flush(),
                (Format::Jsonl, _) => out.json(&Entry::of(finding, &mut drawer.places)),
                (_, Finding::Diagnostic(it, _)) if it.code == Code::Unused && !args.hints => {}
                (Format::Github, _) => github::print(finding, &mut drawer.places, out),
                _ => human::print(finding, counts, spec, &mut drawer, out),
            }
        };
        self.tally.read(analysis, interrupt, &mut tell);
        self.tally.run_assertions(analysis, &chosen, recorder.as_ref(), interrupt, tell);
        recorder.iter().filter(|_| interrupt.has_come()).for_each(|it| it.note_cut("an interrupt"));
        recorder.inspect(|recorder| self.coverage.add(recorder, &mut drawer.places));
    }

    fn sum_up(self, problems: &[String], args: &Check, format: Format, out: &mut Output) {
        let (counts, coverage) =
            (self.tally.counts, args.coverage.is_wanted().then_some(&self.coverage));
        let ending = || Ending {
            coverage: coverage.map(Coverage::listing),
            error: json::Error::of(problems),
        };
        match format {
            Format::Json => out.json(&Listing::of(self.entries, ending())),
            Format::Jsonl => out.json(&Summary::of(counts, ending())),
            Format::Github => {
                coverage
                    .filter(|_| args.coverage.coverage)
                    .inspect(|it| github::never_hit(it, out));
                problems.iter().for_each(|problem| github::problem(problem, out));
                coverage.inspect(|it| out.line(&it.summary()));
                out.line(&human::summary(counts));
            }
            _ => {
                coverage.inspect(|it| it.print(&args.coverage, out));
                human::sum_up(counts, args.hints, problems, out);
            }
        }
        out.flush();
    }
}

/// The programs whose file no other one includes. An included file is checked as a part of those.
fn outermost(mut programs: Vec<(PathBuf, Program)>) -> Vec<(PathBuf, Program)> {
    let mut order: Vec<_> = (0..programs.len()).collect();
    order.sort_by_key(|&at| std::cmp::Reverse(programs[at].1.files().count()));
    let (mut covered, mut is_kept) = (FxHashSet::default(), vec![false; programs.len()]);
    for at in order {
        let program = &programs[at].1;
        is_kept[at] = !covered.contains(&program[FileId::ROOT].path);
        covered.extend(program.files().map(|(_, file)| file.path.clone()));
    }
    let mut is_kept = is_kept.into_iter();
    programs.retain(|_| is_kept.next() == Some(true));
    programs
}

//! `cspe refines`, which stands in for FDR's command of that name.

mod args;
mod counterexample;
mod plain;
mod results;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use cspe_check::Telling;
use cspe_files::logs::Files;
use cspe_ide::prints;
use cspe_model::{Code, Diagnostic, Program, Severity};

use super::answer::Answer;
use super::interrupt::Interrupt;
use super::output::Output;
use super::places::Places;
use super::progress::Progress;
use super::spec::{self, Spec};
use args::{Format, Refines};
use counterexample::EventMap;
use results::{AssertionResult, PrintResult, Whole, located};

/// The words from the command's name on, if it is this command that is called.
pub fn words_of(words: &[OsString]) -> Option<&[OsString]> {
    let is_called_so = Path::new(words.first()?).file_stem().is_some_and(|it| it == "refines");
    if is_called_so {
        Some(words)
    } else {
        words.get(1..).filter(|it| it.starts_with(&["refines".into()]))
    }
}

pub fn run(words: &[OsString]) -> ExitCode {
    let args = match Refines::read(words) {
        Ok(args) => args,
        Err(error) => {
            // A closed pipe is no error.
            let _ = error.print();
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    let mut run = Run {
        args: &args,
        out: Output::of(super::args::Format::Human),
        interrupt: Interrupt::catch(),
    };
    let unloaded = args.files.iter().filter(|path| !run.file(path)).count();
    let answer = match run.interrupt.has_come() {
        true => Answer::Unknown,
        false if unloaded > 0 => Answer::No,
        false => Answer::Yes,
    };
    ExitCode::from(run.out.finish(answer) as u8)
}

struct Run<'a> {
    args: &'a Refines,
    out: Output,
    interrupt: Interrupt,
}

/// FDR refuses a file for these. It finds other errors only in what an assertion evaluates.
fn prevents_loading(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity() == Severity::Error
        && !matches!(
            diagnostic.code,
            Code::UnguardedRecursion | Code::Evaluation | Code::Unsupported
        )
}

impl Run<'_> {
    /// Says whether it was loaded.
    fn file(&mut self, path: &Path) -> bool {
        let mut whole = Whole { file_name: path.display().to_string(), ..Whole::default() };
        let mut has_framed = false;
        match self.load(path) {
            Ok(program) => has_framed = self.check(path, program, &mut whole),
            Err(problem) => whole.errors.push(problem),
        }
        if !has_framed {
            self.print(&whole);
        }
        whole.errors.is_empty()
    }

    fn load(&self, path: &Path) -> Result<Program, String> {
        if path != Path::new("-") {
            return spec::load(path, &self.args.assertions.limits);
        }
        let text = cspe_files::decode(io::stdin()).map_err(|it| spec::unreadable(path, &it))?.text;
        Ok(cspe_files::load_text(path, text, self.args.assertions.limits.dialect()))
    }

    /// Fills in `whole`, or else prints it a result at a time and says so.
    fn check(&mut self, path: &Path, program: Program, whole: &mut Whole) -> bool {
        let mut places = Places::new(path, &program);
        let errors = program.diagnostics.iter().filter(|it| prevents_loading(it));
        whole.errors.extend(errors.map(|it| located(it, &mut places)));
        if self.args.typecheck || !whole.errors.is_empty() {
            return false;
        }
        let mut settings = self.args.assertions.settings();
        settings.search.telling = match self.args {
            Refines { brief: true, .. } => Telling::Nothing,
            Refines { divide: true, .. } => Telling::Operands,
            _ => Telling::Whole,
        };
        let cancel = self.interrupt.cancel();
        let spec = match Spec::unless_cancelled(path, program, settings, &cancel) {
            Ok(spec) => spec,
            Err(problem) => {
                whole.errors.push(problem);
                return false;
            }
        };
        let (analysis, program) = (&spec.analysis, &spec.analysis.program);
        let mut places = spec.places(program);
        let warnings = analysis.diagnostics().iter().filter(|it| it.severity() != Severity::Hint);
        whole.warnings.extend(warnings.map(|it| located(it, &mut places)));
        let printed = prints::all(analysis, &cancel).map(|it| PrintResult::of(it, &mut places));
        whole.print_statement_results.extend(printed);

        let (engine, logs) = (analysis.engine(&cancel), Files::new(|_, _| {}));
        let compressed = cspe_check::CompressedParts::new(&analysis.settings.search);
        let (mut events, order) = (EventMap::default(), spec::assertions_in_order(program));
        let is_framed = self.args.format != Format::Json && !order.is_empty();
        for index in order {
            let progress = (!self.args.quiet).then(|| {
                Progress::new(program.excerpt(program[program.assertions[index].item].span))
            });
            let searched = |it| progress.iter().for_each(|progress| progress.searched(it));
            let report = self.interrupt.report(program, index, || {
                analysis.check_among(&compressed, &engine, index, &logs, &searched)
            });
            drop(progress);
            let mut result = AssertionResult::of(index, &report, &mut places);
            if !self.args.brief {
                let claim = (program, &program.assertions[index]);
                result.counterexamples.extend(events.counterexample(
                    claim,
                    &report,
                    self.args.reveal_taus,
                ));
            }
            whole.results.push(result);
            whole.event_map = events.by_number();
            if is_framed {
                self.print(whole);
                *whole = Whole { file_name: whole.file_name.clone(), ..Whole::default() };
            }
        }
        is_framed
    }

    fn print(&mut self, whole: &Whole) {
        match self.args.format {
            Format::Plain => plain::print(whole, &mut self.out),
            Format::Json | Format::FramedJson => self.out.json(whole),
        }
        self.out.flush();
    }
}

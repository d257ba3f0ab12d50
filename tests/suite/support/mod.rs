pub mod cli;
pub mod edits;
pub mod equations;
pub mod networks;
pub mod tally;
pub mod terms;

use cspe_analysis::{Analysis, Settings};
use cspe_check::Report;
use cspe_eval::Cancel;
use cspe_model::{Diagnostic, NoIncludes, Program, Severity, SourceFile};
use cspe_simulate::Logs;
use proptest::test_runner::{Config, RngSeed};

pub fn program(text: &str) -> Program {
    Program::load(SourceFile::new("test.cspe", text.to_owned()), &NoIncludes)
}

/// A seeded run of so many cases. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> Config {
    let cases =
        std::env::var("PROPTEST_CASES").ok().and_then(|it| it.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(2017), failure_persistence: None, ..Config::default() }
}

pub fn analysis(text: &str) -> Analysis {
    Analysis::new(program(text), Settings::default(), &Cancel::default()).unwrap()
}

pub fn no_logs() -> impl Logs {
    cspe_files::logs::Files::new(|_, _| {})
}

pub fn reports(analysis: &Analysis) -> Vec<Report> {
    let check = |index| analysis.check(index, &no_logs(), &Cancel::default()).unwrap();
    (0..analysis.program.assertions.len()).map(check).collect()
}

/// The errors and warnings, with those of the assertions.
pub fn problems(analysis: &Analysis) -> Vec<Diagnostic> {
    let mut all = analysis.diagnostics().to_vec();
    all.extend(reports(analysis).into_iter().flat_map(|report| report.diagnostics));
    all.retain(|diagnostic| diagnostic.severity() != Severity::Hint);
    all.sort_by_key(|diagnostic| diagnostic.span.order());
    all.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    all
}

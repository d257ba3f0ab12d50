pub mod equations;
pub mod terms;

use cspe_model::{NoIncludes, Program, SourceFile};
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

//! `cspe check`

mod findings;
mod human;
mod listing;

use std::path::PathBuf;

use cspe_model::{Code, FileId, Program};
use rustc_hash::FxHashSet;

use super::answer::{Answer, Failure};
use super::args::Check;
use super::output::Output;
use super::spec::{self, Spec};
use super::{json, paths};
use findings::{Finding, Tally};
use listing::Listing;

pub fn run(args: &Check, out: &mut Output) -> Result<Answer, Failure> {
    let (paths, mut problems) = paths::expand(&args.paths, args.cspm);
    let load = |path: PathBuf| match spec::load(&path) {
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
    let (mut tally, mut listing) = (Tally::default(), Listing::default());
    // A person types single spaces, where the file may have several or a new line.
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_chosen = |text: &str| {
        !args.no_assertions && args.only.as_ref().is_none_or(|it| words(text).contains(&words(it)))
    };
    for (path, program) in outermost(programs) {
        let spec = Spec::new(&path, program, args.limits.settings());
        let mut drawer = spec.drawer(&spec.analysis.program, out.has_colour);
        tally.check(&spec.analysis, is_chosen, |finding, counts| match finding {
            _ if out.is_json => listing.add(finding, &mut drawer.places),
            Finding::Diagnostic(it, _) if it.code == Code::Unused && !args.hints => {}
            _ => human::print(finding, counts, &spec, &mut drawer, out),
        });
    }
    let counts = tally.counts;
    if let Some(only) = args.only.as_ref().filter(|_| counts.verdicts == [0; 4]) {
        problems.push(format!("no assertion contains `{only}`"));
    }
    if out.is_json {
        listing.error = json::Error::of(&problems);
        out.json(&listing);
    } else {
        human::sum_up(counts, args.hints, &problems, out);
    }
    let [_, failed, inconclusive, skipped] = counts.verdicts;
    Ok(match () {
        () if !problems.is_empty() => Answer::Unknown,
        () if counts.errors + failed > 0 || args.deny_warnings && counts.warnings > 0 => Answer::No,
        () if counts.limits + inconclusive + skipped > 0 => Answer::Unknown,
        () => Answer::Yes,
    })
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

//! Coverage and generated tests, in words and as edits.

use std::collections::BTreeSet;

use cspe_analysis::{Analysis, locate};
use cspe_check::{Searcher, covered_processes};
use cspe_coverage::{
    Expectation, Finder, Miss, Recorder, Site, SiteKind, Sites, Suite, Test, TraceTo,
};
use cspe_engine::Engine;
use cspe_eval::{Cancel, Cancelled, Env, Error, ErrorKind, Evaluator};
use cspe_model::{
    Claim, Def, DefKind, Edit, ExprId, ItemId, Named, Program, Span, TextRange, TextSize, plural,
};
use cspe_simulate::Logs;
use cspe_simulate::session::Session;
use indexmap::IndexSet;

use crate::simulator::ResolvedProcess;

/// From how many were hit and how many there are, of each kind.
pub fn summary(prefixes: (usize, usize), fails: (usize, usize), is_exhaustive: bool) -> String {
    let (hit, all) = prefixes;
    let mut text = format!(
        "coverage: {}{hit} of {all} prefix{}",
        if is_exhaustive { "" } else { "at least " },
        if all == 1 { "" } else { "es" }
    );
    // Rounded down, so that 100% means all.
    text.extend((hit * 100).checked_div(all).map(|percent| format!(" ({percent}%)")));
    text.extend((fails.1 > 0).then(|| format!(", {} of {}", fails.0, plural(fails.1, "FAIL"))));
    text + if is_exhaustive { "" } else { "; something was cut, sampled or not run" }
}

pub fn summary_of(recorder: &Recorder) -> String {
    let share = |kind| {
        let sites = recorder.hits().filter(|(site, _)| site.kind == kind);
        sites.fold((0, 0), |(hit, all), (_, hits)| (hit + usize::from(hits.total() > 0), all + 1))
    };
    summary(share(SiteKind::Prefix), share(SiteKind::Fail), recorder.is_exhaustive())
}

pub fn miss(miss: Miss) -> &'static str {
    match miss {
        Miss::Unreachable => "unreachable",
        Miss::Shadowed => "shadowed (a step hits it, but no trace counts for it)",
        Miss::Doomed => "doomed (the process reaches a FAIL before any event, so it has no traces)",
        Miss::NotFound => "not found (the search was cut or sampled)",
    }
}

/// Runs some assertions, for their hits.
pub fn measure<'a>(
    analysis: &'a Analysis,
    assertions: &[usize],
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<Recorder<'a>, Cancelled> {
    let (program, engine) = (&analysis.program, analysis.engine(cancel));
    let processes = assertions.iter().flat_map(|&index| covered_processes(program, index));
    let recorder = Recorder::new(program, processes, analysis.settings.limits, cancel);
    for &index in assertions {
        analysis.check_covering(&recorder, &engine, index, logs, &|_| {})?;
    }
    Ok(recorder)
}

/// Tests for the wanted sites of a process.
pub fn suite(
    target: &ResolvedProcess,
    is_wanted: impl Fn(&Site) -> bool,
    cancel: &Cancel,
) -> cspe_eval::Result<Suite> {
    let (engine, process) = (target.engine, (target.expr, &target.env));
    let search = |engine: &Engine, wanted| reach(engine, target.search, process, wanted);
    Finder::new(engine.program, process, engine.eval.limits(), cancel)?.suite(is_wanted, &search)
}

fn reach(
    engine: &Engine,
    settings: cspe_check::SearchSettings,
    (process, env): (ExprId, &Env),
    wanted: Vec<bool>,
) -> cspe_coverage::Reach {
    Searcher::new(engine, settings).reach(process, env, wanted)
}

/// Whether a spec can name all that a test has. A module may keep a channel or a constructor to itself.
pub fn can_be_written(eval: &Evaluator, test: &Test) -> bool {
    let program = eval.program;
    let is_private = |name: &str| {
        let mut parts = name.split("::");
        let mut holder = parts.next().and_then(|it| program.global(it));
        parts.any(|part| {
            let module = holder.and_then(|it| program.module_of(it));
            let member = module.and_then(|it| program[it].members.get(part));
            holder =
                member.and_then(|it| if let Named::Def(def) = it.named { Some(def) } else { None });
            member.is_some_and(|it| !it.is_exported)
        })
    };
    let is_in_name = |c: char| c.is_alphanumeric() || "_':".contains(c);
    test.trace.iter().all(|event| !eval.show_event(event).split(|c| !is_in_name(c)).any(is_private))
}

/// What to say of so many tests that cannot be written.
pub fn unwritten(count: usize) -> Option<String> {
    (count > 0).then(|| {
        format!("Left out {} with a name that its module does not export.", plural(count, "test"))
    })
}

/// A test as a line of a spec.
pub fn assertion(eval: &Evaluator, process: &str, test: &Test) -> String {
    let claim = match test.expectation {
        Expectation::Accepted => "has trace",
        Expectation::Rejected => "fails after",
    };
    let events: Vec<_> = test.trace.iter().map(|event| eval.show_event(event)).collect();
    // A comment at the end of the process would swallow the rest of the line.
    let gap = if process.lines().last().is_some_and(|it| it.contains("--")) { "\n  " } else { " " };
    format!("assert {}{gap}:[{claim}]: <{}>", process.trim(), events.join(", "))
}

/// The processes from which to look for a site: the asserted ones that can call it. Without one, they
/// are the outermost definitions that can, of those that need no arguments.
fn starts(program: &Program, site: Span) -> Vec<(Session, ExprId)> {
    let can_call = |expr: ExprId, site| {
        program.can_run(expr) && Sites::of(program, [expr]).number(site).is_some()
    };
    let asserted =
        (0..program.assertions.len()).flat_map(|index| covered_processes(program, index));
    let mut texts = BTreeSet::new();
    let asserted = asserted.filter(|&it| {
        texts.insert((program[program[it].item].module, program.text(program[it].span)))
    });
    let asserted: Vec<_> = asserted
        .filter(|&it| can_call(it, site))
        .map(|it| (Session::of_expr(program, it), it))
        .collect();
    if !asserted.is_empty() {
        return asserted;
    }
    // Users of users are found by item, which is far cheaper than listing each definition's sites.
    let items =
        with_users(program, program.items().filter(|it| it.1.span.contains(site)).map(|it| it.0));
    let defs = program.defs().filter(|&(id, def)| {
        def.scope.is_none()
            && def.parameters().is_empty()
            && items.contains(&def.item)
            && locate::is_process(program, id)
            && program.can_use(id)
    });
    let mut defs: Vec<_> = defs.filter_map(|(_, def)| Some((def, def.body()?))).collect();
    defs.sort_by_key(|(def, _)| def.span.order());
    // Of definitions that call each other, the first stands for all.
    let all: Vec<_> = defs.iter().map(|(def, _)| with_users(program, [def.item])).collect();
    let is_outermost = |&at: &usize| {
        let is_under = |other: usize| {
            all[at].contains(&defs[other].0.item)
                && (other < at || !all[other].contains(&defs[at].0.item))
        };
        !(0..defs.len()).any(is_under)
    };
    (0..defs.len())
        .filter(is_outermost)
        .map(|at| (Session::new(defs[at].0.name.as_str()), defs[at].1))
        .collect()
}

/// These items, those that use them, and so on.
fn with_users(program: &Program, items: impl IntoIterator<Item = ItemId>) -> IndexSet<ItemId> {
    let (mut found, mut next) = (IndexSet::from_iter(items), 0);
    while let Some(&item) = found.get_index(next) {
        next += 1;
        found.extend(program.users(item));
    }
    found
}

/// The simulator at a site, or why there is no trace to it.
pub fn trace_to(
    analysis: &Analysis,
    site: Site,
    cancel: &Cancel,
) -> Result<Result<Session, String>, Cancelled> {
    let (program, env, settings) = (&analysis.program, Env::default(), analysis.settings);
    let (what, starts) = (program.excerpt(site.span), starts(program, site.span));
    let (mut is_whole, mut doomed) = (true, None);
    for (session, process) in &starts {
        let found = Finder::new(program, (*process, &env), settings.limits, cancel).and_then(
            |mut finder| {
                let Some(number) = finder.sites.number(site.span) else {
                    return Ok(TraceTo::Unreachable);
                };
                finder.trace_to(number, &|engine, wanted| {
                    reach(engine, settings.search, (*process, &env), wanted)
                })
            },
        );
        match found {
            Ok(TraceTo::Found { trace, is_by_last_event }) => {
                let eval = analysis.engine(cancel).eval;
                let trace: Vec<_> = trace.iter().map(|event| eval.show_event(event)).collect();
                // A prefix is shown waiting, and a `FAIL` with the event that it rejects.
                let position =
                    (is_by_last_event && site.kind == SiteKind::Prefix).then(|| trace.len() - 1);
                return Ok(Ok(Session { trace, position, ..session.clone() }));
            }
            Ok(TraceTo::Unreachable) => {}
            Ok(TraceTo::Doomed) => doomed = doomed.or(Some(&session.process)),
            _ if cancel.is_cancelled() => return Err(Cancelled),
            Ok(TraceTo::NotFound) | Err(_) => is_whole = false,
        }
    }
    let names: Vec<_> = starts.iter().map(|(session, _)| session.process.as_str()).collect();
    Ok(Err(match (names.join(" or "), is_whole) {
        (names, _) if names.is_empty() => format!(
            "No process that can run without arguments calls `{what}`; assert something of one that does."
        ),
        (names, true) => match doomed {
            Some(doomed) => format!(
                "No trace leads to `{what}`: {doomed} reaches a FAIL before any event, so it has no traces."
            ),
            None => format!("Nothing reaches `{what}`: no step of {names} hits it."),
        },
        (names, false) => format!(
            "No trace to `{what}` was found from {names}, but the search was cut, so there may be one."
        ),
    }))
}

/// A process to write tests for.
pub struct Tested<'p> {
    expr: ExprId,
    /// What to call it in an assertion.
    name: &'p str,
    /// The declaration in which that name means it.
    item: ItemId,
}

/// That of the assertion at a place, or the one that is defined by the name there.
pub fn tested_at(program: &Program, place: Span) -> Option<Tested<'_>> {
    let is_here = |it: &&cspe_model::Assertion| program[it.item].span.contains(place);
    let tested = if let Some(assertion) = program.assertions.iter().find(is_here) {
        let (expr, item) = (assertion.process, assertion.item);
        let is_process = !matches!(assertion.claim, Claim::Holds | Claim::Skipped(_));
        is_process.then(|| Tested { expr, name: program.text(program[expr].span), item })?
    } else {
        let is_named = |(_, def): &(_, &Def)| def.scope.is_none() && def.name_span.contains(place);
        let (id, def) = program.defs().find(is_named)?;
        let is_plain = matches!(def.kind, DefKind::Equation { parameters: None, .. })
            && program[def.item].module.is_none()
            && locate::is_process(program, id);
        Tested { expr: def.body().filter(|_| is_plain)?, name: &def.name, item: def.item }
    };
    Some(tested).filter(|it| program.can_run(it.expr))
}

pub struct NewTests {
    /// There is none if no test is lacking.
    pub edit: Option<Edit>,
    pub message: String,
}

/// Assertions for the sites of a process that no trace or log of the program hits. They go
/// after the last assertion of that process.
pub fn lacking_tests(
    analysis: &Analysis,
    Tested { expr: process, name, item }: Tested,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> cspe_eval::Result<NewTests> {
    let (program, env, settings) = (&analysis.program, Env::default(), analysis.settings);
    let is_of_trace = |&it: &usize| {
        matches!(program.assertions[it].claim, Claim::Trace { .. } | Claim::FailsAfter(_))
    };
    let traces: Vec<_> = (0..program.assertions.len()).filter(is_of_trace).collect();
    let recorder = measure(analysis, &traces, logs, cancel)
        .map_err(|_| Error::of(ErrorKind::Cancelled, "cancelled"))?;
    let hit: BTreeSet<_> =
        recorder.hits().filter(|it| it.1.total() > 0).map(|it| it.0.span.order()).collect();
    let mut finder = Finder::new(program, (process, &env), settings.limits, cancel)?;
    let search = |engine: &Engine, wanted| reach(engine, settings.search, (process, &env), wanted);
    let Suite { tests, missed } =
        finder.suite(|site| !hit.contains(&site.span.order()), &search)?;

    let (tests, private): (Vec<_>, Vec<_>) =
        tests.into_iter().partition(|it| can_be_written(&finder.engine.eval, it));

    let own = &program[item];
    let alike =
        program.assertions.iter().filter(|it| program.text(program[it.process].span) == name);
    let alike = alike
        .map(|it| &program[it.item])
        .filter(|it| (it.span.file, it.module) == (own.span.file, own.module));
    let last = alike.map(|it| it.span).max_by_key(|it| it.order()).unwrap_or(own.span);
    let (offset, line_start) = line_after(&program[last.file].text, last.range);
    let text: String = tests
        .iter()
        .map(|test| line_start.clone() + &assertion(&finder.engine.eval, name, test))
        .collect();
    let added = match tests.len() {
        0 if missed.is_empty() && private.is_empty() => {
            "The traces and logs already hit every site.".to_owned()
        }
        0 => "There is no test to add.".to_owned(),
        count => format!("Added {}.", plural(count, "test")),
    };
    let kinds = [Miss::Unreachable, Miss::Shadowed, Miss::Doomed, Miss::NotFound]
        .into_iter()
        .filter_map(|kind| {
            let count = missed.iter().filter(|it| it.1 == kind).count();
            (count > 0).then(|| format!(" {}: {}.", plural(count, "site"), miss(kind)))
        });
    let edit = (!text.is_empty()).then(|| Edit { span: last.with(TextRange::empty(offset)), text });
    Ok(NewTests {
        edit,
        message: added
            + &kinds.chain(unwritten(private.len()).map(|it| format!(" {it}"))).collect::<String>(),
    })
}

/// Where a line can go after a declaration, and the break and indent to start it with. That is past a
/// comment on its last line, but before anything else there, such as the end of a module.
fn line_after(text: &str, declaration: TextRange) -> (TextSize, String) {
    let rest = text[declaration.end().into()..].split(['\r', '\n']).next().unwrap_or_default();
    let is_free = rest.trim().is_empty() || rest.trim_start().starts_with("--");
    let before = text[..declaration.start().into()].rsplit(['\r', '\n']).next().unwrap_or_default();
    let indent = &before[..before.len() - before.trim_start().len()];
    let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    (declaration.end() + TextSize::of(if is_free { rest } else { "" }), format!("{end}{indent}"))
}

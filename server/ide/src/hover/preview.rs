//! The preview of a process: what it starts with, its outcomes, and what the search covered.

use cspe_engine::explore::{Destination, Edge};
use cspe_engine::{Alternatives, Cause, Engine};
use cspe_eval::{Event, Result};
use cspe_model::{BinaryOp, ExprId, ExprKind, Field, UnaryOp, VarId, plural};
use cspe_simulate::explain;

use super::blocks::{Block, Row};
use super::outcomes::{Ending, Line, Outcomes};
use super::{Hovering, runs, samples};
use crate::limits::{EVENTS_ON_A_LINE, LARGEST_PREVIEW, MOST_LISTED, QUICK_STEPS};
use crate::simulator::Session;

impl Hovering<'_> {
    pub(super) fn preview(&mut self, start: &Alternatives, session: &Session) -> Result<()> {
        let (engine, settings) = (self.engine, self.analysis.settings);
        let (depth, most) = (
            settings.preview_depth.min(LARGEST_PREVIEW),
            settings.preview_count.clamp(1, LARGEST_PREVIEW),
        );
        let outcomes = Outcomes::find(engine, start, &self.known, QUICK_STEPS * 3 / 2)?;
        let mut lines = fairly(&outcomes.lines, most);
        let left_out = outcomes.lines.len() - lines.len();
        runs::add(&outcomes.space, &mut lines, most, depth);
        lines.sort_by_key(|line| line.ending.rank());
        self.blocks.extend(starts_with(engine, start, &outcomes).map(|it| Block::Lines(vec![it])));
        self.add_rows(start, &outcomes, &mut lines, session);
        let mut last = coverage(engine, &outcomes, &self.sampled);
        last.extend(
            (left_out > 0).then(|| format!("{} not shown.", plural(left_out, "more outcome"))),
        );
        let has_run = lines.iter().any(|line| matches!(line.ending, Ending::GoesOn));
        last.extend(
            has_run.then(|| format!("Runs are followed up to {}.", plural(depth, "event"))),
        );
        self.blocks.push(Block::Footer(last.join(" "), session.clone().into()));
        Ok(())
    }

    pub(super) fn add_rows(
        &mut self,
        start: &Alternatives,
        outcomes: &Outcomes,
        lines: &mut [Line],
        session: &Session,
    ) {
        let engine = self.engine;
        engine.eval.within_budget(QUICK_STEPS / 4, || {
            let literals = samples::literals(engine, &outcomes.gaps);
            for line in lines.iter_mut().filter(|_| !outcomes.gaps.sampled.is_empty()) {
                samples::tell_apart(engine, start, &outcomes.gaps, &literals, line);
            }
        });
        let row = |line: &Line| {
            let (mark, label) = self.ending(line);
            let error =
                if let Ending::Error(event, _) = &line.ending { event.as_ref() } else { None };
            let trace =
                line.trace.iter().chain(error).map(|event| engine.eval.show_event(event)).collect();
            Row {
                mark,
                trace: trace_text(engine, line),
                label,
                session: Session { trace, ..session.clone() },
            }
        };
        let rows: Vec<_> = lines.iter().map(row).collect();
        self.blocks.extend((!rows.is_empty()).then_some(Block::Rows(rows)));
    }

    fn ending(&self, line: &Line) -> (char, String) {
        let (engine, program) = (self.engine, self.engine.program);
        let show = |event: &Event| engine.eval.show_within(&event.clone().into(), 80);
        match &line.ending {
            Ending::Fails(doom, cause) => {
                let fail = doom.fails[0].0;
                let when = match cause {
                    None => String::new(),
                    Some(Cause::Hidden(event)) => format!(", by the hidden {}", show(event)),
                    Some(_) => ", by a silent step".to_owned(),
                };
                let why = explain::notice(engine, doom).or_else(|| self.condition(fail));
                let why = why.map_or(String::new(), |it| format!(": {it}"));
                ('✗', format!("FAIL, {}{when}{why}", explain::line_of(program, program[fail].span)))
            }
            Ending::Error(event, error) => {
                let event = event.as_ref().map_or(String::new(), |it| format!(" on {}", show(it)));
                let place = error
                    .span
                    .map_or(String::new(), |it| format!(", {}", explain::line_of(program, it)));
                ('!', format!("error{event}{place}: {}", error.cause()))
            }
            Ending::Stuck(true) => ('■', "stuck".to_owned()),
            Ending::Stuck(false) => ('■', "can be stuck".to_owned()),
            Ending::Diverges(causes) => {
                let hidden = causes.iter().filter_map(|it| {
                    if let Cause::Hidden(it) = it { Some(show(it)) } else { None }
                });
                let hidden: Vec<_> = hidden.take(MOST_LISTED).collect();
                let by = if hidden.is_empty() {
                    String::new()
                } else {
                    format!(": {}, hidden, for ever", hidden.join(" → "))
                };
                ('∞', format!("can diverge{by}"))
            }
            Ending::Ends => ('✓', "ends".to_owned()),
            Ending::Loops(0) => ('↺', "back to the start".to_owned()),
            &Ending::Loops(after) => {
                ('↺', format!("back to after {}", show(&line.trace[after - 1])))
            }
            Ending::GoesOn => ('…', "goes on".to_owned()),
        }
    }

    /// The nearest condition under which a `FAIL` is reached, since the last event.
    fn condition(&self, fail: ExprId) -> Option<String> {
        let program = self.engine.program;
        let text = |expr: ExprId| program.excerpt(program[expr].span);
        let mut part = fail;
        for _ in 0..EVENTS_ON_A_LINE {
            let whole = self.analysis.parent(part)?;
            match program[whole].kind {
                ExprKind::If(..) if program[whole].handle.is_empty() => {}
                ExprKind::Prefix(ref prefix) => return prefix.when.map(text),
                ExprKind::Guard(condition, _) => return Some(text(condition)),
                ExprKind::If(condition, yes, _) if yes == part => return Some(text(condition)),
                ExprKind::If(condition, ..) => {
                    return Some(match program[condition].kind {
                        ExprKind::Unary(UnaryOp::Not, operand) => text(operand),
                        ExprKind::Binary(BinaryOp::Equal, left, right) => {
                            format!("{} != {}", text(left), text(right))
                        }
                        ExprKind::Binary(..) => format!("not ({})", text(condition)),
                        _ => format!("not {}", text(condition)),
                    });
                }
                _ => {}
            }
            part = whole;
        }
        None
    }
}

/// Up to `most` lines, with one of each kind before a second `FAIL`.
fn fairly(lines: &[Line], most: usize) -> Vec<Line> {
    let fails = lines.iter().take_while(|line| line.ending.rank() == 0).count();
    let room = most.saturating_sub(lines.len() - fails).max(1).min(fails);
    lines[..room].iter().chain(&lines[fails..]).take(most).cloned().collect()
}

fn trace_text(engine: &Engine, line: &Line) -> String {
    let show = |event: &Event| engine.eval.show_within(&event.clone().into(), 80);
    let (trace, half) = (&line.trace, EVENTS_ON_A_LINE / 2);
    let events: Vec<_> = match trace.len().checked_sub(EVENTS_ON_A_LINE) {
        _ if trace.is_empty() => return "<>".to_owned(),
        Some(more @ 2..) => (trace[..half].iter().map(show))
            .chain([format!("… {more} more …")])
            .chain(trace[half + more..].iter().map(show))
            .collect(),
        _ => trace.iter().map(show).collect(),
    };
    events.join(" → ")
}

fn starts_with(engine: &Engine, start: &Alternatives, outcomes: &Outcomes) -> Option<String> {
    let (program, first) = (engine.program, &outcomes.space[0]);
    let prefixes: Vec<_> =
        start.active(engine, 64).into_iter().map(|it| engine.eval.prefix_of(it)).collect();
    let is_fatal = |edge: &Edge| matches!(edge.target, Destination::Fail(_));
    let marked = |text: String, is_fatal: bool| if is_fatal { text + " ✗" } else { text };
    let describe = |edges: &[Edge]| {
        let channel = edges[0].event.channel;
        if edges.len() <= 2 && !first.gaps.sampled.iter().any(|it| it.0 == channel) {
            let each = edges.iter().map(|it| {
                marked(engine.eval.show_within(&it.event.clone().into(), 40), is_fatal(it))
            });
            return each.collect::<Vec<_>>().join("   ");
        }
        let takes_all = |it: &&&cspe_model::Prefix| {
            it.channel == Some(channel)
                && it.when.is_none()
                && it.fields.iter().all(|it| matches!(it, Field::Input(_, None)))
        };
        let written = prefixes.iter().find(takes_all).map(|it| program.excerpt(it.span));
        marked(
            written.unwrap_or_else(|| format!("{}.…", program[channel].name)),
            edges.iter().all(is_fatal),
        )
    };
    let channels = first.edges.chunk_by(|one, other| one.event.channel == other.event.channel);
    let mut parts: Vec<_> = channels.clone().take(MOST_LISTED).map(describe).collect();
    parts.extend(
        channels.count().checked_sub(MOST_LISTED + 1).map(|more| format!("and {} more", more + 1)),
    );
    (!parts.is_empty()).then(|| format!("starts with   {}", parts.join("   ")))
}

/// What was not found, and how far that holds.
fn coverage(engine: &Engine, outcomes: &Outcomes, sampled: &[VarId]) -> Vec<String> {
    let has_error = outcomes.lines.iter().any(|line| matches!(line.ending, Ending::Error(..)));
    let never = [
        (!outcomes.has(&Ending::Stuck(true)) && !outcomes.may_halt, "stuck"),
        (!outcomes.has(&Ending::Ends), "ends"),
    ];
    let never: Vec<_> = never
        .into_iter()
        .filter(|it| it.0 && !has_error && outcomes.depth > 1)
        .map(|it| it.1)
        .collect();
    let mut sentences = Vec::new();
    match (never.join(" and never "), outcomes.gaps.is_cut) {
        (never, _) if never.is_empty() => {}
        (never, false) => sentences.push(format!("Never {never}.")),
        (never, true) => sentences
            .push(format!("Never {never}, within {}.", plural(outcomes.depth - 1, "event"))),
    }
    sentences.extend(gaps(engine, outcomes));
    if outcomes.gaps.is_empty() && !has_error {
        sentences.push(match sampled {
            [] => "Nothing is cut or sampled.".to_owned(),
            &[var] => format!("This is for one sample of {}.", engine.program[var].name),
            _ => "This is for one sample of the variables.".to_owned(),
        });
    }
    sentences
}

pub(super) fn gaps(engine: &Engine, outcomes: &Outcomes) -> impl Iterator<Item = String> {
    let sampled = outcomes
        .gaps
        .sampled_sets(engine.program)
        .map(|sets| format!("Values of {sets} are sampled."));
    let cut = outcomes
        .gaps
        .is_cut
        .then(|| "The search was cut at its budget, so there may be more.".to_owned());
    sampled.into_iter().chain(cut)
}

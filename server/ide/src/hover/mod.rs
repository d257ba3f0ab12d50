//! Hover: the outcomes of a process, and a type and value on anything else.

mod blocks;
mod fail;
mod outcomes;
mod preview;
mod runs;
mod samples;

use cspe_analysis::Analysis;
use cspe_analysis::locate::{self, Symbol};
use cspe_check::Report;
use cspe_engine::{Alternatives, Doom, Engine};
use cspe_eval::{Cancel, Env, ErrorKind, Value};
use cspe_model::{DefId, DefKind, ExprId, ExprKind, FileId, Pattern, Span, TextSize, VarId};
use cspe_simulate::explain;
use cspe_simulate::steps::Run;
use cspe_simulate::steps::Tree;

use crate::simulator::Session;
use crate::witness::Witnesses;
use blocks::Block;

use crate::limits::QUICK_STEPS;
pub use blocks::Link;

#[derive(Clone, Debug)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
    pub plain: String,
}

struct Hovering<'a> {
    analysis: &'a Analysis,
    engine: &'a Engine<'a>,
    /// The traces that assertions have found.
    known: Vec<&'a [String]>,
    /// The variables whose values are samples.
    sampled: Vec<VarId>,
    blocks: Vec<Block>,
}

pub fn hover(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    cancel: &Cancel,
) -> Option<Hover> {
    hover_with(analysis, file, offset, &[], None, cancel)
}

/// Uses what these assertions have found, and links each trace to the simulator.
pub fn hover_with(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    reports: &[&Report],
    link: Option<Link>,
    cancel: &Cancel,
) -> Option<Hover> {
    let (program, engine) = (&analysis.program, analysis.engine(cancel));
    let known = reports.iter().filter_map(|report| report.counterexample.as_deref()).collect();
    let mut hovering =
        Hovering { analysis, engine: &engine, known, sampled: Vec::new(), blocks: Vec::new() };
    let expr = locate::expr_at(program, file, offset)
        .filter(|&expr| !matches!(program[expr].kind, ExprKind::Error(_)));
    let span = match expr {
        Some(expr) => hovering.expression(expr),
        None => {
            let (symbol, span) = locate::symbol_at(program, file, offset)?;
            match locate::expr_at(program, file, span.start()) {
                Some(expr) if program[expr].handle == span.range => hovering.expression(expr),
                _ => {
                    hovering.declaration(symbol);
                    span
                }
            }
        }
    };
    let render = |block: &Block| (block.markdown(link), block.plain());
    let (markdown, plain): (Vec<_>, Vec<_>) =
        hovering.blocks.iter().map(render).filter(|it| !it.0.is_empty()).unzip();
    Some(Hover { span, markdown: markdown.join("\n\n"), plain: plain.join("\n\n") })
}

impl Hovering<'_> {
    fn note(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Note(text.into()));
    }

    fn heading(&mut self, symbol: Symbol) {
        let program = self.engine.program;
        self.blocks.push(Block::Source(locate::describe(program, symbol)));
        self.blocks.extend(locate::documentation(program, symbol).map(Block::Comment));
    }

    fn declaration(&mut self, symbol: Symbol) {
        let program = self.engine.program;
        self.heading(symbol);
        let Symbol::Def(id) = symbol else { return };
        let def = &program[id];
        match def.kind {
            _ if def.is_ambiguous => self.note("It is declared more than once."),
            DefKind::Equation { body, .. } if locate::is_process(program, id) => {
                let when = || cspe_analysis::doomed_when(self.engine, self.analysis.dooms(), id);
                if let Some((condition, is_all)) = self.engine.eval.within_budget(QUICK_STEPS, when)
                {
                    self.note(format!(
                        "Doomed {}when `{condition}`.",
                        if is_all { "" } else { "at least " }
                    ));
                }
                let parameters = def.parameters().iter().flat_map(Pattern::variables);
                self.process(
                    body,
                    &def.captures.iter().copied().chain(parameters).collect::<Vec<_>>(),
                    match def.scope {
                        None => Session::new(def.name.as_str()),
                        Some(_) => Session::of_expr(program, body),
                    },
                );
            }
            DefKind::Equation { body, parameters: None, .. } => self.value(body),
            DefKind::Channel(_) => self.channel(id),
            _ => {}
        }
    }

    fn expression(&mut self, id: ExprId) -> Span {
        let program = self.engine.program;
        let expr = &program[id];
        match (Symbol::written(program, expr), &expr.kind) {
            (Some(symbol), ExprKind::Name(_) | ExprKind::Var(_)) => {
                self.declaration(symbol);
                return expr.span;
            }
            (Some(symbol), _) => self.heading(symbol),
            (None, _) => self.blocks.push(Block::Source(format!(
                "{} : {}",
                program.excerpt(expr.span),
                program.type_of(id).display(program)
            ))),
        }
        match expr.kind {
            _ if self.analysis.is_deliberate(id) => self.note(
                "A deliberate FAIL: reaching it aborts the whole system, so the event that leads here is rejected, unless another alternative takes that event and survives.",
            ),
            _ if program.is_process(id) => self.process(id, program.free(id), Session::of_expr(program, id)),
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::String(_) | ExprKind::Builtin(_, None) => {}
            _ => self.value(id),
        }
        if matches!(expr.kind, ExprKind::Fail(_)) {
            self.rejected_by(id).unwrap_or_else(|error| self.no_answer("trace", &error));
        }
        expr.span
    }

    fn value(&mut self, expr: ExprId) {
        let engine = self.engine;
        if engine.program.is_closed(expr) && engine.program.can_run(expr) {
            match engine
                .eval
                .within_budget(QUICK_STEPS, || engine.eval.evaluate(expr, &Env::default()))
            {
                Ok(value) => self
                    .blocks
                    .push(Block::Source(format!("= {}", engine.eval.show_within(&value, 400)))),
                Err(error) => self.no_answer("value", &error),
            }
        }
    }

    fn channel(&mut self, id: DefId) {
        let engine = self.engine;
        let Ok(channel) = engine.eval.within_budget(QUICK_STEPS, || engine.eval.channel(id)) else {
            return;
        };
        let sets: Vec<_> =
            channel.sets.iter().map(|set| engine.eval.show(&Value::Set(set.clone()))).collect();
        let (name, of) =
            (&engine.program[id].name, engine.program.signature(id).1.display(engine.program));
        let events = if sets.is_empty() {
            String::new()
        } else {
            format!("\n{{| {name} |}} = {name}.{}", sets.join("."))
        };
        self.blocks.push(Block::Source(format!("{name} : {of}{events}")));
    }

    fn no_answer(&mut self, what: &str, error: &cspe_eval::Error) {
        let place = error.span.map_or(String::new(), |span| {
            format!(" on {}", explain::line_of(self.engine.program, span))
        });
        self.note(match error.kind {
            ErrorKind::Budget | ErrorKind::Cancelled => {
                format!("No {what}: working it out was cut at the budget for a hover.")
            }
            _ => format!("No {what}, because of an error{place}: {}.", error.message),
        });
    }

    fn process(&mut self, expr: ExprId, vars: &[VarId], mut session: Session) {
        let (engine, program) = (self.engine, self.engine.program);
        if !program.can_run(expr) {
            let place = program
                .obstacle(program[expr].item)
                .map_or(String::new(), |it| format!(" on {}", explain::line_of(program, it.span)));
            return self.note(format!("No preview: this depends on an error{place}."));
        }
        let env = self.choose_values(expr, vars);
        let binding = |(var, value): (VarId, &Value)| {
            (program[var].name.to_string(), engine.eval.show_within(value, 2000))
        };
        session.bindings = env.iter().map(binding).collect();
        let shown = engine
            .eval
            .within_budget(QUICK_STEPS, || Alternatives::start(engine, expr, &env))
            .and_then(|start| match start {
                Ok(monitor) => self.preview(&monitor, &session),
                Err(doom) => self.doomed(expr, &env, &doom),
            });
        shown.unwrap_or_else(|error| self.no_answer("preview", &error));
    }

    fn choose_values(&mut self, place: ExprId, vars: &[VarId]) -> Env {
        let (engine, program) = (self.engine, self.engine.program);
        let mut witnesses = Witnesses::new(engine);
        if !witnesses.reach(place, vars) {
            self.note("No values were found that meet the guards on the way here, so these may never occur.");
        }
        let chosen: Vec<_> = vars.iter().map(|&var| (var, witnesses.of(var))).collect();
        self.sampled = chosen.iter().filter(|(_, it)| it.is_sample).map(|it| it.0).collect();
        let groups = chosen[..chosen.len().min(12)]
            .chunk_by(|(_, one), (_, other)| one.call == other.call)
            .map(|group| {
                let values: Vec<_> = group
                    .iter()
                    .map(|(var, it)| {
                        format!(
                            "{} = {}",
                            program[*var].name,
                            engine.eval.show_within(&it.value, 60)
                        )
                    })
                    .collect();
                let source = group[0].1.call.map_or("sampled".to_owned(), |call| {
                    format!("from the call on {}", explain::line_of(program, call))
                });
                format!("{} ({source})", values.join(", "))
            });
        let groups: Vec<_> = groups.collect();
        self.blocks.extend(
            (!groups.is_empty()).then(|| Block::Comment(format!("With {}:", groups.join("; ")))),
        );
        chosen.into_iter().fold(Env::default(), |env, (var, witness)| env.with(var, witness.value))
    }

    fn doomed(&mut self, expr: ExprId, env: &Env, doom: &Doom) -> cspe_eval::Result<()> {
        let engine = self.engine;
        let reached = explain::failure(engine, doom).message;
        self.note(match self.analysis.is_doomed(expr) {
            true => format!(
                "Doomed: {}. It has no traces, and {reached}.",
                cspe_analysis::why_doomed(engine.program, self.analysis.dooms(), expr)
            ),
            false => format!("Doomed with these values: it has no traces, and {reached}."),
        });
        let Some(start) =
            engine.eval.within_budget(QUICK_STEPS, || Run::start(engine, expr, env))?.0
        else {
            return Ok(());
        };
        let text = |tree: &Tree| {
            tree.show(engine, usize::MAX, 90)
                .into_iter()
                .map(|piece| piece.text)
                .collect::<String>()
        };
        let mut lines = vec![format!("    {}", text(&start.term))];
        for step in start.silent.iter().take(12) {
            lines.push(format!(
                "τ → {}    ({})",
                text(&step.target),
                step.derivation[0].rule.name()
            ));
        }
        lines.extend(
            (start.silent.len() > 12)
                .then(|| "τ → … → FAIL    (the other steps are cut)".to_owned()),
        );
        self.blocks.push(Block::Lines(lines));
        Ok(())
    }
}

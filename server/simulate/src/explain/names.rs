//! What to call a lane, and the state that it is in.

use std::cell::RefCell;

use cspe_engine::Engine;
use cspe_eval::Env;
use cspe_model::{DefId, DefSource, ExprId, ExprKind, Operator, Pattern};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lanes::Standing;
use crate::limits::NAME_ROOM;
use crate::steps::Lane;

pub struct Names<'a> {
    engine: &'a Engine<'a>,
    /// The prefixes and internal choices with which each definition starts.
    firsts: RefCell<FxHashMap<DefId, FxHashSet<ExprId>>>,
}

impl<'a> Names<'a> {
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Self { engine, firsts: RefCell::default() }
    }

    /// The innermost definition that an expression is written in.
    pub fn definition(&self, expr: ExprId) -> Option<DefId> {
        let program = self.engine.program;
        let is_written = |&def: &DefId| {
            program[def].source == DefSource::Written && program[def].body().is_some()
        };
        let around = program.defs_of(program[expr].item).filter(is_written);
        let around = around.filter(|&def| program[def].span.contains(program[expr].span));
        around.min_by_key(|&def| program[def].span.range.len())
    }

    /// That definition, as a call with the values that it has there.
    pub fn owner(&self, expr: ExprId, env: &Env) -> Option<String> {
        self.definition(expr).map(|def| self.call(def, env))
    }

    fn call(&self, def: DefId, env: &Env) -> String {
        let def = &self.engine.program[def];
        applied(&def.name, def.parameters().iter().map(|it| self.argument(it, env)).collect())
    }

    fn argument(&self, pattern: &Pattern, env: &Env) -> String {
        match pattern {
            Pattern::Var(var) => env
                .get(*var)
                .map_or("_".to_owned(), |it| self.engine.eval.show_within(it, NAME_ROOM)),
            Pattern::Tuple(_, parts) => {
                applied("", parts.iter().take(8).map(|it| self.argument(it, env)).collect())
            }
            _ => pattern.span().map_or("_".to_owned(), |span| self.engine.program.excerpt(span)),
        }
    }

    /// The call that started a lane. One that was first seen in the middle of a run goes by where it is.
    pub fn lane(&self, lane: &Lane, standing: Option<&Standing>) -> Option<String> {
        match lane.start() {
            Some(start) => Some(self.started(start.expr, &start.env)),
            None => standing?.points().find_map(|(expr, env)| self.owner(expr, env)),
        }
    }

    /// A process as it is written, with the values of its arguments.
    pub fn written(&self, expr: ExprId, env: &Env) -> String {
        match self.engine.program[expr].kind {
            ExprKind::Call(..) => self.called(expr, env),
            _ => self.engine.eval.show_expr(expr, env, NAME_ROOM + 4),
        }
    }

    fn started(&self, id: ExprId, env: &Env) -> String {
        match self.definition(id).filter(|&def| self.engine.program[def].body() == Some(id)) {
            Some(def) => self.call(def, env),
            None => self.called(id, env),
        }
    }

    /// The call inside whatever only wraps it.
    fn called(&self, mut id: ExprId, env: &Env) -> String {
        let (engine, program) = (self.engine, self.engine.program);
        let is_written = |def: DefId| program[def].source == DefSource::Written;
        loop {
            id = match program[id].kind {
                ExprKind::Wrap(_, body) | ExprKind::Let(_, body) => body,
                ExprKind::Builtin(_, Some(ref arguments)) if !arguments.is_empty() => arguments[0],
                ExprKind::If(condition, yes, no) => {
                    match engine.eval.evaluate(condition, env).and_then(|it| it.into_bool()) {
                        Ok(holds) => {
                            if holds {
                                yes
                            } else {
                                no
                            }
                        }
                        Err(_) => break,
                    }
                }
                ExprKind::Call(def, ref arguments) if is_written(def) => {
                    let value = |&it: &ExprId| match program.is_process(it) {
                        true => engine.eval.show_expr(it, env, NAME_ROOM),
                        false => engine
                            .eval
                            .evaluate(it, env)
                            .map_or("_".to_owned(), |it| engine.eval.show_within(&it, NAME_ROOM)),
                    };
                    return applied(&program[def].name, arguments.iter().map(value).collect());
                }
                _ => break,
            };
        }
        engine.eval.show_expr(id, env, NAME_ROOM + 4)
    }

    /// `Mutex(0)` at the start of a definition, and else the events that it waits at.
    pub fn state(&self, standing: &Standing) -> String {
        let mut names = Vec::new();
        for (expr, env) in standing.points().take(64) {
            let name = match self.definition(expr).filter(|&def| self.starts(def, expr)) {
                Some(def) => self.call(def, env),
                None => match standing.prefixes.iter().find(|it| std::ptr::eq(&it.env, env)) {
                    Some(prefix) => format!("{} -> …", self.engine.eval.show_prefix(prefix)),
                    None => self.engine.eval.show_expr(expr, env, 2 * (NAME_ROOM + 4)),
                },
            };
            names.extend((!names.contains(&name)).then_some(name));
        }
        if names.len() > 3 {
            names.splice(3.., ["…".to_owned()]);
        }
        match standing.status {
            _ if !names.is_empty() => names.join(" [] "),
            status if status.is_doomed() => "FAIL".to_owned(),
            status if status.ends => "ended".to_owned(),
            _ => "STOP".to_owned(),
        }
    }

    /// `Mutex(0)`, if a lane is at the start of that definition and nowhere else. Or `STOP` or `SKIP`.
    pub fn at_start(&self, standing: &Standing) -> Option<String> {
        let mut names = standing.points().map(|(expr, env)| {
            self.definition(expr).filter(|&def| self.starts(def, expr)).map(|it| self.call(it, env))
        });
        match names.next() {
            Some(first) => first.filter(|first| names.all(|it| it.as_ref() == Some(first))),
            None => Some(if standing.status.waits { "STOP" } else { "SKIP" }.to_owned()),
        }
    }

    fn starts(&self, def: DefId, expr: ExprId) -> bool {
        let program = self.engine.program;
        let find = || {
            let (mut pending, mut found) =
                (Vec::from_iter(program[def].body()), FxHashSet::default());
            while let Some(part) = pending.pop() {
                let kind = &program[part].kind;
                match kind {
                    _ if !found.insert(part) => {}
                    ExprKind::Prefix(_) | ExprKind::Compose(Operator::InternalChoice, ..) => {}
                    ExprKind::Compose(
                        Operator::Sequence | Operator::Throw(_) | Operator::Timeout,
                        first,
                        _,
                    ) => pending.push(*first),
                    ExprKind::Compose(operator, ..) if operator.is_parallel() => {}
                    ExprKind::Replicated(it)
                        if it.operator.is_parallel() || it.operator == Operator::InternalChoice => {
                    }
                    _ => {
                        kind.each_child(|child| pending.push(child));
                        let made = kind
                            .definition()
                            .filter(|&it| program[it].source != DefSource::Written);
                        pending.extend(made.and_then(|it| program[it].body()));
                    }
                }
            }
            found
        };
        self.firsts.borrow_mut().entry(def).or_insert_with(find).contains(&expr)
    }
}

fn applied(name: &str, arguments: Vec<String>) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

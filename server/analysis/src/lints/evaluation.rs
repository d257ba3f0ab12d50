//! Evaluation errors that need no run: in what has no free variables and stands under no condition.

use cspe_engine::Status;
use cspe_eval::{Env, Error};
use cspe_model::{
    BinaryOp, Builtin, Claim, Code, Collection, Def, DefId, DefKind, Diagnostic, ExprId, ExprKind,
    Field, ItemId, Pattern, Prefix, Span, Statement, TraceSource, Type, VarId,
};
use cspe_simulate::explain;
use rustc_hash::{FxHashMap, FxHashSet};

use super::standing::{Standing, standings};
use crate::Analysis;
use crate::doom::{Dooms, always_matches};
use crate::probe::{Need, Probe};

struct Reach<'a> {
    analysis: &'a Analysis,
    dooms: &'a Dooms,
    probe: &'a Probe<'a>,
    need: Need,
    traces: FxHashSet<ExprId>,
    pending: Vec<ExprId>,
    is_entered: Vec<bool>,
    entered_locals: FxHashSet<DefId>,
    /// The variables that are used under no condition.
    is_used: Vec<bool>,
    /// The arguments for each other variable, which are evaluated only if it turns out to be.
    arguments: FxHashMap<VarId, Vec<ExprId>>,
}

pub(super) fn check(analysis: &Analysis, dooms: &Dooms, probe: &Probe) -> Vec<Diagnostic> {
    let program = &analysis.program;
    let traces = program.assertions.iter().filter_map(|it| match it.claim {
        Claim::Trace { trace: TraceSource::Expression(trace), .. }
        | Claim::FailsAfter(TraceSource::Expression(trace)) => Some(trace),
        _ => None,
    });
    let mut reach = Reach {
        analysis,
        dooms,
        probe,
        need: Need::Exact,
        traces: traces.collect(),
        pending: Vec::new(),
        is_entered: vec![false; program.items().len()],
        entered_locals: FxHashSet::default(),
        is_used: vec![false; program.vars().len()],
        arguments: FxHashMap::default(),
    };
    let functions =
        program.defs().filter(|(_, def)| def.scope.is_none() && !def.parameters().is_empty());
    let functions: FxHashSet<_> = functions.map(|(_, def)| def.item).collect();
    let has_fields =
        |def: &&Def| matches!(def.kind, DefKind::Channel(_) | DefKind::Constructor(..));
    let types: FxHashSet<_> =
        program.defs().map(|it| it.1).filter(has_fields).map(|def| def.item).collect();
    let (standings, mut found, mut places) =
        (standings(program, dooms.has_fail), Vec::new(), FxHashSet::default());
    for standing in [Standing::Top, Standing::Spare, Standing::Idle, Standing::Used] {
        for (item, _) in program.items().filter(|(id, _)| standings[id.index()] == standing) {
            reach.enter(item);
            while let Some(id) = reach.pending.pop() {
                let is_exact = matches!(standing, Standing::Top | Standing::Idle)
                    && !types.contains(&program[id].item);
                reach.need = if is_exact { Need::Exact } else { Need::IfCheap };
                let error =
                    reach.visit(id).then(|| probe.errors.borrow_mut().remove(&id)).flatten();
                let error = error.and_then(|error| {
                    // A function's own `error(…)` is for its callers to meet.
                    let is_raised = error.is_raised && functions.contains(&program[id].item);
                    report(
                        &error,
                        program[id].span,
                        if is_raised { Standing::Used } else { standing },
                    )
                });
                found.extend(error.filter(|error| places.insert(error.span)));
            }
        }
    }
    found
}

fn report(error: &Error, reached: Span, standing: Standing) -> Option<Diagnostic> {
    let mut diagnostic = explain::error(error, reached);
    let warning = match (standing, diagnostic.code) {
        (_, Code::Limit) if error.is_in_type => return None,
        (Standing::Top, _) | (Standing::Spare, Code::Evaluation) => None,
        (Standing::Idle | Standing::Used, Code::Evaluation) => Some(Code::UnreachedEvaluation),
        (Standing::Idle, Code::Limit) => Some(Code::UnreachedLimit),
        _ => return None,
    };
    if let Some(code) = warning {
        diagnostic.code = code;
        diagnostic.message += "; this is an error if a run ever gets here";
    }
    Some(match reached.contains(diagnostic.span) {
        true => diagnostic,
        false => diagnostic.related(reached, "reached from here"),
    })
}

impl Reach<'_> {
    fn enter(&mut self, item: ItemId) {
        let program = self.probe.program;
        if !std::mem::replace(&mut self.is_entered[item.index()], true)
            && program[item].disabled_by.is_none()
        {
            self.pending.extend(
                program[item].exprs().rev().filter(|&it| self.analysis.parent(it).is_none()),
            );
        }
    }

    /// Unfolds a closed process in which data decides, unless the search for doom has.
    fn unfold(&self, id: ExprId) {
        use ExprKind::{Call, Guard, If, Replicated};
        let program = self.probe.program;
        if !self.dooms.has_fail
            && program.is_closed(id)
            && matches!(program[id].kind, Call(..) | Replicated(_) | If(..) | Guard(..))
        {
            // Only a recursion can be worth the whole limit.
            let need = if self.dooms.possible(id).is_known() { Need::IfCheap } else { self.need };
            self.probe.run(id, need, |engine| Status::of(engine, id, &Env::default()));
        }
    }

    /// Gives whether it can have an error of its own.
    fn visit(&mut self, id: ExprId) -> bool {
        use ExprKind as E;
        let (probe, program) = (self.probe, self.probe.program);
        let kind = &program[id].kind;
        if program.is_process(id) {
            self.unfold(id);
        }
        match *kind {
            _ if !self.traces.is_empty() && self.traces.contains(&id) => {
                probe.run(id, Need::Exact, |engine| engine.eval.evaluate_trace(id));
            }
            E::Int(_) | E::Bool(_) | E::Char(_) | E::String(_) | E::Lambda(_) => return false,
            // This is how a spec says that something must not be used.
            E::Builtin(Builtin::Error, _) => return false,
            // A top-level name is looked at where it is defined.
            E::Name(def) if program[def].scope.is_none() => {
                self.enter(program[def].item);
                return false;
            }
            E::Var(var) => {
                self.is_used[var.index()] = true;
                self.pending.extend(self.arguments.remove(&var).into_iter().flatten());
                return false;
            }
            E::Comprehension(ref it)
                if it.collection == Collection::Pairs && it.statements.is_empty() =>
            {
                self.pending.extend_from_slice(&it.elements)
            }
            E::Comprehension(ref it) if it.collection == Collection::Pairs => {
                self.first_of(&it.statements)
            }
            _ if program.is_closed(id) && !program.is_process(id) => {
                if !probe.errors.borrow().contains_key(&id) {
                    probe.run(id, self.need, |engine| engine.eval.evaluate(id, &Env::default()));
                }
            }
            E::If(first, ..)
            | E::Guard(first, _)
            | E::Apply(first, _)
            | E::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Join, first, _) => {
                self.pending.push(first)
            }
            E::Tuple(_) | E::Sequence(_) => {}
            E::Match(ref it) => {
                let tested =
                    it.subjects.iter().zip(it.clauses.iter().take(1).flat_map(|it| &it.patterns));
                self.pending.extend(
                    tested.filter(|(_, pattern)| !always_matches(pattern)).map(|it| *it.0).take(1),
                );
            }
            E::Comprehension(ref it) if !it.statements.is_empty() => self.first_of(&it.statements),
            E::Replicated(ref it)
                if !it.sole_generator().is_some_and(|it| always_matches(it.0)) =>
            {
                self.first_of(&it.statements)
            }
            E::Prefix(ref prefix) => {
                check_outputs(probe, id, prefix);
                let is_sure = |child| child != prefix.next || prefix.when.is_none();
                kind.each_child(|child| self.pending.extend(is_sure(child).then_some(child)));
            }
            E::Name(def) => self.call(def, &[]),
            E::Call(def, ref arguments) => self.call(def, arguments),
            _ => kind.each_child(|child| self.pending.push(child)),
        }
        true
    }

    fn first_of(&mut self, statements: &[Statement]) {
        self.pending.extend(statements.first().map(Statement::expression));
    }

    fn call(&mut self, id: DefId, arguments: &[ExprId]) {
        let program = self.probe.program;
        if program[id].scope.is_none() {
            self.enter(program[id].item);
        } else if self.entered_locals.insert(id) {
            self.pending.extend(program[id].body());
        }
        for (pattern, &argument) in program[id].parameters().iter().zip(arguments) {
            match *pattern {
                _ if matches!(program[argument].kind, ExprKind::Int(_)) => {}
                Pattern::Wildcard => {}
                Pattern::Var(var) if !self.is_used[var.index()] => {
                    self.arguments.entry(var).or_default().push(argument)
                }
                _ => self.pending.push(argument),
            }
        }
    }
}

/// Checks the closed outputs against their channel's types. An error is filed under the prefix.
fn check_outputs(probe: &Probe, id: ExprId, prefix: &Prefix) {
    let (program, env) = (probe.program, Env::default());
    let closed_output = |field: &Field| {
        if let Field::Output(value) = *field {
            program.is_closed(value).then_some(value)
        } else {
            None
        }
    };
    let Some(head) = prefix.head.filter(|&head| program.is_closed(head)) else { return };
    if prefix.channel.is_some() && !prefix.fields.iter().any(|field| closed_output(field).is_some())
    {
        return;
    }
    probe.run(id, Need::IfCheap, |engine| {
        let start = engine.eval.evaluate(head, &env)?.into_event()?;
        engine.eval.check_event(&start, program[head].span)?;
        // Until a part is not known, the atoms are. After that, only single ones keep their places.
        let (mut atoms, mut at) = (Some(start.fields.to_vec()), start.fields.len());
        for field in &prefix.fields {
            let Some(output) = closed_output(field) else {
                let of = match *field {
                    Field::Output(value) => program.type_of(value),
                    Field::Input(Pattern::Var(var), _) => program.type_of_var(var),
                    Field::Input(Pattern::Wildcard, None) => Type::Int,
                    Field::Input(..) => break,
                };
                if matches!(of, Type::Dot(_) | Type::Channel(..) | Type::Unknown(_)) {
                    break;
                }
                (atoms, at) = (None, at + 1);
                continue;
            };
            let (value, span) =
                (engine.eval.listed(engine.eval.evaluate(output, &env)?)?, program[output].span);
            match (&mut atoms, &*value.atoms()) {
                (Some(before), more) => {
                    engine.eval.check_atoms(start.channel, before, more, span)?;
                    before.extend_from_slice(more);
                }
                (None, [only]) => engine.eval.check_field(start.channel, at, only, span)?,
                (None, _) => break,
            }
            at += value.atoms().len();
        }
        Ok(())
    });
}

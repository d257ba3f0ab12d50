//! What runs here, and is an error when FDR evaluates it: `refused-by-fdr` and `input-outside-type`.

use cspe_eval::{Env, Set, Value};
use cspe_model::{
    Builtin, Code, DefSource, Diagnostic, ExprId, ExprKind, Field, Pattern, Prefix, Type,
};

use super::Context;

pub(super) fn check(context: &Context, found: &mut Vec<Diagnostic>) {
    use Builtin::{Buffer, PrioritisePo, SignalBuffer, WeakBuffer};
    let program = context.dooms.program;
    // In FDR's dialect these are errors of evaluation.
    let is_looked_at = !program[context.item].has_error && !program.dialect().is_fdr();
    let exprs = program[context.item].exprs().take_while(|_| is_looked_at);
    for (id, expr) in exprs.map(|id| (id, &program[id])) {
        let diagnostic = match &expr.kind {
            ExprKind::Call(def, arguments)
                if program[*def].source == DefSource::Builtin(Buffer) =>
            {
                context.empty_buffer(arguments)
            }
            ExprKind::Builtin(WeakBuffer | SignalBuffer, Some(arguments)) => {
                context.empty_buffer(arguments)
            }
            ExprKind::Builtin(PrioritisePo, Some(arguments)) => context.stray_priority(arguments),
            ExprKind::Prefix(prefix) => context.wide_input(prefix),
            _ => None,
        };
        found.extend(diagnostic.filter(|_| !context.is_ruled_out(id)));
    }
}

impl Context<'_, '_> {
    fn closed_value(&self, id: ExprId) -> Option<Value> {
        let evaluate = || self.probe.guess(id, |engine| engine.eval.evaluate(id, &Env::default()));
        self.dooms.program.is_closed(id).then(evaluate)?
    }

    /// Whether a constant condition keeps FDR from evaluating it, as in `if N > 0 then BUFFER(N, …)`.
    fn is_ruled_out(&self, mut inner: ExprId) -> bool {
        while let Some(outer) = self.dooms.program.parent(inner) {
            if let ExprKind::If(condition, yes, _) | ExprKind::Guard(condition, yes) =
                self.dooms.program[outer].kind
                && inner != condition
                && self.closed_value(condition) == Some(Value::Bool(inner != yes))
            {
                return true;
            }
            inner = outer;
        }
        false
    }

    fn empty_buffer(&self, arguments: &[ExprId]) -> Option<Diagnostic> {
        let capacity = *arguments.first()?;
        let size = self.closed_value(capacity)?.into_int().ok().filter(|&size| size <= 0)?;
        let message = format!(
            "a buffer with a capacity of {size} takes nothing, and FDR refuses it; give it 1 or more, or write `STOP`"
        );
        Some(Diagnostic::new(Code::RefusedByFdr, self.dooms.program[capacity].span, message))
    }

    fn stray_priority(&self, arguments: &[ExprId]) -> Option<Diagnostic> {
        let &[_, events, order, maximal] = arguments else { return None };
        let events = self.probe.closed_set(events)?;
        [order, maximal].into_iter().find_map(|argument| {
            let set = self.probe.closed_set(argument)?;
            let members = self.probe.guess(argument, |engine| set.members(&engine.eval.meter))?;
            let mut named = members.iter().flat_map(|member| match member {
                Value::Tuple(pair) => pair.parts(),
                event => std::slice::from_ref(event),
            });
            let stray = named.find(|event| !events.contains(event))?;
            let stray = self.probe.guess(argument, |engine| Ok(engine.eval.show(stray)))?;
            let message = format!(
                "this names {stray}, which is not in the set of events to prioritise, so FDR refuses it; add it to the second argument"
            );
            Some(Diagnostic::new(Code::RefusedByFdr, self.dooms.program[argument].span, message))
        })
    }

    /// The first `?x:S` in which S has a value that the field cannot carry.
    fn wide_input(&self, prefix: &Prefix) -> Option<Diagnostic> {
        let program = self.dooms.program;
        let restricted = |field: &Field| field.pattern().and(field.expression());
        let first =
            prefix.fields.iter().filter_map(restricted).find(|&it| program.is_closed(it))?;
        let declared = prefix.channel?;
        let channel = self.probe.guess(first, |engine| engine.eval.channel(declared))?;
        for (at, (field, wanted)) in prefix.fields.iter().zip(&channel.types).enumerate() {
            // Written fields stand for the declared ones only for as long as their types agree.
            let is_aligned = match *field {
                Field::Output(value) => program.type_of(value) == *wanted,
                Field::Input(Pattern::Var(_) | Pattern::Wildcard, Some(set)) => {
                    matches!(program.type_of(set), Type::Set(member) if *member == *wanted)
                }
                Field::Input(Pattern::Var(var), None) => program.type_of_var(var) == *wanted,
                Field::Input(Pattern::Wildcard | Pattern::Literal(..), _) => at < channel.flat,
                Field::Input(..) => false,
            };
            if !is_aligned {
                break;
            }
            if let Field::Input(Pattern::Var(_) | Pattern::Wildcard, Some(set)) = *field
                && let Some(example) = self.member_outside(set, &channel.sets[at])
            {
                let message = format!(
                    "this set has {example} that the field of `{}` cannot carry; the input passes over it, but FDR reports an error, so narrow the set",
                    program[declared].name
                );
                return Some(Diagnostic::new(Code::InputOutsideType, program[set].span, message));
            }
        }
        None
    }

    /// Words for a member of a closed set that is not in `field`.
    fn member_outside(&self, id: ExprId, field: &Set) -> Option<String> {
        let set = self.probe.closed_set(id).filter(|set| set != field)?;
        self.probe.guess(id, |engine| {
            let outside = set.clone().diff(field.clone(), &engine.eval.meter)?;
            Ok(match outside.bound() {
                None => (!outside.is_empty(&engine.eval.meter)?).then(|| "a value".to_owned()),
                Some(_) => (outside.first(1, &engine.eval.meter)?.first())
                    .map(|value| format!("a value, {},", engine.eval.show(value))),
            })
        })?
    }
}

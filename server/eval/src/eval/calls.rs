//! Calls, and what else stands for another expression.

use std::borrow::Cow;

use cspe_model::{Builtin, DefId, DefSource, ExprId, ExprKind, Match, Pattern};

use crate::{Env, Error, Evaluator, Result, Value};

impl Evaluator<'_> {
    /// Follows calls, `if`, `let`, guards and whatever holds a process to what they stand for. It stops
    /// at a constant's name, which its callers remember the meaning of, and at a guard that does not hold.
    #[inline(always)]
    pub fn resolve<'e>(&self, id: ExprId, env: &'e Env) -> Result<(ExprId, Cow<'e, Env>)> {
        match self.program[id].kind {
            ExprKind::Name(_) | ExprKind::Prefix(_) | ExprKind::Compose(..) => {
                Ok((id, Cow::Borrowed(env)))
            }
            _ => self.follow_to_process(id, Cow::Borrowed(env)),
        }
    }

    fn follow_to_process<'e>(
        &self,
        mut id: ExprId,
        mut env: Cow<'e, Env>,
    ) -> Result<(ExprId, Cow<'e, Env>)> {
        loop {
            if self.follow(&mut id, &mut env)?.is_some() {
                return Err(Error::ill_typed());
            }
            if !matches!(
                self.program[id].kind,
                ExprKind::Var(_)
                    | ExprKind::Builtin(Builtin::Head | Builtin::MapLookup | Builtin::Error, _)
            ) {
                return Ok((id, env));
            }
            let Value::Process(process) = self.eval(id, &env)? else { return Ok((id, env)) };
            self.meter.spend(2).map_err(|error| error.at(self.program[id].span))?;
            (id, env) = (process.closure.expr, Cow::Owned(process.closure.env.clone()));
        }
    }

    pub(super) fn call_value(&self, mut id: ExprId, env: &Env) -> Result<Value> {
        let mut env = Cow::Borrowed(env);
        self.follow(&mut id, &mut env)?.map_or_else(|| self.eval(id, &env), Ok)
    }

    /// Moves `place` and `env` on as far as they lead. Gives a value if they lead to no expression.
    #[inline(always)]
    fn follow(&self, place: &mut ExprId, env: &mut Cow<Env>) -> Result<Option<Value>> {
        let mut caller = None;
        loop {
            let id = *place;
            *place = match self.program[id].kind {
                ExprKind::If(condition, yes, no) => {
                    if self.holds(condition, env)? {
                        yes
                    } else {
                        no
                    }
                }
                ExprKind::Guard(condition, process) if self.holds(condition, env)? => process,
                ExprKind::Let(_, body) => body,
                ExprKind::Call(def, ref arguments) => {
                    *env = Cow::Owned(self.enter(def, env, id, arguments, env)?);
                    caller = Some((id, def));
                    self.program[def].body().ok_or_else(Error::ill_typed)?
                }
                ExprKind::Apply(function, ref arguments) => {
                    let Value::Function(function) = self.eval(function, env)? else {
                        return Err(Error::ill_typed());
                    };
                    let Some(def) = self.program[function.closure.expr].kind.definition() else {
                        return self.image(&function, arguments, env).map(Some);
                    };
                    *env =
                        Cow::Owned(self.enter(def, &function.closure.env, id, arguments, env)?);
                    caller = Some((id, def));
                    self.program[def].body().ok_or_else(Error::ill_typed)?
                }
                ExprKind::Match(ref it) => {
                    let (body, inner) = self.choose_clause(id, it, env, caller)?;
                    *env = Cow::Owned(inner);
                    body
                }
                _ => return Ok(None),
            };
        }
    }

    /// The variables for the body of `def`, which was defined among `outer`.
    #[inline(always)]
    fn enter(
        &self,
        id: DefId,
        outer: &Env,
        call: ExprId,
        arguments: &[ExprId],
        env: &Env,
    ) -> Result<Env> {
        let def = &self.program[id];
        self.meter
            .spend(2 + arguments.len() + def.captures.len())
            .map_err(|error| error.at(self.program[call].span))?;
        let mut inner = outer.only(&def.captures);
        for (pattern, &argument) in def.parameters().iter().zip(arguments) {
            let mut value = self.speculate(argument, env)?;
            // A state is known by its values, so they are worked out where they can be.
            if !matches!(value, Value::Int(_) | Value::Set(_))
                && !value.is_listed()
                && self.program.is_process(call)
            {
                value = self.settled(value)?;
            }
            if let Pattern::Var(var) = pattern {
                inner = inner.with(*var, value);
            } else if !self.bind(pattern, value.clone(), &mut inner)? {
                return Err(self.no_match(&[value], call, Some((call, id))));
            }
        }
        Ok(inner)
    }

    #[inline(never)]
    fn choose_clause(
        &self,
        id: ExprId,
        it: &Match,
        env: &Env,
        caller: Option<(ExprId, DefId)>,
    ) -> Result<(ExprId, Env)> {
        let subjects = it.subjects.iter().map(|&subject| self.speculate(subject, env));
        let subjects: smallvec::SmallVec<[Value; 4]> = subjects.collect::<Result<_>>()?;
        'clauses: for clause in &it.clauses {
            let mut inner = env.clone();
            self.meter.spend(1 + subjects.len()).map_err(|it| it.at(self.program[id].span))?;
            for (pattern, subject) in clause.patterns.iter().zip(&subjects) {
                if !self.bind(pattern, subject.clone(), &mut inner)? {
                    continue 'clauses;
                }
            }
            return Ok((clause.body, inner));
        }
        Err(self.no_match(
            &subjects,
            id,
            caller.filter(|&(_, def)| self.program[def].body() == Some(id)),
        ))
    }

    #[cold]
    fn no_match(
        &self,
        values: &[Value],
        at: ExprId,
        caller: Option<(ExprId, DefId)>,
    ) -> Box<Error> {
        let values: Vec<_> = values.iter().map(|value| self.show_within(value, 80)).collect();
        let values = values.join(", ");
        let Some((call, def)) = caller.map(|(call, def)| (call, &self.program[def])) else {
            return Error::evaluation(format!("{values} does not match this pattern"))
                .at(self.program[at].span);
        };
        let mut error = Error::evaluation(match def.source {
            DefSource::Written => format!("no clause of `{0}` matches `{0}({values})`", def.name),
            _ => format!("no pattern of this function matches `{values}`"),
        });
        let message = "it is defined here".to_owned();
        error.related.push(cspe_model::Related { span: def.name_span, message });
        error.at(self.program[call].span)
    }
}

//! What names stand for. A constant is evaluated when it is first used.

use std::cell::RefCell;
use std::rc::Rc;

use cspe_model::{DefId, DefKind, ExprId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::value::Datatype;
use crate::{Closure, Env, Error, Evaluator, Event, FxIndexMap, Result, Set, Shape, Value};

#[derive(Default)]
pub(crate) struct Definitions {
    constants: RefCell<FxIndexMap<DefId, Value>>,
    /// The constants that are being evaluated.
    unfinished: RefCell<FxHashSet<DefId>>,
    /// The `let` constants that the current evaluation has needed, or is evaluating.
    locals: RefCell<FxHashMap<Closure, Option<Value>>>,
    datatypes: RefCell<FxHashMap<DefId, Rc<Datatype>>>,
}

impl Definitions {
    #[inline]
    pub fn forget_locals(&self) {
        let mut locals = self.locals.borrow_mut();
        if !locals.is_empty() {
            *locals = FxHashMap::default();
        }
    }
}

impl Drop for Definitions {
    /// A recursive datatype holds itself.
    fn drop(&mut self) {
        self.datatypes.get_mut().values().for_each(|datatype| drop(datatype.values.take()));
    }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn name(&self, expr: ExprId, id: DefId, env: &Env) -> Result<Value> {
        if let Some(value) = self.definitions.constants.borrow().get(&id) {
            return Ok(value.clone());
        }
        let def = &self.program[id];
        let is_local = def.scope.is_some() || !def.captures.is_empty();
        let value = match def.kind {
            DefKind::Channel(_) => Event::new(id).into(),
            DefKind::Constructor(..) => return Ok(Value::Data(id)),
            DefKind::Datatype(ref constructors) => return self.datatype(id, constructors),
            DefKind::Equation { parameters: Some(_), .. } => {
                Value::Function(self.suspend(expr, env))
            }
            DefKind::Equation { .. } if self.program.is_process(expr) => {
                Value::Process(self.suspend(expr, env))
            }
            DefKind::Equation { body, .. } if is_local => {
                return self.local(id, body, env);
            }
            DefKind::Equation { body, is_nametype, .. } => {
                if !self.definitions.unfinished.borrow_mut().insert(id) {
                    return Err(self.circular(id));
                }
                let value = self.eval(body, &Env::default());
                self.definitions.unfinished.borrow_mut().remove(&id);
                if is_nametype { Value::Set(self.as_type(value?)?) } else { value? }
            }
            DefKind::Opaque | DefKind::Log(_) => return Err(Error::ill_typed()),
        };
        if !is_local {
            self.definitions.constants.borrow_mut().insert(id, value.clone());
        }
        Ok(value)
    }

    fn local(&self, id: DefId, body: ExprId, env: &Env) -> Result<Value> {
        let (captures, locals) = (&self.program[id].captures, &self.definitions.locals);
        self.meter.spend(4 + captures.len())?;
        let closure = self.closure_but(0, body, &env.only(captures));
        if let Some(known) = locals.borrow().get(&closure) {
            return known.clone().ok_or_else(|| self.circular(id));
        }
        locals.borrow_mut().insert(closure.clone(), None);
        let value = self.eval(body, &closure.env);
        match &value {
            Ok(value) => locals.borrow_mut().insert(closure, Some(value.clone())),
            Err(_) => locals.borrow_mut().remove(&closure),
        };
        value
    }

    #[cold]
    fn circular(&self, id: DefId) -> Box<Error> {
        self.speculation.note_circle();
        let name = &self.program[id].name;
        Error::evaluation(format!("the value of `{name}` is needed to work out `{name}` itself"))
    }

    fn datatype(&self, id: DefId, constructors: &[DefId]) -> Result<Value> {
        let Definitions { constants, unfinished, datatypes, locals } = &self.definitions;
        let named = |datatype: &Rc<Datatype>| Set::shaped(Shape::Datatype(datatype.clone()));
        if let Some(datatype) = datatypes.borrow().get(&id) {
            return Ok(Value::Set(named(datatype)));
        }
        let datatype = Rc::new(Datatype { id, values: None.into() });
        datatypes.borrow_mut().insert(id, datatype.clone());
        let known = (constants.borrow().len(), self.channels.borrow().count());
        // A constant may come back to itself through a datatype, which stops the circle.
        let outer = unfinished.take();
        // Until it has its values the datatype stands for anything, so what is made from it must not be recalled.
        let constructors = constructors.iter().copied().map(Value::Data);
        let values = self.with_recall(false, || self.values_of(constructors));
        unfinished.replace(outer);
        let values = values.inspect_err(|_| {
            tracing::debug!(datatype = %self.program[id].name, "it failed, so what used it is forgotten");
            // What was made meanwhile may hold the datatype with no values.
            let mut constants = constants.borrow_mut();
            constants.truncate(known.0);
            datatypes.borrow_mut().retain(|other, it| {
                *other != id && (constants.contains_key(other) || it.values.take().is_none())
            });
            self.channels.borrow_mut().truncate(known.1);
            self.all_events.take();
            locals.borrow_mut().retain(|_, value| value.is_none());
        })?;
        datatype.values.replace(Some(values.clone()));
        let value = Value::Set(if values.shape().is_some() { named(&datatype) } else { values });
        constants.borrow_mut().insert(id, value.clone());
        Ok(value)
    }
}

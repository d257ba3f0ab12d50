//! The assertions that need a search: refinement, and the four properties.

use cspe_engine::State;
use cspe_eval::Env;
use cspe_model::{Claim, ExprId, Model};
use cspe_simulate::session::Session;

use super::search::{Finding, Question};
use super::{Check, Checked, shown};
use crate::conclusion::{Conclusion, Doubt, Evidence, Refutation};
use crate::flaws::Defect;

pub(super) fn model(model: Model) -> cspe_search::Model {
    match model {
        Model::Traces => cspe_search::Model::Traces,
        Model::Failures => cspe_search::Model::Failures,
        Model::FailuresDivergences => cspe_search::Model::FailuresDivergences,
    }
}

impl Check<'_> {
    pub(super) fn viable_and(&mut self, question: Question) -> Checked {
        match State::start(self.engine, self.assertion.process, &Env::default())? {
            Ok(process) => self.search(&process, question),
            Err(doom) => Ok(self.doomed(self.assertion.process, &doom)),
        }
    }

    pub(super) fn refinement(&mut self, spec: ExprId, under: Model) -> Checked {
        let (engine, env) = (self.engine, Env::default());
        self.report.session.spec = Some(Box::new(Session::of_expr(engine.program, spec)));
        let Ok(process) = State::start(engine, self.assertion.process, &env)? else {
            return Ok(Conclusion::Holds(Evidence::RightSideDoomed));
        };
        match State::start(engine, spec, &env)? {
            Ok(spec) => self.search(&process, Question::Refines(spec, model(under))),
            Err(doom) => {
                self.report.session = Session::of_expr(engine.program, spec);
                Ok(self.doomed(spec, &doom))
            }
        }
    }

    /// Sets the simulator to the state that is wrong.
    pub(super) fn open_at(&mut self, found: &super::Counterexample) {
        let session = &mut self.report.session;
        if session.log.is_none() {
            session.position = session.position.map(|_| self.trace.len());
            if session.trace.is_empty() {
                session.trace.clone_from(&self.trace);
            }
            found.show_in(self.engine, session);
        }
    }

    fn search(&mut self, process: &State, question: Question) -> Checked {
        let engine = self.engine;
        let spec =
            if let Question::Refines(spec, _) = &question { Some(spec.clone()) } else { None };
        let written = Some(self.assertion.process);
        let (finding, states, effort) = self.searcher.search_written(process, question, written);
        (self.report.states, self.report.effort) = (states, effort);
        Ok(match finding {
            Finding::Holds { can_end } => {
                let fdr_differs = can_end && matches!(self.assertion.claim, Claim::DeadlockFree(_));
                Conclusion::Holds(Evidence::Searched { states, fdr_differs })
            }
            Finding::Refuted(mut found) => {
                self.report.behaviour = found.behaviour.take();
                self.trace =
                    found.trace.iter().map(|event| engine.eval.show_event(event)).collect();
                self.open_at(&found);
                let mut defect = Defect::of(engine, process, spec.as_ref(), &found);
                if let Defect::Deadlock(_, why) = &mut defect {
                    let (process, session) = (self.assertion.process, &self.report.session);
                    *why = shown::deadlock(engine, process, session, found.path.as_ref());
                }
                Refutation::Counterexample {
                    trace: self.trace.clone(),
                    defect,
                    is_refinement: spec.is_some(),
                    is_shortest: found.is_shortest,
                }
                .into()
            }
            Finding::Open(shortfall) => Conclusion::Unknown(Doubt::Incomplete(shortfall)),
            Finding::Stopped(error, trace) => {
                self.trace = trace.iter().map(|event| engine.eval.show_event(event)).collect();
                return Err(error);
            }
        })
    }
}

//! Where a search's pairs come from, so that a limit can say what the uncertainty is.

use cspe_engine::{Cause, State};
use cspe_eval::{Error, ErrorKind, Event};

use super::Context;

/// How many pairs each kind of choice has added, with the latest example.
#[derive(Clone, Default)]
pub struct Growth {
    silent: Option<(usize, Cause)>,
    forks: Option<(usize, State, Event)>,
    orders: usize,
}

impl Growth {
    pub fn by_silent_step(&mut self, cause: Cause) {
        let (count, earlier) = self.silent.take().unwrap_or((0, Cause::Ending));
        self.silent = Some((count + 1, if cause == Cause::Ending { earlier } else { cause }));
    }

    pub fn by_record(&mut self, state: &State, event: &Event, added: usize, is_out_of_turn: bool) {
        self.orders += usize::from(is_out_of_turn && added > 0);
        if added > 1 {
            let count = self.forks.as_ref().map_or(0, |it| it.0);
            self.forks = Some((count + added - 1, state.clone(), event.clone()));
        }
    }

    pub fn past_memory(&self, context: Context) -> Box<Error> {
        let limit = format!("{} MiB of memory", context.memory.div_ceil(1 << 20));
        self.past(context, &limit, "`--max-memory`")
    }

    pub fn past_alternatives(&self, context: Context, most: usize) -> Box<Error> {
        let limit = format!("{most} alternatives");
        self.past(context, &limit, "`--max-alternatives`, `cspe.limits.alternatives`")
    }

    fn past(
        &self,
        Context { engine, is_timed, .. }: Context,
        limit: &str,
        flags: &str,
    ) -> Box<Error> {
        let forks = self.forks.as_ref().map_or(0, |it| it.0);
        let mut error = Error::of(ErrorKind::Limit, "");
        let because = match (&self.silent, &self.forks) {
            (Some((count, cause)), _) if *count >= forks.max(self.orders) => {
                error.span = cause.place(engine);
                let example = match cause {
                    Cause::Hidden(_) => format!(", such as the hidden {},", cause.show(engine)),
                    Cause::Ending | Cause::Choice(..) | Cause::Timeout(..) => String::new(),
                };
                format!("silent steps{example} keep leading to new states; hide less")
            }
            (_, Some((_, state, event))) if forks >= self.orders => {
                error = state.too_many_alternatives(engine, event);
                let event = engine.eval.show_event(event);
                format!("this can take {event} in several ways that stay apart; let the event say which is meant")
            }
            _ if is_timed => "the records of different sources may have come in too many orders; lower `skew`, split the run by `each`".to_owned(),
            _ => "the sources may interleave in any way; give the records a `time`, split the run by `each`".to_owned(),
        };
        error.message = format!(
            "the monitor is past the limit of {limit}, because {because}, or raise the limit ({flags})"
        );
        error
    }
}

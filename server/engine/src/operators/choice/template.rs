//! The layout of a [`GuardedChoice`](super::GuardedChoice), worked out once from its expression.

use cspe_eval::{Env, Event, Spread};
use cspe_model::{DefId, ExprId, ExprKind, Field, Operator, Pattern, Program, VarId};
use smallvec::SmallVec;

use crate::Engine;
use crate::keys::key_vars;

/// A set of a template's branches, a bit for each.
pub(super) type BranchSet = u32;

/// Channels whose numbers are equal modulo this share an entry of `by_channel`.
const CHANNEL_BUCKETS: usize = BranchSet::BITS as usize;

#[derive(Debug, Default)]
pub(crate) struct Template {
    pub(super) branches: Vec<Branch>,
    /// It also has a plain `SKIP`.
    pub(super) can_end: bool,
    by_channel: [BranchSet; CHANNEL_BUCKETS],
    /// The variables that the prefixes' keys depend on.
    pub(super) key_vars: Vec<VarId>,
}

/// `g1 & g2 & e -> P`, or `g & [] x:S @ c.x -> P`.
#[derive(Debug)]
pub(super) struct Branch {
    pub guards: SmallVec<[ExprId; 2]>,
    pub prefix: ExprId,
    /// The replicated choice around the prefix, if there is one.
    pub spread: Option<Spread>,
    /// What follows the prefix is this same choice, with the same values.
    pub is_loop: bool,
}

impl Template {
    /// `None` if the choice has another kind of branch, or more than a [`BranchSet`] holds.
    #[cold]
    pub(super) fn of(engine: &Engine, whole: ExprId) -> Option<Self> {
        let (program, mut template) = (engine.program, Self::default());
        let mut pending = vec![(whole, SmallVec::new(), None)];
        for _ in 0..4 * BranchSet::BITS {
            let Some((id, mut guards, spread)) = pending.pop() else { break };
            match &program[id].kind {
                ExprKind::Compose(Operator::Choice, left, right) if guards.is_empty() => {
                    pending.extend([(*right, guards.clone(), spread), (*left, guards, spread)])
                }
                ExprKind::Replicated(it) if it.operator == Operator::Choice && spread.is_none() => {
                    pending.push((it.body, guards, Some(engine.eval.spread(&it.statements)?)))
                }
                ExprKind::Guard(condition, inner) if spread.is_none() => {
                    guards.push(*condition);
                    pending.push((*inner, guards, None));
                }
                ExprKind::Skip if guards.is_empty() && spread.is_none() => template.can_end = true,
                ExprKind::Prefix(prefix) => {
                    let is_free = |var: &VarId| program.free(whole).contains(var);
                    template.key_vars.extend(key_vars(engine, prefix).filter(is_free));
                    let is_loop = leads_back(program, prefix.next, whole);
                    template.add(prefix.channel, Branch { guards, prefix: id, spread, is_loop })?;
                }
                _ => return None,
            }
        }
        template.key_vars.sort_unstable();
        template.key_vars.dedup();
        (pending.is_empty() && !template.branches.is_empty()).then_some(template)
    }

    fn add(&mut self, channel: Option<DefId>, branch: Branch) -> Option<()> {
        let bit = BranchSet::checked_shl(1, self.branches.len() as u32)?;
        match channel {
            Some(channel) => self.by_channel[channel.index() % CHANNEL_BUCKETS] |= bit,
            None => self.by_channel.iter_mut().for_each(|branches| *branches |= bit),
        }
        self.branches.push(branch);
        Some(())
    }

    /// At least the branches whose prefix is on `channel`.
    #[inline]
    pub(super) fn on_channel(&self, channel: DefId) -> BranchSet {
        self.by_channel[channel.index() % CHANNEL_BUCKETS]
    }

    /// Picking the branches by their bits has no jump to mispredict.
    #[inline]
    pub(super) fn pick(&self, mut set: BranchSet) -> impl Iterator<Item = &Branch> {
        std::iter::from_fn(move || {
            let branch = self.branches.get(set.trailing_zeros() as usize)?;
            set &= set - 1;
            Some(branch)
        })
    }
}

/// Whether `next` calls the definition whose body is `body`, and passes each parameter on as it is.
fn leads_back(program: &Program, next: ExprId, body: ExprId) -> bool {
    let ExprKind::Call(def, arguments) = &program[next].kind else { return false };
    let is_passed_on =
        |(pattern, &argument): (&Pattern, &ExprId)| match (pattern, &program[argument].kind) {
            (Pattern::Var(parameter), ExprKind::Var(var)) => parameter == var,
            _ => false,
        };
    program[*def].body() == Some(body)
        && program[*def].parameters().iter().zip(arguments).all(is_passed_on)
}

impl Branch {
    /// For a replicated branch: its channel, and the field that holds the member.
    fn member_field(&self, engine: &Engine, spread: Spread, env: &Env) -> Option<(DefId, usize)> {
        let prefix = engine.eval.prefix_at(self.prefix);
        let outputs = prefix
            .fields
            .iter()
            .map_while(|it| if let Field::Output(it) = it { Some(*it) } else { None });
        Some((prefix.channel?, engine.eval.spread_field(spread, prefix.channel?, outputs, env)?))
    }

    /// Whether an event says which member is meant. A member outside its field's type is an error,
    /// which only going through them all would meet.
    pub fn can_spread(&self, engine: &Engine, spread: Spread, env: &Env) -> bool {
        spread.members(env).is_some_and(|members| {
            self.member_field(engine, spread, env).is_some_and(|(channel, at)| {
                engine.eval.channel(channel).is_ok_and(|it| members.is_plainly_within(&it.sets[at]))
            })
        })
    }

    /// The variables for the one member that may take `event`.
    pub fn env_for(
        &self,
        engine: &Engine,
        spread: Spread,
        env: &Env,
        event: &Event,
    ) -> Option<Env> {
        let (_, at) = self.member_field(engine, spread, env).filter(|it| it.0 == event.channel)?;
        let member = event.fields.get(at)?;
        spread
            .members(env)?
            .contains(member)
            .then(|| env.clone().with(spread.member, member.clone()))
    }
}

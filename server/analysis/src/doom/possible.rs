//! Sets of statuses, and what each operator makes of them.

use cspe_engine::Status;
use cspe_model::{Builtin, ExprId, ExprKind, Operator};

/// A set of statuses. The empty one means "not looked at".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Possible(u8);

impl Possible {
    pub const DOOMED: Self = Self(0b001);
    pub const ENDS: Self = Self(0b010);
    /// It may be able to end too, which makes no difference to the doom of any term around it.
    pub const WAITS: Self = Self(0b100);
    pub const ANY: Self = Self(0b111);

    pub fn just(status: Status) -> Self {
        match status {
            Status { waits: true, .. } => Self::WAITS,
            Status { ends: true, .. } => Self::ENDS,
            _ => Self::DOOMED,
        }
    }

    fn iter(self) -> impl Iterator<Item = Status> {
        let all = [Status::DOOMED, Status::ENDS, Status::WAITS];
        all.into_iter().filter(move |&status| self.may_be(Self::just(status)))
    }

    pub fn surely(self, test: impl Fn(Status) -> bool) -> bool {
        self.0 != 0 && self.iter().all(test)
    }

    pub fn may_be(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_known(self) -> bool {
        self.0.count_ones() == 1
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn combine(self, operator: Operator, right: Self) -> Self {
        let pairs = self.iter().flat_map(|left| right.iter().map(move |right| (left, right)));
        pairs.fold(Self(0), |all, (left, right)| all.or(Self::just(status(operator, left, right))))
    }

    /// Whether the right side of the operator makes no difference after this left side.
    pub fn settles(self, operator: Operator) -> bool {
        let with = |left, right| Self::just(status(operator, left, right));
        self.iter().all(|left| Self::ANY.iter().all(|right| with(left, right) == Self::just(left)))
    }

    /// Of a replicated operator over no values. Where that is an error, it is no doom.
    pub fn of_none(operator: Operator) -> Self {
        use Operator::*;
        match operator {
            Sequence | Interleave | Parallel(_) | Alphabetised(..) | EachAlphabet(_) => Self::ENDS,
            Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_)
            | SharedInterrupt(_) | Throw(_) | Linked(_) => Self::WAITS,
        }
    }
}

fn status(operator: Operator, left: Status, right: Status) -> Status {
    use Operator::*;
    match operator {
        Throw(_) => left,
        Interrupt | SharedInterrupt(_) if left.is_doomed() => left,
        Choice | InternalChoice | Timeout | SharedChoice(_) | Interrupt | SharedInterrupt(_) => {
            left.choice(right)
        }
        Sequence => left.sequence(right),
        Interleave | Parallel(_) | Alphabetised(..) | Linked(_) | EachAlphabet(_) => {
            left.parallel(right)
        }
    }
}

/// The process that a priority, `chase` or a compression is applied to.
pub(crate) fn wrapped_by_builtin(kind: &ExprKind) -> Option<ExprId> {
    let ExprKind::Builtin(builtin, Some(arguments)) = kind else { return None };
    let wraps = builtin.is_compression()
        || matches!(builtin, Builtin::Prioritise | Builtin::PrioritisePo | Builtin::Chase);
    arguments.first().copied().filter(|_| wraps)
}

//! What is known of some integers: bounds on their differences.

/// A symbol's value plus a constant. Symbol 0 stands for zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Term {
    pub symbol: usize,
    pub offset: i128,
}

impl Term {
    pub fn constant(number: i64) -> Self {
        Self { symbol: 0, offset: number.into() }
    }

    pub fn plus(self, offset: i128) -> Self {
        Self { offset: self.offset.saturating_add(offset), ..self }
    }
}

/// `left <= right + slack`, of two symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub left: usize,
    pub right: usize,
    pub slack: i128,
}

impl Bound {
    pub fn at_most(left: Term, right: Term) -> Self {
        let slack = right.offset.saturating_sub(left.offset);
        Self { left: left.symbol, right: right.symbol, slack }
    }

    pub fn opposite(self) -> Self {
        Self { left: self.right, right: self.left, slack: !self.slack }
    }
}

/// Bounds that some integers meet all at once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Zone(Vec<Bound>);

impl Zone {
    pub fn bounds(&self) -> &[Bound] {
        &self.0
    }

    /// The zone with one more bound, unless no integers are left in it.
    pub fn with(&self, bound: Bound) -> Option<Self> {
        if bound.left == bound.right {
            return (bound.slack >= 0).then(|| self.clone());
        }
        let mut bounds = self.0.clone();
        match bounds.iter_mut().find(|it| (it.left, it.right) == (bound.left, bound.right)) {
            Some(known) => known.slack = known.slack.min(bound.slack),
            None => bounds.push(bound),
        }
        is_satisfiable(&bounds).then_some(Self(bounds))
    }

    pub fn without(&self, bound: Bound) -> Self {
        Self(self.0.iter().copied().filter(|&it| it != bound).collect())
    }

    pub fn meets(&self, other: &Self) -> bool {
        is_satisfiable(&[&*self.0, &other.0].concat())
    }

    pub fn is_within(&self, other: &Self) -> bool {
        other.0.iter().all(|bound| self.with(bound.opposite()).is_none())
    }
}

/// Bellman and Ford's test for a cycle of bounds whose slack is negative.
fn is_satisfiable(bounds: &[Bound]) -> bool {
    let symbols = bounds.iter().map(|it| it.left.max(it.right) + 1).max().unwrap_or(0);
    let mut values = vec![0_i128; symbols];
    (0..=symbols).any(|_| {
        bounds.iter().fold(true, |is_met, bound| {
            let most = values[bound.right].saturating_add(bound.slack);
            let was_met = values[bound.left] <= most;
            values[bound.left] = values[bound.left].min(most);
            is_met && was_met
        })
    })
}

//! The order in which one way through a search took its records. Ways share what they have in common.

use std::rc::Rc;

use cspe_eval::hash::mix;

#[derive(Clone, Default)]
pub struct Path(Option<Rc<Link>>);

struct Link {
    number: usize,
    before: Path,
    /// Of the whole path. It tells most paths apart at once.
    fingerprint: u64,
}

impl Path {
    pub fn then(&self, number: usize) -> Self {
        let fingerprint = mix(self.0.as_ref().map_or(0, |it| it.fingerprint), number as u64);
        Self(Some(Rc::new(Link { number, before: self.clone(), fingerprint })))
    }

    fn links(&self) -> impl Iterator<Item = &Rc<Link>> {
        std::iter::successors(self.0.as_ref(), |link| link.before.0.as_ref())
    }

    pub fn numbers(&self) -> Vec<usize> {
        let mut numbers: Vec<_> = self.links().map(|link| link.number).collect();
        numbers.reverse();
        numbers
    }

    /// Whether it is the same order as another path of its length.
    pub fn is(&self, other: &Self) -> bool {
        (self.links().zip(other.links()))
            .take_while(|(ours, theirs)| !Rc::ptr_eq(ours, theirs))
            .all(|(ours, theirs)| {
                (ours.fingerprint, ours.number) == (theirs.fingerprint, theirs.number)
            })
    }
}

/// A path can be as long as a log, so it is dropped by a loop.
impl Drop for Link {
    fn drop(&mut self) {
        let mut before = self.before.0.take();
        while let Some(mut link) = before.and_then(Rc::into_inner) {
            before = link.before.0.take();
        }
    }
}

//! The prefixes that take part in a step, or in a run of steps, each with how often it does.

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

/// The number of a prefix or a `FAIL`.
pub type SiteId = u32;

/// Empty takers are a null pointer, and each operation asks for that first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Takers(Option<Rc<Lists>>);

/// Both are sorted by site.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Lists {
    counts: SmallVec<[(SiteId, u64); 2]>,
    /// Where one move stands for several with the same result, `counts` are those of the first as
    /// written, and these take part in the rest.
    rivals: Vec<SiteId>,
}

impl Takers {
    pub(crate) fn of(site: SiteId) -> Self {
        Self::once_each([site])
    }

    /// The sites must come in order, and none twice.
    pub(crate) fn once_each(sites: impl IntoIterator<Item = SiteId>) -> Self {
        let counts: SmallVec<_> = sites.into_iter().map(|site| (site, 1)).collect();
        Self((!counts.is_empty()).then(|| Rc::new(Lists { counts, rivals: Vec::new() })))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn counts(&self) -> &[(SiteId, u64)] {
        self.0.as_ref().map_or(&[], |lists| &lists.counts)
    }

    /// Every site that takes part in one of the moves that these stand for. Some may come twice.
    pub fn all(&self) -> impl Iterator<Item = SiteId> {
        let rivals = self.0.iter().flat_map(|lists| &lists.rivals).copied();
        self.counts().iter().map(|&(site, _)| site).chain(rivals)
    }

    /// Adds those of so many more processes, which take part too.
    #[inline]
    pub(crate) fn add(&mut self, other: &Self, times: u64) {
        match &other.0 {
            None => {}
            Some(_) if self.is_empty() && times == 1 => self.clone_from(other),
            Some(other) => Rc::make_mut(self.0.get_or_insert_default()).add(other, times),
        }
    }

    #[inline]
    pub(crate) fn and(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.add(other, 1);
        both
    }

    /// Lets these stand for another move too, which has the same result.
    #[inline]
    pub(crate) fn merge(&mut self, mut other: Self) {
        if *self != other {
            if other.as_written(self).is_lt() {
                std::mem::swap(self, &mut other);
            }
            Rc::make_mut(self.0.get_or_insert_default()).add_rivals(other.all());
        }
    }

    /// The lesser has more of the first site in which they differ. Adding the same to both keeps their
    /// order, so the first of all ways is made of the first ways to each term on it.
    pub(crate) fn as_written(&self, other: &Self) -> Ordering {
        let (ours, theirs) = (self.counts(), other.counts());
        match ours.iter().zip(theirs).find(|(one, other)| one != other) {
            Some((one, other)) => one.0.cmp(&other.0).then(other.1.cmp(&one.1)),
            None => theirs.len().cmp(&ours.len()),
        }
    }
}

impl Lists {
    fn add(&mut self, other: &Self, times: u64) {
        for &(site, count) in &other.counts {
            let count = count.saturating_mul(times);
            match self.counts.binary_search_by_key(&site, |&(site, _)| site) {
                Ok(at) => self.counts[at].1 = self.counts[at].1.saturating_add(count),
                Err(at) => self.counts.insert(at, (site, count)),
            }
        }
        self.add_rivals(other.rivals.iter().copied());
    }

    fn add_rivals(&mut self, sites: impl Iterator<Item = SiteId>) {
        for site in sites {
            if let Err(at) = self.rivals.binary_search(&site) {
                self.rivals.insert(at, site);
            }
        }
    }
}

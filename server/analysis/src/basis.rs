//! What a verdict rests on, so that it can outlast an edit elsewhere.
//!
//! A verdict is kept only if it is the one that a fresh check would give. A check reads the
//! settings, the assertion, and the items that the assertion leads to. So it stands if none of
//! those items has changed, which `cspe_model` decides by comparing each in full with the one that
//! had its module path and name, and by their order.
//!
//! Above `assert Spec::P [T= Impl::P`, swapping the two bodies changes both items, although the
//! texts of the file's declarations are the same as before. Swapping `channel a` and `channel b`
//! changes one of them, since `head(seq({a, b}))` can tell.

use std::sync::OnceLock;

use cspe_check::Report;
use cspe_model::{Baseline, Code, Depth, Diagnostic, Item, ItemId, Program, Span, Version};
use rustc_hash::FxHashMap;

use crate::{Analysis, Settings};

#[derive(Clone, Copy)]
struct Place {
    version: Version,
    span: Span,
    line: usize,
}

struct Assertion {
    item: ItemId,
    /// A comment silences its warning, which is then not in its report.
    may_be_inconclusive: bool,
}

/// Enough of an analysis to compare it with a later one.
#[derive(Default)]
pub struct Basis {
    settings: Settings,
    baseline: Baseline,
    assertions: Vec<Assertion>,
    /// By their ids.
    items: Vec<Place>,
    /// These two are made when a report with places is first carried.
    by_version: OnceLock<FxHashMap<Version, Place>>,
    by_place: OnceLock<Vec<Place>>,
}

impl Basis {
    /// Also gives, for each assertion, the one of `earlier` whose verdict it has.
    pub fn of(analysis: &Analysis, earlier: Option<&Self>) -> (Self, Vec<Option<usize>>) {
        let (program, settings) = (&analysis.program, analysis.settings);
        let mut basis = Self { settings, ..Self::default() };
        if program.assertions.is_empty() {
            return (basis, Vec::new());
        }
        basis.items = places(program);
        basis.assertions.extend(program.assertions.iter().map(|it| {
            let warning = Diagnostic::new(Code::AssertionInconclusive, program[it.item].span, "");
            Assertion { item: it.item, may_be_inconclusive: analysis.is_allowed(&warning) }
        }));
        let earlier = earlier.filter(|it| it.settings == settings);
        let changes = program.changes_since(earlier.map_or(&basis.baseline, |it| &it.baseline));
        let affected = changes.affected(&[], Depth::Whole);
        let was = |it: &Assertion| {
            // One that cannot run names the error in its way, which may be any item's.
            (affected.binary_search(&it.item).is_err() && program[it.item].disabled_by.is_none())
                .then_some(())?;
            let (before, item) = (&earlier?.assertions, changes.old_id(it.item)?);
            let index = before.binary_search_by_key(&item, |it| it.item).ok()?;
            (before[index].may_be_inconclusive == it.may_be_inconclusive).then_some(index)
        };
        let kept = basis.assertions.iter().map(was).collect();
        (Self { baseline: changes.baseline, ..basis }, kept)
    }

    /// A report on an assertion of an earlier text, with its places as they are in this one. There
    /// is none if its words name a line that has moved, or if it has a place in an item that has changed.
    ///
    /// This only moves places. [`Self::of`] says whether the verdict stands, and neither looks at
    /// the contents of a log.
    pub fn carry(&self, earlier: &Self, report: &Report) -> Option<Report> {
        // The item that a place is in, as it was and as it is.
        let item_around = |span: Span| {
            let (by_version, by_place) = (self.by_version(), earlier.by_place());
            let start = |span: Span| (span.file, span.start());
            let after = by_place.partition_point(|it| start(it.span) <= start(span));
            // Each instance of a module has an item at this place.
            let around = by_place[..after].iter().rev().take_while(|it| it.span.contains(span));
            around.filter_map(|it| Some((it, by_version.get(&it.version)?))).next()
        };
        let moved = |span: Span| {
            let (before, now) = item_around(span)?;
            Some(now.span.with(span.range - before.span.start() + now.span.start()))
        };
        let mut report = report.clone();
        for cited in &mut report.cited {
            let (before, now) = item_around(*cited)?;
            ((before.span.file, before.line) == (now.span.file, now.line)).then_some(())?;
            *cited = moved(*cited)?;
        }
        for diagnostic in &mut report.diagnostics {
            diagnostic.span = moved(diagnostic.span)?;
            for related in &mut diagnostic.related {
                related.span = moved(related.span)?;
            }
        }
        Some(report)
    }

    fn by_version(&self) -> &FxHashMap<Version, Place> {
        self.by_version.get_or_init(|| self.items.iter().map(|&it| (it.version, it)).collect())
    }

    fn by_place(&self) -> &[Place] {
        self.by_place.get_or_init(|| {
            let mut places = self.items.clone();
            places.sort_by_key(|it| it.span.order());
            places
        })
    }
}

fn places(program: &Program) -> Vec<Place> {
    let place = |(_, item): (_, &Item)| Place {
        version: item.version,
        span: item.span,
        line: program.line(item.span),
    };
    program.items().map(place).collect()
}

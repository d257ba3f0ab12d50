//! The passes that make a program, or bring one up to date.
//!
//! Each pass is given the items that the one before has changed. A new program is one in which
//! every item has changed, so there is one way through here.

use std::sync::Arc;

use crate::{
    Dialect, Include, ItemId, Loader, Program, Query, SourceFile, dependencies, lower, recursion,
    source, types, versions,
};

impl Program {
    /// One with no file yet, to be [revised](Self::revised).
    pub fn empty(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    /// Reads `root` and what it includes.
    pub fn load(root: Arc<SourceFile>, loader: &dyn Loader) -> Self {
        Self::default().revised(root, loader)
    }

    /// What [`load`](Self::load) gives, made from an earlier program. Unchanged items keep their versions.
    pub fn revised(mut self, root: Arc<SourceFile>, loader: &dyn Loader) -> Self {
        let (files, includes) = source::load(root, loader, self.dialect);
        self.forget_later_errors();
        let revised = lower::revise(&mut self, &files, &includes);
        match revised.inspect(|it| self.check(&it.lowered, &[])) {
            Ok(revision) if self.lowering.is_separable => {
                revision.unedited.into_iter().for_each(|(item, was)| was.restore(&mut self, item));
                self
            }
            outcome => {
                let reason = outcome.err().unwrap_or("the edit made one item look into another");
                tracing::debug!(reason, "lowering the whole program");
                let mut program = Self::lowered(files, includes, self.dialect);
                versions::inherit(&mut program, &self);
                program
            }
        }
    }

    /// A copy of the program, with the same ids, and with these expressions added to `queries`.
    pub fn with_queries(&self, queries: &[Query]) -> Self {
        let mut program = self.clone();
        program.forget_later_errors();
        let lowered = lower::queries(&mut program, queries);
        program.check(&lowered, queries);
        program
    }

    fn lowered(files: Vec<Arc<SourceFile>>, includes: Vec<Include>, dialect: Dialect) -> Self {
        let mut program = Self { files, includes, ..Self::empty(dialect) };
        lower::lower(&mut program);
        let all: Vec<_> = program.items().map(|(id, _)| id).collect();
        program.check(&all, &[]);
        program
    }

    /// Leaves each item with the errors of its lowering. The later passes find theirs again.
    fn forget_later_errors(&mut self) {
        for (item, lowered) in self.items.iter_mut().zip(&self.lowering.items) {
            (item.has_error, item.disabled_by) = (lowered.has_error, None);
        }
    }

    /// The passes that follow the lowering of some items.
    fn check(&mut self, lowered: &[ItemId], queries: &[Query]) {
        self.lookup = Default::default();
        self.diagnostics = lower::diagnostics(self);
        let untyped = dependencies::update(self, lowered);
        let mut changed = types::infer(self, untyped, queries);
        changed.extend(lowered);
        recursion::report(self, changed);
        dependencies::disable(self);
        let unknown_names = self.lowering.loose_ends.report(self);
        self.diagnostics.extend(unknown_names);
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span.order());
        // The instances of a module share its text, and so its mistakes.
        let has_modules = !self.modules.is_empty();
        self.diagnostics
            .dedup_by(|a, b| (a.span, a.code) == (b.span, b.code) && (has_modules || a == b));
    }
}

//! The passes that make a program, in order.

use std::sync::Arc;

use crate::dependencies::Dependencies;
use crate::{Include, Loader, Program, Query, SourceFile, free, lower, recursion, source, types};

impl Program {
    /// Reads `root` and what it includes.
    pub fn load(root: Arc<SourceFile>, loader: &dyn Loader) -> Self {
        let (files, includes) = source::load(root, loader);
        Self::build(files, includes, &[])
    }

    /// The same program, with the same ids, and these expressions in `queries`.
    pub fn with_queries(&self, queries: &[Query]) -> Self {
        let files = self.files[..self.files.len() - self.queries.len()].to_vec();
        Self::build(files, self.includes.clone(), queries)
    }

    fn build(files: Vec<Arc<SourceFile>>, includes: Vec<Include>, queries: &[Query]) -> Self {
        let mut program = Self { files, includes, ..Self::default() };
        let loose_ends = lower::lower(&mut program, queries);
        free::find_captures(&mut program);
        let ((dependencies, inferred), (free, mut cycles)) = program.both(
            || {
                let dependencies = Dependencies::of(&program);
                let inferred = types::infer(&program, &dependencies, queries);
                (dependencies, inferred)
            },
            || (free::find(&program), recursion::find(&program)),
        );
        let broken = |program: &Self| program.items.iter().filter(|it| it.has_error).count();
        let broken_before = broken(&program);
        free.store(&mut program);
        inferred.store(&mut program);
        // No cycle is reported through an item that has another error.
        if !cycles.is_empty() && broken(&program) > broken_before {
            cycles = recursion::find(&program);
        }
        recursion::report(&mut program, cycles);
        dependencies.disable(&mut program);
        if loose_ends.report(&mut program) {
            dependencies.disable(&mut program);
        }
        program.diagnostics.sort_by_key(|diagnostic| diagnostic.span.order());
        program
    }
}

//! Tests of the whole product, in one binary so that they link once.

mod editing;
mod lsp;
mod semantics;
mod support;

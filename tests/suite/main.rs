//! Tests of the whole product, in one binary so that they link once.

mod analysis;
mod cli;
mod conformance;
mod data;
mod docs;
mod editing;
mod fail_messages;
mod ide;
mod library;
mod logs;
mod lsp;
mod operators;
mod reference;
mod released;
mod search;
mod semantics;
mod support;
mod values;

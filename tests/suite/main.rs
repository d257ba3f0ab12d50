//! Tests of the whole product, in one binary so that they link once.

mod semantics;
mod support;

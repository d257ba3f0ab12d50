//! What keeps the analysis of a large program in proportion, once its tables outgrow the
//! processor's cache and each pass waits for memory.

use std::hint::black_box;
use std::{panic, thread};

use crate::{ExprId, ExprKind, Program};

/// About 5,000 lines. On less, a pass is over before a new thread is of any use.
const WORTH_A_THREAD: usize = 25_000;
const STACK_BYTES: usize = 16 << 20;
const ROWS_READ_AHEAD: usize = 256;

impl Program {
    /// Runs two passes over this program; unless it is small, the second on a thread of its own.
    pub fn both<A, B: Send>(
        &self,
        first: impl FnOnce() -> A,
        second: impl Fn() -> B + Sync,
    ) -> (A, B) {
        thread::scope(|scope| {
            let spawn =
                || thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &second);
            let helper = (self.exprs.len() >= WORTH_A_THREAD).then(spawn).and_then(Result::ok);
            let first = first();
            match helper {
                Some(helper) => {
                    (first, helper.join().unwrap_or_else(|it| panic::resume_unwind(it)))
                }
                None => (first, second()),
            }
        })
    }
}

/// For a pass that goes through the items mostly in order, and through each from parents to
/// children. That learns each address from the row before, so it would wait at every row, while
/// rows that are read in order are fetched many at once.
#[derive(Default)]
pub struct ReadAhead {
    stretch: Option<usize>,
}

impl ReadAhead {
    /// Says that the expressions near this one come next.
    #[inline]
    pub fn near(&mut self, program: &Program, expr: ExprId) {
        let stretch = expr.index() / ROWS_READ_AHEAD;
        if self.stretch.replace(stretch) != Some(stretch) {
            let rows = program.exprs[stretch * ROWS_READ_AHEAD..].iter().take(ROWS_READ_AHEAD);
            black_box(rows.fold(0, |all, row| match &row.kind {
                ExprKind::Prefix(it) => all ^ it.next.index() ^ it.fields.len(),
                _ => all,
            }));
        }
    }
}

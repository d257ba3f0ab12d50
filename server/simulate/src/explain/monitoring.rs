//! What a log left undone.

use cspe_engine::{Alternatives, Engine};
use cspe_model::{ExprId, Span};

/// A process that cannot end.
pub struct Unfinished {
    /// With its values.
    pub term: String,
    pub place: Span,
}

/// Up to `most` of the processes that keep `process` from ending, in the order of the text, and their number.
pub fn unfinished(
    engine: &Engine,
    monitor: &Alternatives,
    process: ExprId,
    most: usize,
) -> (Vec<Unfinished>, u64) {
    let mut pending = monitor.pending(engine);
    let count = pending.iter().fold(0_u64, |count, it| count.saturating_add(it.copies));
    let place = |it: &cspe_engine::Pending| match it.prefixes.first() {
        Some(prefix) => engine.eval.prefix_of(prefix).span,
        None => engine.program[it.parallel.unwrap_or(process)].span,
    };
    pending.sort_by_cached_key(|it| {
        let values = it.prefixes.first().into_iter().flat_map(|it| it.captured());
        let mut values: Vec<_> = values.map(|(var, value)| (var, value.clone())).collect();
        values.sort();
        (place(it).order(), values)
    });
    let copies = pending.iter().flat_map(|it| (0..it.copies).map(move |_| it));
    let shown = copies.take(most).map(|it| {
        let branches: Vec<_> =
            it.prefixes.iter().map(|it| engine.eval.show_expr(it.expr, &it.env, 160)).collect();
        Unfinished {
            term: if branches.is_empty() { "STOP".to_owned() } else { branches.join(" [] ") },
            place: place(it),
        }
    });
    (shown.collect(), count)
}

//! Words for what the engine found: rejections, halts, errors and what a search left out.

mod expected;
mod failure;
mod monitoring;
mod names;
mod places;
mod refusal;
mod stuck;

pub use expected::{Expected, expected, waiting};
pub use failure::{failure, variables};
pub use monitoring::{Unfinished, masked, unfinished};
pub use names::Names;
pub use places::{Reason, capitalised, error, error_after, gaps, line_of, trace};
pub use refusal::{rejection, rejection_in};
pub use stuck::stuck;

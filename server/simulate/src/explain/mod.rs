//! Why a run goes no further.
//!
//! Each reason is a typed value: a [`Failure`], a [`Rejection`] or a [`Deadlock`]. The file that has
//! the type finds it out, and [`words`] alone puts it into English.

mod deadlock;
mod expected;
mod failure;
mod lane;
mod monitoring;
mod names;
mod places;
mod rejection;
mod words;

pub use deadlock::Deadlock;
pub use expected::{Expected, expected, waiting};
pub use failure::Failure;
pub use monitoring::{Unfinished, unfinished};
pub use names::Names;
pub use places::{Reason, Wording, capitalised, error, error_after, gaps, line_of, trace};
pub use rejection::{Rejection, rejection, rejection_in};
pub use words::{failure, notice};

//! Looking ahead: the events on offer, the states that they lead to, and searches through those.

mod candidates;
mod samples;
mod search;
mod space;

pub use candidates::{Breadth, Gaps, Offer, Offers};
pub use search::{Counterexample, Finding, Flaw, Search, Stopped};
pub use space::{Edge, Space, State, StateId, Target};

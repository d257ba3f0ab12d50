//! Looking ahead: the events on offer, and the states that they lead to.

mod candidates;
mod fields;
mod samples;
mod space;

pub use candidates::{Breadth, Gaps, Offer, Offers, Role, Unsettled};
pub use fields::{Among, FieldValues};
pub use space::{Destination, Edge, Node, Space, StateId};

//! Messages, and the editor's ways of writing things. Nothing here knows a document.

pub mod notice;
mod offered;
mod positions;
pub mod settings;
pub mod transport;

pub use offered::Offered;
pub use positions::{Encoding, Positions};

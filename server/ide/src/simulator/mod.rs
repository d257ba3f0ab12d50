//! The simulator: a session in, the whole view out.

mod protocol;

pub use protocol::*;

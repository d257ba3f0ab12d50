//! A process and a history of it, as data that outlasts edits; and replaying that.

mod history;
mod record;
mod rejection;
mod replay;
mod subject;

pub use record::{LogPrefix, Picks, Session, Within};
pub use rejection::rejection;
pub use replay::TOLD_WHOLE;
pub use replay::{Replay, Stop};
pub use subject::Subject;

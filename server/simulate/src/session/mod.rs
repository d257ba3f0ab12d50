//! A process and a history of it, as data that outlasts edits; and replaying that.

mod history;
mod record;
mod rejection;
mod replay;
mod subject;

pub use crate::limits::TOLD_WHOLE;
pub use history::{Histories, Logged, LoggedEvents};
pub use record::{LogPrefix, Origin, Picks, Route, Session, Within};
pub use rejection::rejection;
pub use replay::{Replay, Stop};
pub use subject::Subject;

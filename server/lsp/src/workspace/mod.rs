//! From buffers and files on disk to analysed programs.
//!
//! Each step is a shared future: it runs when someone first needs it, once, and is cancelled when
//! no one needs it any more. That is what coalesces a burst of edits, with no timer.

mod buffers;
mod convert;
mod document;
pub mod edits;
mod graph;
mod index;
mod inputs;
mod layout;
mod log_stamp;
mod nested;
mod project;
mod scan;
mod skipped;
mod snapshot;
mod source;
mod watch;

pub use convert::Convert;
pub use document::Document;
pub use inputs::{Folder, Inputs, file_path};
pub use layout::Layout;
pub use log_stamp::LogStamp;
pub use project::Project;
pub use snapshot::{Projects, Snapshot};
pub use watch::Watch;

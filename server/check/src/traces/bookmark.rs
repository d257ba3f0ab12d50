//! How far an assertion has followed its log, so that checking it again follows only what was appended.
//!
//! It is sound because a driver depends on nothing but the bytes that it was fed. Those are read
//! again and compared, all of them, by a cryptographic digest: that is many times quicker than
//! following them, and unlike a copy it takes no memory. The file's size, time and identity are not
//! trusted. The driver is kept from before it was told of the log's end, so a last line that was half
//! written is read again with its other half.

use cspe_logs::Source;
use cspe_monitor::driver::{Driver, Halt, Rejected};

/// It belongs to one assertion, checked on one engine.
#[derive(Default)]
pub struct Bookmark(pub(super) Option<Progress>);

pub(super) struct Progress {
    pub driver: Driver,
    /// The first accepted events, each after its key.
    pub trace: Vec<(String, String)>,
    /// Why it went no further, which nothing that is appended can change.
    pub stop: Option<Result<Box<Rejected>, Halt>>,
    /// Of all that the driver has been fed.
    pub digest: blake3::Hasher,
}

impl Progress {
    /// Reads `source` past what was fed before, and gives whether that is unchanged.
    pub fn catch_up(&mut self, source: &mut Source) -> bool {
        let mut again = blake3::Hasher::new();
        let mut appended = Vec::new();
        while again.count() < self.digest.count() {
            let Some(chunk) = source.chunk().ok().filter(|it| !it.is_empty()) else { return false };
            let missing = self.digest.count() - again.count();
            let (old, new) = chunk.split_at(missing.min(chunk.len() as u64) as usize);
            again.update(old);
            appended.extend_from_slice(new);
        }
        let is_unchanged = again.finalize() == self.digest.finalize();
        if is_unchanged && self.stop.is_none() {
            self.digest.update(&appended);
            self.driver.parser_mut().feed(&appended);
        }
        is_unchanged
    }
}

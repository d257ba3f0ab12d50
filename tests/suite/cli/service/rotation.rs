//! The copies and the compressed files that rotation leaves.

use std::io::Write;

use serde_json::json;

use super::{Folder, JOBS, Running, append, check, rename};

const LINE: &str = "Main log --state state";

fn compress(folder: &Folder, from: &str, to: &str) {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&std::fs::read(folder.path(from)).unwrap()).unwrap();
    folder.write(to, encoder.finish().unwrap());
}

fn remove(folder: &Folder, name: &str) {
    std::fs::remove_file(folder.path(name)).unwrap();
}

/// A folder whose log has been read, and has one `start`.
fn started(log: &str) -> Folder {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", log);
    check(&folder, LINE, 0, json!([{"events": 1}]));
    folder
}

#[test]
fn a_copy_of_what_has_been_read_is_not_read_again() {
    let folder = started("start.1\n");
    rename(&folder, "log", "log.1");
    folder.write("log-20240301", "start.1\n");
    folder.write("log", "done.2\n");
    check(&folder, LINE, 0, json!([{"code": "lost-records"}, {"events": 1}]));
    rename(&folder, "log", "log.2");
    folder.write("log", "start.3\n");
    check(&folder, LINE, 0, json!([{"events": 1}]));

    let folder = Folder::with_spec(JOBS);
    folder.write("log", "start.1\n");
    let running = Running::new(&folder, "Main log --follow --ack");
    running.expect(json!({"kind": "accepted"}));
    folder.write("log.1", "start.1\n");
    remove(&folder, "log");
    folder.write("log", "done.2\n");
    running.expect(json!({"code": "lost-records"}));
    running.expect(json!({"kind": "accepted", "line": 1}));
}

#[test]
fn a_file_that_was_compressed_before_it_was_read_is_warned_of() {
    let lost = json!([{"code": "lost-records"}, {"events": 1}]);
    let folder = started("start.1\n");
    rename(&folder, "log", "log.2");
    folder.write("log", "done.2\nstart.3\n");
    compress(&folder, "log", "log.1.gz");
    folder.write("log", "done.4\n");
    check(&folder, LINE, 0, lost.clone());

    // After a truncation it starts as it did, so only the compressed copy tells.
    let folder = started("event,n\nstart,1\n");
    append(&folder, "log", "done,2\n");
    compress(&folder, "log", "log.1.gz");
    folder.write("log", "event,n\nstart,1\ndone,3\n");
    check(&folder, LINE, 0, lost);
    check(&folder, LINE, 0, json!([{"warnings": []}]));
}

#[test]
fn compressing_a_file_that_has_been_read_is_no_loss() {
    let (folder, quiet) = (started("start.1\n"), json!([{"warnings": []}]));
    rename(&folder, "log", "log.1");
    folder.write("log", "done.2\n");
    check(&folder, LINE, 0, quiet.clone());
    rename(&folder, "log.1", "log.2");
    rename(&folder, "log", "log.1");
    folder.write("log", "start.3\n");
    compress(&folder, "log.2", "log.2.gz");
    check(&folder, LINE, 0, quiet.clone());
    remove(&folder, "log.2");
    check(&folder, LINE, 0, quiet);
}

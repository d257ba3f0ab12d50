//! The descriptors property, checked directly: the practical limit that `cspe monitor` is measured against.
//!
//! It reads a log of lines such as `open.7.3`, and exits with 1 at the first that breaks the property.

use std::collections::{HashMap, HashSet};
use std::io::{BufRead, BufReader};
use std::process::ExitCode;

fn accepts(held: &mut HashMap<i64, HashSet<i64>>, line: &str) -> Option<bool> {
    let mut parts = line.trim_end().split('.');
    let (name, pid) = (parts.next()?, parts.next()?.parse().ok()?);
    if name == "exit" {
        return Some(pid != 0 && held.remove(&pid)?.is_empty());
    }
    let (fds, value) = (held.get_mut(&pid)?, parts.next()?.parse().ok()?);
    Some(match name {
        "open" => fds.insert(value),
        "access" => fds.contains(&value),
        "close" => fds.remove(&value),
        "spawn" => {
            let inherited = fds.clone();
            held.insert(value, inherited).is_none()
        }
        _ => false,
    })
}

fn main() -> std::io::Result<ExitCode> {
    let mut log = BufReader::new(std::fs::File::open(std::env::args().nth(1).unwrap_or_default())?);
    let (mut held, mut line) = (HashMap::from([(0, HashSet::new())]), String::new());
    while log.read_line(&mut line)? > 0 {
        if accepts(&mut held, &line) != Some(true) {
            return Ok(ExitCode::FAILURE);
        }
        line.clear();
    }
    Ok(ExitCode::SUCCESS)
}

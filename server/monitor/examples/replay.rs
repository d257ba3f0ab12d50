//! Gives the events of a log to the library one by one, for `cargo xtask bench programs`.
//!
//! `replay SPEC LOG` reads lines such as `open.7.3` into memory and then follows `System` through them.
//! With a third argument it stops after the reading, whose cost is no part of the measure.

use std::error::Error;

use cspe_monitor::Spec;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().collect();
    let [_, spec, log, stops @ ..] = arguments.as_slice() else {
        return Err("expected a spec and a log".into());
    };
    let (mut monitor, log) = (Spec::open(spec)?.monitor("System")?, std::fs::read_to_string(log)?);
    let (mut events, mut fields) = (Vec::new(), Vec::<i64>::new());
    for line in log.lines() {
        let (mut parts, start) = (line.split('.'), fields.len());
        let name = parts.next().unwrap_or_default();
        for part in parts {
            fields.push(part.parse()?);
        }
        events.push((name, start..fields.len()));
    }
    if stops.is_empty() {
        for (name, own) in events {
            monitor.event(name, &fields[own])?;
        }
    }
    println!("{} events", monitor.finish()?.events);
    Ok(())
}

//! Jepsen's histories of a register, checked by `porcupine-rs`: the peer of the search for an order.
//!
//! It prints `accepted` or `rejected` for each file.

use std::collections::HashMap;

use porcupine_rs::{Model, Operation, check_operations};

/// A call with its result. That of one which timed out is not known.
#[derive(Clone, Debug)]
enum Op {
    Read(Option<u8>),
    Write(u8),
    Cas(u8, u8, Option<bool>),
}

#[derive(Clone)]
struct Register;

impl Model for Register {
    type State = Option<u8>;
    type Op = Op;
    type Metadata = ();

    fn init() -> Self::State {
        None
    }

    fn step(&value: &Self::State, op: &Op) -> (bool, Self::State) {
        match *op {
            Op::Read(seen) => (seen == value, value),
            Op::Write(new) => (true, Some(new)),
            Op::Cas(old, new, result) => {
                let is_set = value == Some(old);
                (result.is_none_or(|it| it == is_set), if is_set { Some(new) } else { value })
            }
        }
    }
}

fn operations(log: &str) -> Option<Vec<Operation<Register>>> {
    let (mut running, mut operations) = (HashMap::new(), Vec::new());
    for (time, line) in (0..).zip(log.lines()) {
        let words = line.split_once(" - ")?.1.split([' ', '\t', '[', ']']);
        let words: Vec<_> = words.filter(|it| !it.is_empty()).collect();
        let &[client, phase, name, ..] = words.as_slice() else { return None };
        if phase == ":invoke" {
            running.insert(client, (time, words));
            continue;
        }
        let ((call_time, called), is_lost) =
            (running.remove(client)?, line.ends_with(":timed-out"));
        let number = |at: usize| called.get(at)?.parse().ok();
        let op = match name {
            ":read" if is_lost => continue,
            ":read" => Op::Read(words.get(3)?.parse().ok()),
            ":write" => Op::Write(number(3)?),
            _ => Op::Cas(number(3)?, number(4)?, (!is_lost).then_some(phase == ":ok")),
        };
        let return_time = if is_lost { i64::MAX } else { time };
        operations.push(Operation { client_id: None, call_time, return_time, op, metadata: None });
    }
    Some(operations)
}

fn main() -> anyhow::Result<()> {
    for path in std::env::args().skip(1) {
        let operations = operations(&std::fs::read_to_string(&path)?);
        let operations = operations.ok_or_else(|| anyhow::anyhow!("{path} is no history"))?;
        println!("{}", if check_operations(&operations) { "accepted" } else { "rejected" });
    }
    Ok(())
}

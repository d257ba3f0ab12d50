//! Histories of a register with compare-and-set, as Jepsen logs them.

use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone, Copy)]
pub struct Workload {
    pub clients: usize,
    pub calls: usize,
    /// About how many calls overlap.
    pub overlap: usize,
    /// One call in so many times out. It may take effect before that, later, or never.
    pub timeouts: usize,
    /// A read in the second half gives a value that no one wrote.
    pub is_faulty: bool,
}

#[derive(Clone, Copy)]
enum Op {
    Read,
    Write(u8),
    Cas(u8, u8),
}

impl Op {
    fn written(self) -> String {
        match self {
            Self::Read => ":read\tnil".to_owned(),
            Self::Write(value) => format!(":write\t{value}"),
            Self::Cas(old, new) => format!(":cas\t[{old} {new}]"),
        }
    }

    /// Does it, and gives how its return is logged.
    fn apply(self, register: &mut Option<u8>) -> String {
        match (self, *register) {
            (Self::Read, Some(value)) => return format!(":ok\t:read\t{value}"),
            (Self::Read, None) => {}
            (Self::Write(value), _) => *register = Some(value),
            (Self::Cas(old, new), value) if value == Some(old) => *register = Some(new),
            (Self::Cas(..), _) => return format!(":fail\t{}", self.written()),
        }
        format!(":ok\t{}", self.written())
    }
}

/// A history that is linearizable unless it is faulty.
pub fn history(workload: Workload, seed: u64) -> String {
    let (mut random, mut log) = (Rng::with_seed(seed), String::new());
    let mut say =
        |client: usize, what: &str| _ = writeln!(log, "INFO  jepsen.util - {client}\t{what}");
    let (mut idle, mut register) = (Vec::from_iter(0..workload.clients), None);
    // Each call that has not returned, with its result once it has taken effect.
    let (mut running, mut lost) = (Vec::<(usize, Op, Option<String>)>::new(), Vec::<Op>::new());
    let (mut left, mut owes_fault) = (workload.calls, workload.is_faulty);
    while left > 0 || !running.is_empty() {
        if !lost.is_empty() && random.u8(..40) == 0 {
            lost.swap_remove(random.usize(..lost.len())).apply(&mut register);
        }
        if left > 0 && !idle.is_empty() && random.usize(..workload.overlap * 3 / 2) >= running.len()
        {
            let (client, mut value) =
                (idle.swap_remove(random.usize(..idle.len())), || random.u8(..5));
            let op = [Op::Read, Op::Write(value()), Op::Cas(value(), value())][random.usize(..3)];
            say(client, &format!(":invoke\t{}", op.written()));
            running.push((client, op, None));
            left -= 1;
            continue;
        }
        let Some(at) = (!running.is_empty()).then(|| random.usize(..running.len())) else {
            continue;
        };
        let (client, op, result) = running.swap_remove(at);
        if random.usize(..2 * workload.timeouts) == 0 {
            let name = op.written();
            say(
                client,
                &format!(":info\t{}\t:timed-out", name.split('\t').next().unwrap_or_default()),
            );
            lost.extend(result.is_none().then_some(op));
            // As in Jepsen, a client whose call timed out comes back as a new one.
            idle.push(client + workload.clients);
        } else if let Some(result) = result {
            let is_fault = owes_fault && matches!(op, Op::Read) && left < workload.calls / 2;
            say(client, if is_fault { ":ok\t:read\t9" } else { &result });
            owes_fault &= !is_fault;
            idle.push(client);
        } else {
            running.push((client, op, Some(op.apply(&mut register))));
        }
    }
    log
}

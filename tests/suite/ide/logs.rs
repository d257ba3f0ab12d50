//! A log that grows between the checks of its assertion.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::Read;
use std::rc::Rc;

use cspe_eval::Cancel;
use cspe_simulate::logs::Kept;

use crate::support::analysis;

/// Each byte of it can be read once only.
#[derive(Clone, Default)]
struct Growing(Rc<RefCell<VecDeque<u8>>>);

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().read(buffer)
    }
}

#[test]
fn only_what_was_appended_is_read_and_a_half_written_line_is_read_again() {
    let analysis =
        analysis("channel n : Int\nP(i) = n!i -> P(10 * i)\nassert P(1) :[has trace]: \"log\"");
    let (engine, log) = (analysis.engine(&Cancel::default()), Growing::default());
    let source = log.clone();
    let kept = Kept::new(Box::new(move |_| Ok(Box::new(source.clone()))));
    for (appended, summary) in [
        ("n,1\nn,10\r", "2 events accepted"),
        ("\nn,", "line 3 of the log is no event"),
        ("10", "line 3 of the log is refused"),
        ("0", "3 events accepted"),
        ("\n", "3 events accepted"),
        ("n,1000\nn,10000", "5 events accepted"),
        ("0\nn,1\n", "line 5 of the log is refused"),
        ("n,1\n", "line 5 of the log is refused"),
    ] {
        log.0.borrow_mut().extend(appended.bytes());
        assert_eq!(analysis.check_with(&engine, 0, &kept, &|_| {}).unwrap().summary, summary);
    }
}

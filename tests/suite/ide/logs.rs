//! A log that changes between the checks of its assertion.

use std::cell::RefCell;
use std::io::{Cursor, Read};
use std::path::Path;

use cspe_check::{Bookmark, Report};
use cspe_eval::Cancel;
use cspe_simulate::Logs;

use crate::support::analysis;

#[derive(Default)]
struct Log(RefCell<Vec<u8>>);

impl Logs for Log {
    fn source(&self, _: &Path) -> Result<Box<dyn Read + '_>, String> {
        Ok(Box::new(Cursor::new(self.0.borrow().clone())))
    }
}

/// The report and the work for each state of the log in turn. Each report must be that of a fresh check.
fn checks(spec: &str, states: impl IntoIterator<Item = Vec<u8>>) -> Vec<(Report, u64)> {
    let (analysis, log, mut bookmark) = (analysis(spec), Log::default(), Bookmark::default());
    let engine = analysis.engine(&Cancel::default());
    let check = |state| {
        log.0.replace(state);
        let before = engine.eval.work();
        let kept = analysis.check_from(Some(&mut bookmark), &engine, 0, &log, &|_| {}).unwrap();
        let fresh = analysis.check(0, &log, &Cancel::default()).unwrap();
        assert_eq!(format!("{kept:?}"), format!("{fresh:?}"));
        (kept, engine.eval.work() - before)
    };
    states.into_iter().map(check).collect()
}

#[test]
fn a_half_written_line_is_read_again() {
    let steps = [
        ("n,1\nn,10\r", "2 events accepted"),
        ("\nn,", "line 3 of the log is no event"),
        ("10", "line 3 of the log is refused"),
        ("0", "3 events accepted"),
        ("\n", "3 events accepted"),
        ("n,1000\nn,10000", "5 events accepted"),
        ("0\nn,1\n", "line 5 of the log is refused"),
        ("n,1\n", "line 5 of the log is refused"),
    ];
    let states =
        (1..=steps.len()).map(|count| steps[..count].iter().flat_map(|it| it.0.bytes()).collect());
    let spec = "channel n : Int\nP(i) = n!i -> P(10 * i)\nassert P(1) :[has trace]: \"log\"";
    let summaries: Vec<_> = checks(spec, states).into_iter().map(|it| it.0.summary).collect();
    assert_eq!(summaries, steps.map(|it| it.1));
}

#[test]
fn only_what_was_appended_is_followed_unless_any_earlier_byte_has_changed() {
    let spec = "channel n : Int\nP = n?x when x > 0 -> P\nassert P :[has trace]: \"log\"";
    let half = "n.1\n".repeat(20_000);
    let states = [("n.1", ""), ("n.1", "n.1\n"), ("n.0", "n.1\nn.1\n"), ("n.1", "n.1\nn.1\nn.1\n")];
    let found =
        checks(spec, states.map(|(middle, end)| format!("{half}{middle}\n{half}{end}").into()));
    let summaries: Vec<_> = found.iter().map(|it| it.0.summary.as_str()).collect();
    assert_eq!(
        summaries,
        [
            "40001 events accepted",
            "40002 events accepted",
            "line 20001 of the log is refused",
            "40004 events accepted"
        ]
    );
    assert!(1000 * found[1].1 < found[0].1, "{} of {}", found[1].1, found[0].1);
}

#[test]
fn a_log_that_grows_a_byte_at_a_time_always_gets_the_report_of_a_fresh_check() {
    let spec = r#"channel n : Int
        P = SKIP [] n?x when x < 100 -> P [] n.12 -> FAIL
        log L { ${op} == "n" => n.${x}, else => <> }
        assert P :[terminates after]: "log""#;
    let pairs = "op=N x=1\nop=n x=12 x=12\r\n\x1b[1mop=n x=3\nop=n x=100\nop=n x=1\n";
    let utf16 = format!("\u{feff}{pairs}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for log in [
        pairs.as_bytes().to_vec(),
        utf16,
        b"A title\nop,x,note\nn,1,\"two\nlines\"\nn,12,\nn,x,\nn,1,".to_vec(),
        br#"[{"op": "n", "x": 12}, {"op": "n", "x": 1}] "#.to_vec(),
        b"2024-03-01T10:00:00Z stdout P op=n x=1\n2024-03-01T10:00:00Z stdout F 00\n".to_vec(),
    ] {
        let found = checks(spec, (0..=log.len()).map(|length| log[..length].to_vec()));
        assert!(found.iter().any(|it| it.0.summary.starts_with("can end after 1 event")
            || it.0.summary.starts_with("can end after 2")));
    }
}

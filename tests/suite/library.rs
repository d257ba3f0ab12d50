//! `cspe-monitor`, as a program uses it.

use std::collections::BTreeMap;
use std::sync::Mutex;

use cspe_monitor::{Error, Options, Reason, Spec};
use serde_json::{Value, json};

use crate::support::cli::Folder;

const LOCKS: &str = "channel lock, unlock : Int
M(s) = lock?x -> M(union(s, {x})) [] unlock?x -> (if member(x, s) then M(diff(s, {x})) else FAIL)
Once = lock?x -> unlock!x -> SKIP
Broken = lock?x -> unlock!(1 / x) -> Broken
";

#[test]
fn its_violations_are_those_of_the_command() {
    let (folder, log) =
        (Folder::with_spec(LOCKS), "event,id\nlock,1\nunlock,2\nlock,3\nunlock,1\nlock,1\n");
    folder.write("log", log);
    let spec = Spec::open(folder.path("spec.cspe")).unwrap();
    for (process, each) in [("M({})", None), ("Once", None), ("Once", Some("id"))] {
        let mut options = Options::default();
        (options.each, options.require_termination) = (each.map(str::to_owned), true);
        let mut monitor = spec.monitor_with(process, &options).unwrap();
        let told = log.lines().filter(|line| monitor.record(line).is_err()).count();
        assert!(told > 0 && matches!(monitor.finish(), Err(Error::Violation(_))));
        let mut args =
            vec!["monitor", "spec.cspe", process, "log", "--keep-going", "--require-termination"];
        args.extend(each.into_iter().flat_map(|key| ["--each", key]));
        let answer = folder.json(&args).1;
        let listed = answer["rejections"].as_array().unwrap();
        assert_eq!(listed.len(), monitor.violations().len());
        for (it, listed) in monitor.violations().iter().zip(listed) {
            let starts = it
                .related
                .iter()
                .map(|it| json!([it.place.line, it.place.column, it.place.range.start]));
            let start = |it: &Value| {
                json!(["line", "column", "offset"].map(|key| &it["range"]["start"][key]))
            };
            assert!(starts.eq(listed["related"].as_array().unwrap().iter().map(start)));
            assert_eq!(
                json!([it.line, it.event, it.key, it.reason.name(), it.message, it.expected]),
                json!(
                    ["line", "event", "key", "reason", "message", "expected"]
                        .map(|key| &listed[key])
                )
            );
        }
    }
}

#[test]
fn a_log_that_is_accepted_gives_a_summary() {
    fn is_shareable<T: Send + Sync + 'static>(_: &T) {}
    let spec = Spec::from_text(LOCKS).unwrap();
    let mut monitor = spec.monitor("Once").unwrap();
    is_shareable(&spec);
    drop(spec);
    monitor.record("# a remark\nlock.1").unwrap();
    monitor.record("unlock.1\r\n").unwrap();
    let summary = monitor.finish();
    is_shareable(&summary);
    let summary = summary.unwrap();
    assert_eq!((summary.events, summary.can_terminate, summary.comments), (2, Some(true), 1));
    assert!(matches!(monitor.record("lock.2"), Err(Error::Input(_))));
    let empty = Spec::from_text(LOCKS).unwrap().monitor("Once").unwrap().finish().unwrap();
    assert_eq!(empty.warnings[0].code, "no-events");
}

#[test]
fn bad_input_is_no_violation_and_fails_the_finish() {
    let mut monitor = Spec::from_text(LOCKS).unwrap().monitor("Once").unwrap();
    monitor.record("lock.1").unwrap();
    let error = monitor.record("unlock.x").unwrap_err().to_string();
    assert!(error.starts_with("line 2 of the log: the field of `unlock` must be"), "{error}");
    for unreadable in [&b"x".repeat(5 << 20)[..], b"unlock.1\n\x1f\x8b\x08\xff"] {
        assert!(matches!(monitor.record(unreadable), Err(Error::Input(_))));
    }
    let miscounted = monitor.event("unlock", (1, 1)).unwrap_err().to_string();
    assert_eq!(miscounted, "event 1: `unlock` has 1 field, but is given 2");
    monitor.record("unlock.1").unwrap();
    assert_eq!(monitor.finish().unwrap_err().to_string(), error);
    assert!(monitor.violations().is_empty());
}

#[test]
fn errors_of_the_spec_have_their_places() {
    let error = Spec::from_text("channel a\nP = a -> Q").unwrap_err();
    assert!(error.to_string().starts_with("spec:2:10: error[unknown-name]"), "{error}");
    assert_eq!(
        Spec::open("missing.cspe").unwrap_err().message,
        "cannot read missing.cspe: there is no such file"
    );
    let spec = Spec::from_text(LOCKS).unwrap();
    for process in ["M", "Unknown", "1", ""] {
        assert!(matches!(spec.monitor(process), Err(Error::Spec(_))), "{process}");
    }
    let Err(Error::Violation(doomed)) = spec.monitor("Once ||| FAIL") else { panic!() };
    assert_eq!((doomed.reason, doomed.line, &doomed.event), (Reason::Failed, 0, &None));
    assert!(
        doomed
            .to_string()
            .starts_with("rejected: the log is no trace of the process: the process is doomed")
    );
    let mut monitor = spec.monitor("Broken").unwrap();
    let Err(Error::Spec(error)) = monitor.record("lock.0\nunlock.0") else { panic!() };
    assert_eq!((error.diagnostics[0].code, error.diagnostics[0].place.line), ("evaluation", 4));
    assert!(matches!(monitor.record("lock.1"), Err(Error::Spec(_))));
}

const VALUES: &str = "datatype Message = Data.{0..9} | Pair.Int.Bool | Nothing
channel tick
channel send : Int.Message
channel batch : Seq(Int)
channel mixed : String.Bool.Set(Int).(Int, String)
channel table : Map(String, Int)
";

/// The event as the language spells it, which a process that refuses everything tells.
fn spelt(give: impl FnOnce(&mut cspe_monitor::Monitor) -> Result<(), Error>) -> Option<String> {
    match give(&mut Spec::from_text(VALUES).unwrap().monitor("STOP").unwrap()) {
        Err(Error::Violation(violation)) => violation.event,
        Err(Error::Input(_)) => None,
        other => panic!("{other:?}"),
    }
}

#[test]
fn fields_are_read_as_json_arguments_are() {
    let cases = [
        ("tick", json!([]), true),
        ("tick", json!([1]), false),
        ("send", json!([1, "Nothing"]), true),
        ("send", json!(["1", "Data", 3]), true),
        ("send", json!([1e3, "Data.3"]), true),
        ("send", json!([1, "Data", 10]), false),
        ("send", json!([1, "Data"]), false),
        ("send", json!([1.5, "Nothing"]), false),
        ("send", json!([u64::MAX, "Nothing"]), false),
        ("send", json!([true, "Nothing"]), false),
        ("batch", json!([[3, 1]]), true),
        ("batch", json!([null]), false),
        ("mixed", json!(["a.\"b", true, [2, 1, 2], [1, "x"]]), true),
        ("mixed", json!([7, "false", [], [1, ""]]), true),
        ("mixed", json!(["", 1, [], [1, "x"]]), false),
        ("unknown", json!([]), false),
    ];
    for (name, args, is_event) in cases {
        let given = spelt(|it| it.event(name, &args));
        let recorded = spelt(|it| it.record(json!({"event": name, "args": args}).to_string()));
        assert_eq!((given.is_some(), &given), (is_event, &recorded), "{name} {args}");
    }
}

#[test]
fn rusts_own_types_are_fields() {
    #[derive(serde::Serialize)]
    enum Message {
        Data(u8),
        Pair { first: i128, second: bool },
        Nothing,
    }
    #[derive(serde::Serialize)]
    struct Sent {
        id: Option<u64>,
        message: Message,
    }
    let sent = |id, message| spelt(|it| it.event("send", Sent { id, message }));
    assert_eq!(sent(Some(1), Message::Data(3)).unwrap(), "send.1.Data.3");
    assert_eq!(sent(Some(1), Message::Nothing).unwrap(), "send.1.Nothing");
    let pair = Message::Pair { first: -2, second: true };
    assert_eq!(sent(Some(1), pair).unwrap().replace(['(', ')'], ""), "send.1.Pair.-2.true");
    assert_eq!(sent(None, Message::Nothing), None);
    assert_eq!(spelt(|it| it.event("tick", ())).unwrap(), "tick");
    assert_eq!(spelt(|it| it.event("batch", (vec![2, 1],))).unwrap(), "batch.<2, 1>");
    let table = spelt(|it| it.event("table", BTreeMap::from([("a", 1)])));
    assert_eq!(table.unwrap(), r#"table.(| "a" => 1 |)"#);
}

#[test]
fn monitors_move_between_threads_while_others_of_their_spec_run() {
    let spec = Spec::from_text(LOCKS).unwrap();
    let monitors = [(); 3].map(|()| Mutex::new(spec.monitor("M({})").unwrap()));
    std::thread::scope(|scope| {
        for id in 0..4 {
            let monitors = &monitors;
            scope.spawn(move || {
                for monitor in monitors.iter().cycle().take(3 * 200) {
                    monitor.lock().unwrap().event("lock", id).unwrap();
                    monitor.lock().unwrap().record(format!("unlock.{id}")).unwrap();
                }
            });
        }
    });
    drop(spec);
    for monitor in monitors {
        let mut monitor = monitor.into_inner().unwrap();
        let ended = std::thread::spawn(move || monitor.finish().unwrap().events);
        assert_eq!(ended.join().unwrap(), 4 * 200 * 2);
    }
}

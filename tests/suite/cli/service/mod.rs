//! `cspe monitor` beside a service.

mod ending;
mod follow;
mod rotation;
mod state;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::cli::{Folder, includes, repository};

/// Each record has a number of its own, so that a rejection can be told from any other.
const JOBS: &str = "channel start, done : Int
Main = start?_ -> done?_ -> Main
Once = start?_ -> done?_ -> SKIP
";

fn words(line: &str) -> Vec<&str> {
    ["monitor", "spec.cspe"]
        .into_iter()
        .chain(line.split_whitespace())
        .chain(["--format", "jsonl"])
        .collect()
}

/// The status, and the objects that were printed.
fn run(folder: &Folder, line: &str) -> (i32, Vec<Value>) {
    let ran = folder.run(&words(line));
    (ran.status, ran.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect())
}

#[track_caller]
fn check(folder: &Folder, line: &str, status: i32, wanted: Value) {
    let found = run(folder, line);
    assert!(found.0 == status && includes(&Value::from(found.1.clone()), &wanted), "{found:#?}");
}

#[track_caller]
fn refuses(folder: &Folder, line: &str, words: &str) {
    let (status, told) = run(folder, line);
    let last = told.last().unwrap();
    assert!(
        status == 2 && last["kind"] == "error" && last["message"].as_str().unwrap().contains(words),
        "{told:?}"
    );
}

fn append(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) {
    let file = std::fs::File::options().create(true).append(true).open(folder.path(name));
    file.unwrap().write_all(bytes.as_ref()).unwrap();
}

fn rename(folder: &Folder, from: &str, to: &str) {
    std::fs::rename(folder.path(from), folder.path(to)).unwrap();
}

/// A monitor that has been left running. It is killed when this is dropped.
struct Running {
    child: Child,
    lines: Receiver<Value>,
}

impl Running {
    fn new(folder: &Folder, line: &str) -> Self {
        let mut child = folder.command(&words(line)).spawn().unwrap();
        let ((sender, lines), stdout) =
            (mpsc::channel(), BufReader::new(child.stdout.take().unwrap()));
        // A kill may cut the last line short.
        let mut objects = stdout.lines().filter_map(|it| serde_json::from_str(&it.ok()?).ok());
        std::thread::spawn(move || objects.try_for_each(|it| sender.send(it)));
        Self { child, lines }
    }

    /// The time is only so that a test that fails does end.
    #[track_caller]
    fn next(&self) -> Value {
        self.lines.recv_timeout(Duration::from_secs(120)).unwrap()
    }

    #[track_caller]
    fn expect(&self, wanted: Value) {
        let found = self.next();
        assert!(includes(&found, &wanted), "{found}");
    }

    fn send(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    /// The status, and what it had printed and was not taken.
    fn signal(mut self, name: &str) -> (Option<i32>, Vec<Value>) {
        let id = self.child.id().to_string();
        assert!(
            Command::new("sh")
                .args(["-c", r#"kill -s "$0" "$1""#, name, &id])
                .status()
                .unwrap()
                .success()
        );
        (self.child.wait().unwrap().code(), self.lines.iter().collect())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = (self.child.kill(), self.child.wait());
    }
}

#[test]
fn json_lines_have_the_keys_of_the_one_object() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "start.1\nstrat.2\nstart.3\ndone.4\n");
    let flags = "Main log --keep-going --ignore-unknown";
    let (status, mut told) = run(&folder, flags);
    let kinds: Vec<_> =
        told.iter_mut().map(|it| it.as_object_mut().unwrap().remove("kind").unwrap()).collect();
    assert_eq!((status, kinds), (1, vec![json!("warning"), json!("rejection"), json!("summary")]));
    let words = words(flags);
    let (_, whole) = folder.json(&words[..words.len() - 2]);
    assert_eq!(told, [whole["warnings"][0].clone(), whole["rejection"].clone(), whole]);
    folder.write("bad", "start.1\nstart.x\n");
    check(&folder, "Main bad", 2, json!([{"kind": "error", "line": 2, "events": 1}]));
    let both = json!([{"kind": "error", "file": "bad"}, {"kind": "warning", "file": "log"}, {"kind": "rejection", "file": "log"}, {"kind": "summary", "file": "log"}]);
    check(&folder, "Main bad log --ignore-unknown", 1, both);
    refuses(&folder, "Main log --no-such-flag", "unexpected argument");
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let rules = r#"log L { ${op} == "start" => start.${n}, ${op} == "both" => <start.0, done.0>, ${op} == "twice" => <done.0, done.0>, else => <> }"#;
    let folder = Folder::with_spec(&format!("{JOBS}{rules}"));
    let mut running = Running::new(&folder, "Main --ack --each job --skip-bad-records");
    let talk = [
        ("", "ignored"),
        ("# made by hand", "ignored"),
        ("op,n,job", "ignored"),
        ("both,,a", "accepted"),
        ("idle,,a", "ignored"),
        ("start,x,a", "warning ignored"),
        ("start,1,a", "accepted"),
        ("", "ignored"),
        ("start,2,a", "rejection"),
        ("start,3,a", "ignored"),
        ("twice,,b", "rejection"),
        ("start,4,c", "accepted"),
    ];
    for ((text, kinds), line) in talk.into_iter().zip(1..) {
        running.send(text);
        kinds.split(' ').for_each(|kind| running.expect(json!({"kind": kind, "line": line})));
    }
    drop(running.child.stdin.take());
    running.expect(json!({"kind": "summary", "events": 4, "bad_records": 1, "header": 3}));
    folder.write("log", "op,n\ntwice,\nstart,1");
    let once = json!([{"kind": "ignored"}, {"kind": "rejection"}, {"kind": "accepted", "line": 3}, {"rejections": [{}, {}]}]);
    check(&folder, "Main log --ack --keep-going", 1, once);
}

#[test]
fn acks_are_refused_where_a_verdict_waits_for_later_records() {
    let folder = Folder::with_spec(JOBS);
    folder.write("a", "");
    folder.write("b", "");
    folder.write("spans", include_str!("../../logs/otlp/file.jsonl"));
    for logs in [
        "a --sort --time-key t",
        "a --source-key s",
        "--merge a b",
        "spans --event-key name --ignore-unknown",
    ] {
        refuses(&folder, &format!("Main {logs} --ack"), "--ack cannot be used");
    }
}

#[test]
fn a_bad_record_is_skipped_but_not_a_log_that_cannot_be_read_on() {
    let folder = Folder::with_spec(JOBS);
    let event =
        |name: &str, rest: &str| format!("{{\"event\": \"{name}\", \"args\": [1]{rest}}}\n");
    folder.write(
        "log",
        [
            event("done", r#", "t": 2"#),
            "{\"torn\n".into(),
            event("start", ""),
            event("start", r#", "t": 1"#),
        ]
        .concat(),
    );
    let bad = |line: usize| json!({"kind": "warning", "code": "bad-record", "line": line});
    let summary =
        json!({"verdict": "accepted", "events": 2, "bad_records": 2, "warnings": [{}, {}]});
    check(
        &folder,
        "Main log --skip-bad-records --time-key t --sort",
        0,
        json!([bad(2), bad(3), summary]),
    );
    folder.write("cut", format!("[{}", event("start", "")));
    refuses(&folder, "Main cut --skip-bad-records", "cut off");
}

#[test]
fn a_silent_key_is_forgotten_and_starts_afresh() {
    let folder = Folder::with_spec(JOBS);
    let log = "t,job,event,n\n0,ended,start,1\n1,ended,done,2\n2,open,start,3\n3,bad,done,4\n50,slow,start,5\n\
        100,slow,done,6\n101,ended,start,7\n102,open,start,8\n103,bad,start,9\n";
    folder.write("log", log);
    let flags = "Once log --each job --time-key t --forget 1m";
    let told = json!([
        {"key": "bad", "reason": "refused"},
        {"kind": "rejection", "key": "open", "reason": "unfinished", "line": 4},
        {"events": 8, "forgotten": 3, "slices": 7},
    ]);
    check(&folder, flags, 1, told);
    folder.write("beats", "t,job,event,n\n0,open,start,1\n61,,heartbeat,\n");
    let told = json!([{"reason": "unfinished"}, {"forgotten": 1}]);
    check(&folder, &flags.replace("log", "beats --ignore-unknown"), 1, told);
    refuses(&folder, "Once log --each job --forget 1m", "--time-key");
    refuses(&folder, "Once log --time-key t --forget 1m", "needs --each");
}

#[test]
fn a_key_has_its_ticks_before_it_is_forgotten() {
    let spec = "channel start, tick : Int
Main = start?began -> Wait(began)
Wait(began) = SKIP [] tick?now -> (if now - began > 5000 then FAIL else Wait(began))
log L { time = ${t}, each = ${job}, clock = tick, period = 1000, else => start.millis(${t}) }";
    let folder = Folder::with_spec(spec);
    folder.write("log", "t=0 job=a\nt=3600 job=b\n");
    check(
        &folder,
        "Main log --forget 1m",
        1,
        json!([{"event": "tick.60000", "tick": true}, {"forgotten": 1}]),
    );
    check(&folder, "Main log --forget 3s", 0, json!([{"forgotten": 1}]));
}

/// Each session runs in a shell, in a folder with the page's first spec. `…` stands for any text.
#[test]
fn the_page_on_services_runs_as_written() {
    let page = std::fs::read_to_string(repository().join("docs/services.md")).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        page.split(&format!("```{language}\n"))
            .skip(1)
            .map(|it| it.split("```").next().unwrap())
            .collect()
    };
    let folder = Folder::with_spec("");
    folder.write("jobs.cspe", blocks("cspe")[0]);
    let sessions = blocks("console").concat();
    assert!(sessions.matches("$ ").count() > 5);
    for step in sessions.split("$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap();
        let mut shell = Command::new("sh");
        let script = format!("cspe() {{ \"$0\" \"$@\"; }}; {command}");
        let output = shell
            .args(["-c", &script, crate::support::cli::CSPE])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        let rest = shown
            .split(['\n', '…'])
            .try_fold(&*printed, |rest, part| Some(rest.split_once(part)?.1));
        assert!(rest.is_some() && output.stderr.is_empty(), "{command}: {output:?}");
    }
}

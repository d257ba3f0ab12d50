use std::io::{Read, Write};

use cspe_engine::Engine;
use cspe_eval::{Cancel, Limits};
use cspe_logs::{Options, Reader};
use serde_json::{Value, json};

use crate::support::cli::{Folder, example};
use crate::support::program;

const SPEC: &str = r#"datatype Mode = Read | Write
channel open : String.Mode
channel size : {0..99}.Bool
channel tick, name
P = tick -> open."007"?_ -> open."a, \"b\";\nc".Write -> size.7.true -> SKIP
Any = ?_ -> Any
"#;

fn monitor(process: &str, log: impl AsRef<[u8]>, flags: &[&str]) -> (i32, Value) {
    let folder = Folder::with_spec(SPEC);
    folder.write("log", log);
    folder.json(&[&["monitor", "spec.cspe", process, "log"], flags].concat())
}

#[test]
fn logs_saved_in_many_ways_give_one_verdict() {
    let csv = "tick\nopen,007,Read\nopen,\"a, \"\"b\"\";\nc\",Write\nsize,7,true\n";
    let events = "tick\nopen.\"007\".Read\nopen.\"a, \\\"b\\\";\\nc\".Write\nsize.7.true";
    let jsonl = r#"{"event": "tick"}
        {"event": "open", "args": ["007", "Read"], "time": 1.5}
        {"event": "open", "args": ["a, \"b\";\nc", "Write"]}
        {"event": "size", "args": [7, true]}"#;
    let spreadsheet = "Run 4;;\n;;\nsep=;\n\"Event\";a;b\n\"tick\";;\n open ; 007 ;Read;;\n;;\nopen; \"a, \"\"b\"\";\nc\" ;Write\nsize;007;TRUE\n;;\n";
    let tabs = "tick\t\t\nopen\t007\tRead\nopen\t\"a, \"\"b\"\";\nc\"\tWrite\nsize\t7\tTrue\n";
    for text in [csv, events, jsonl, spreadsheet, tabs] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        // A line break inside a quoted cell is data, and stays as it is.
        let endings = ["\n", "\r\n", "\r"].map(|ending| {
            let text = format!("\u{feff}\n{text}\n \n").replace('\n', ending);
            text.replace(&format!(";{ending}c\""), ";\nc\"").into_bytes()
        });
        for bytes in endings.into_iter().chain([
            text.into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ]) {
            let (status, found) = monitor("P", &bytes, &["--require-termination"]);
            assert_eq!(
                (status, &found["events"]),
                (0, &json!(4)),
                "{found} for {}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn other_json_keys_and_unknown_channels_take_flags() {
    let log = r#"{"call": "tick"}
        {"call": "noise", "x": []}
        {"mode": "Read", "call": "open", "path": "007"}"#;
    let (status, found) = monitor(
        "P",
        log,
        &["--event-key", "call", "--field-keys", "path,mode", "--ignore-unknown"],
    );
    assert_eq!((status, &found["events"], &found["ignored"]), (0, &json!(2), &json!(1)));
    assert_eq!(monitor("Any", "name\ntick", &[]).1["events"], 2);
}

#[test]
fn bad_input_names_its_line_and_is_never_a_verdict() {
    let long = format!("tick\nopen,{},Read", "x".repeat(5 << 20));
    for (log, flags, line, cause) in [
        (&b"tick\ntock"[..], &[][..], 2, "`tock` is not a declared channel; did you mean `tick`?"),
        (b"a title\nanother\ntick", &[], 2, "not a declared channel"),
        (b"tick\n\nsize,7", &[], 3, "has 2 fields, but is given 1"),
        (b"size.7.true.1", &[], 1, "has 2 fields, but is given 3"),
        (b"size,100,true", &[], 1, "100 is outside {0..99}"),
        (b"size,7.5,true", &[], 1, "must be a whole number"),
        (b"open.x.Read", &[], 1, "a string in double quotes"),
        (b"open,x,read", &[], 1, "one of {Read, Write}"),
        (b"tick\nopen,\"x,Read\ntick", &[], 2, "never closed"),
        (b"tick\nopen,caf\xe9,Read", &[], 2, "column 9 has the byte 0xE9"),
        (b"t\0i\0c\0k\0", &[], 1, "UTF-16"),
        (b"{\"event\": \"tick\"}\n{\"event\":", &[], 2, "not JSON"),
        (b"size,7,true\nsize;7;true", &["--ignore-unknown"], 2, "keeps to one format"),
        (b"size 7 true", &["--ignore-unknown"], 1, "keeps to one format"),
        (b"size,7,true", &["--log-format", "jsonl"], 1, "not JSON"),
        (b"tick\n\"ti\nck\",7", &[], 2, "not a declared channel"),
        (long.as_bytes(), &[], 2, "past the limit of 4 MiB"),
    ] {
        let (status, found) = monitor("Any", log, flags);
        let message = found["error"]["message"].as_str().unwrap_or_default();
        assert!(
            status == 2 && found["error"]["line"] == line && message.contains(cause),
            "{cause}: {found}"
        );
    }
    assert_eq!(monitor("Any", format!("open,{},Read", "x".repeat(1 << 20)), &[]).0, 0);
}

#[test]
fn a_rejection_says_which_event_where_and_why() {
    let folder = Folder::with_spec(&example("descriptors.cspe"));
    let rejection = |log: &str, flags: &[&str]| {
        folder.write("log", log);
        let args = [&["monitor", "spec.cspe", "System", "log"], flags].concat();
        let (status, found) = folder.json(&args);
        assert_eq!((status, &found["verdict"]), (1, &json!("rejected")));
        (
            ["line", "event", "reason"].map(|key| found["rejection"][key].to_string()).join(" "),
            folder.run(&args).stdout,
        )
    };
    let (found, drawn) = rejection("open.0.3\n\nspawn.0.7\nexit.7\nnonsense", &[]);
    assert_eq!(found, r#"4 "exit.7" "failed""#);
    assert!(
        drawn.contains(" 4 │ exit.7")
            && drawn.contains("spec.cspe:11:59")
            && drawn.contains("fds = {3}, pid = 7"),
        "{drawn}"
    );
    let (found, drawn) = rejection("spawn.0.7\nspawn.0.7", &[]);
    assert_eq!(found, r#"2 "spawn.0.7" "refused""#);
    assert!(
        drawn.contains("the right side of the parallel on line 18, `Distinct`, refuses it"),
        "{drawn}"
    );
    assert_eq!(rejection("open.0.3", &["--require-termination"]).0, r#"1 null "unfinished""#);
    assert_eq!(
        monitor("P", "tick\ntick", &[]).1["rejection"]["expected"],
        json!(["open.\"007\".Read", "open.\"007\".Write"])
    );
}

#[test]
fn the_verdict_comes_while_the_pipe_is_still_open() {
    let folder = Folder::with_spec(SPEC);
    let mut child = folder.command(&["monitor", "spec.cspe", "P"]).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(b"tick\ntick\r").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_run_of_nul_may_be_longer_than_any_record() {
    let (status, found) = monitor("P", "\0".repeat(5 << 20) + "name\n", &[]);
    assert_eq!((status, &found["rejection"]["event"]), (1, &json!("name")));
}

#[test]
#[cfg(unix)]
fn going_on_past_rejections_ends_when_no_one_reads_them() {
    let folder = Folder::with_spec(SPEC);
    // After the first rejection come further ones, or only events that are accepted.
    for (format, process) in [("human", "STOP"), ("json", "STOP"), ("human", "RUN({tick})")] {
        let args = ["monitor", "spec.cspe", process, "--keep-going", "--format", format];
        let mut child = folder.command(&args).spawn().unwrap();
        let (mut pipe, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        pipe.write_all(b"name\n").unwrap();
        if format == "human" {
            output.read_exact(&mut [0; 8]).unwrap();
        }
        drop(output);
        let chunk = "tick\n".repeat(1000);
        assert!((0..1000).any(|_| pipe.write_all(chunk.as_bytes()).is_err()), "{args:?}");
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn unmarked_utf_16_is_named_even_if_its_first_byte_comes_alone() {
    let program = program(SPEC);
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let pipe = Read::chain(&b"\n"[..], &b"\0t\0i\0c\0k\0"[..]);
    let error = Reader::new(pipe, Options::default()).next(&engine.eval).unwrap_err();
    assert!(format!("{error:?}").contains("UTF-16 with no byte-order mark"), "{error:?}");
}

#[test]
fn like_processes_are_one_alternative_and_a_real_ambiguity_is_pointed_at() {
    let folder = Folder::with_spec(
        "channel a, b\nW = a -> b -> W\nMany = ||| _:{1..500} @ W\nS(s) =\n  b -> STOP [] (a -> S(<0> ^ s) [] a -> S(<1> ^ s)) [] #s < 0 & SKIP",
    );
    folder.write("log", "a\n".repeat(400));
    assert_eq!(
        folder.json(&["monitor", "spec.cspe", "Many", "log", "--max-alternatives", "1"]).0,
        0
    );
    let (status, found) =
        folder.json(&["monitor", "spec.cspe", "W ||| S(<>)", "log", "--max-alternatives", "100"]);
    assert_eq!((status, &found["error"]["code"]), (2, &json!("limit")));
    let start = &found["error"]["range"]["start"];
    assert_eq!((&start["line"], &start["column"]), (&json!(5), &json!(17)), "{found}");
}

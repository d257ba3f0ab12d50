//! `--state`

use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Folder, JOBS, Running, append, check, refuses, rename, run, words};

fn rejections(told: &[Value]) -> impl Iterator<Item = String> {
    let all = told.iter().filter(|it| it["kind"] == "rejection");
    all.map(|it| format!("{} {} {}", it["key"], it["event"], it["reason"]))
}

/// Rows of `t,job,node,event,n`. About one in ten is a violation.
fn rows(random: &mut Rng, count: usize) -> Vec<String> {
    let mut is_open = [false; 4];
    let row = |n: usize| {
        let job = random.usize(..4);
        is_open[job] ^= random.u8(..10) > 0;
        let (time, node) = (1000 + n + random.usize(..3), random.u8(..2));
        format!("{time},j{job},{node},{},{n}\n", if is_open[job] { "start" } else { "done" })
    };
    (0..count).map(row).collect()
}

/// Rotates as logrotate does. A file's times count in steps of a few milliseconds, and they tell the order.
fn rotate(folder: &Folder, by_copy: bool, count: &mut usize) {
    std::thread::sleep(Duration::from_millis(12));
    (1..=*count)
        .rev()
        .for_each(|it| rename(folder, &format!("log.{it}"), &format!("log.{}", it + 1)));
    *count += 1;
    match by_copy {
        true => _ = std::fs::copy(folder.path("log"), folder.path("log.1")).unwrap(),
        false => rename(folder, "log", "log.1"),
    }
    std::thread::sleep(Duration::from_millis(12));
    folder.write("log", "");
}

#[test]
fn writes_rotations_kills_and_restarts_lose_no_violation_and_invent_none() {
    let cases = std::env::var("PROPTEST_CASES").map_or(4, |it| it.parse().unwrap());
    for seed in 0..cases {
        let (mut random, folder) = (Rng::with_seed(seed), Folder::with_spec(JOBS));
        let flags = [
            "--keep-going --each job --field-keys n",
            "--keep-going --each job --field-keys n --time-key t --forget 8s",
        ][seed as usize % 2];
        let (header, rows) = ("t,job,node,event,n\n", rows(&mut random, 150));
        let last = "9000,last,0,done,-1\n";
        folder.write("whole", [header, &rows.concat(), last].concat());
        let wanted: BTreeSet<_> =
            rejections(&run(&folder, &format!("Main whole {flags}")).1).collect();

        let line = format!("Main log --follow --state state {flags}");
        folder.write("log", header);
        assert_eq!(run(&folder, &line.replace("--follow", "")).0, 0);
        let (mut running, mut told, mut rotations) =
            (Some(Running::new(&folder, &line)), Vec::new(), 0);
        for row in &rows {
            let (first, rest) = row.split_at(random.usize(..row.len()));
            for part in [first, rest] {
                append(&folder, "log", part);
                match random.u8(..24) {
                    0 => told.extend(running.take().into_iter().flat_map(|it| it.signal("KILL").1)),
                    1..4 => running = running.or_else(|| Some(Running::new(&folder, &line))),
                    4 | 5 => std::thread::sleep(Duration::from_millis(random.u64(..150))),
                    _ => {}
                }
            }
            if random.u8(..15) == 0 {
                rotate(&folder, random.bool(), &mut rotations);
                append(&folder, "log", if random.bool() { header } else { "" });
            }
        }
        append(&folder, "log", last);
        let running = running.unwrap_or_else(|| Running::new(&folder, &line));
        while !told.last().is_some_and(|it| it["key"] == "last" || it["kind"] == "error") {
            told.push(running.next());
        }
        assert!(wanted.len() > 5);
        assert_eq!(
            rejections(&told).collect::<BTreeSet<_>>(),
            wanted,
            "seed {seed}: {:?}",
            told.last()
        );
    }
}

/// Gives the logs to a monitor in pieces, with a restart after each. All must be told once, as in one go.
#[track_caller]
fn check_in_pieces(spec: &str, flags: &str, logs: &[Vec<u8>], random: &mut Rng) {
    let folder = Folder::with_spec(spec);
    let names: Vec<_> = (0..logs.len()).map(|it| format!("log{it}")).collect();
    let line = format!("Main --merge {} --keep-going --late 1h {flags}", names.join(" "));
    let (mut rest, mut told): (Vec<_>, _) = (logs.iter().map(|it| &it[..]).collect(), Vec::new());
    for left in (0..7).rev() {
        for (name, rest) in names.iter().zip(&mut rest) {
            let length = if left == 0 { rest.len() } else { random.usize(..=rest.len() / 3) };
            append(&folder, name, rest.split_off(..length).unwrap());
        }
        let ending = if left == 0 { "--require-termination" } else { "" };
        let (status, found) = run(&folder, &format!("{line} --state state {ending}"));
        assert_ne!(status, 2, "{flags}: {found:?}");
        told.extend(found);
    }
    let whole = run(&folder, &format!("{line} --require-termination")).1;
    let [found, wanted] = [&told, &whole].map(|all| {
        let lines =
            all.iter().filter(|it| it["kind"] == "rejection").map(|it| it["line"].to_string());
        let mut all: Vec<_> = rejections(all).zip(lines).collect();
        all.sort();
        all
    });
    assert!(wanted.len() > 1, "{flags}: {whole:?}");
    assert_eq!(found, wanted, "{flags}");
}

#[test]
fn a_restart_at_any_byte_changes_no_verdict_whatever_the_order_rests_on() {
    let ticking = "channel start, done : Int\nchannel tock
Main = start?_ -> Wait(0) [] tock -> Main
Wait(n) = done?_ -> Main [] tock -> (if n > 2 then FAIL else Wait(n + 1))
log L { clock = tock, period = 120000 }";
    let mut random = Rng::with_seed(1);
    for (spec, flags, files) in [
        (JOBS, "", 1),
        (JOBS, "--each job --sort", 1),
        (JOBS, "--source-key node --skew 2m", 1),
        (JOBS, "--skew 2m", 2),
        (JOBS, "--each job --skew 2m --forget 9m", 3),
        (ticking, "--each job", 1),
        (ticking, "--skew 1m", 2),
    ] {
        let mut logs = vec![b"t,job,node,event,n\n".to_vec(); files];
        // The times are a minute apart, so that some records are over an hour old and others not.
        for row in rows(&mut random, 120) {
            let (time, rest) = row.split_once(',').unwrap();
            logs[random.usize(..files)]
                .extend(format!("{},{rest}", 60 * time.parse::<u64>().unwrap()).bytes());
        }
        check_in_pieces(spec, &format!("--time-key t --field-keys n {flags}"), &logs, &mut random);
    }
}

#[test]
fn a_restart_keeps_what_the_reader_has_learnt() {
    let mut random = Rng::with_seed(2);
    let names: Vec<_> =
        (0..40).map(|n| (if n % 7 % 2 == 0 { "start" } else { "done" }, n)).collect();
    let each = |record: &dyn Fn(&str, usize) -> String| {
        names.iter().map(|it| record(it.0, it.1)).collect::<Vec<_>>()
    };
    let array = format!(
        "[{}]",
        each(&|name, n| format!("{{\"event\": \"{name}\",\r\n\"args\": [{n}], \"é\": 1}}"))
            .join(",\r\n")
    );
    let events = each(&|name, n| format!("{name}.{n}\r\n")).concat();
    let wide =
        ['\u{feff}'].into_iter().chain(events.chars()).flat_map(|it| (it as u16).to_le_bytes());
    for log in [array.into_bytes(), events.clone().into_bytes()] {
        check_in_pieces(JOBS, "", &[log], &mut random);
    }
    let folder = Folder::with_spec(JOBS);
    let wide: Vec<_> = wide.collect();
    folder.write("log", &wide[..24]);
    check(&folder, "Main log --state state", 0, json!([{"events": 1, "unsettled": 1}]));
    append(&folder, "log", &wide[24..]);
    check(&folder, "Main log --state state", 1, json!([{"line": 8}, {}]));

    let rules = r#"log L { matches(${0}, "(?<t>.*) (?<op>\\w+)") and ${op} == "start" => start.millisAs(${t}, "%b %d"), else => done.0 }"#;
    let months = ["Nov", "Feb", "May", "Aug"];
    let dated = each(&|name, n| format!("{} 1 {name}\n", months[n % 4])).concat();
    check_in_pieces(&format!("{JOBS}{rules}"), "", &[dated.into_bytes()], &mut random);
    let spans = r#"log L { ${phase} == "start" => start.millis(${time}), ${phase} == "end" => done.millis(${time}), else => <> }"#;
    let exports = include_bytes!("../../logs/otlp/file.jsonl").to_vec();
    check_in_pieces(&format!("{JOBS}{spans}"), "", &[exports], &mut random);
}

#[test]
fn the_file_holds_only_what_has_come_since_each_start() {
    for flags in [
        "Main log",
        "Main log --source-key node --skew 1s --late 1s",
        "Once log --each n --forget 5s",
    ] {
        let sizes = [100, 1000].map(|count| {
            let folder = Folder::with_spec(JOBS);
            let pair = |n: usize| {
                format!("{},0,start,{n}\n{},1,done,{n}\n", 10_000 + 4 * n, 10_001 + 4 * n)
            };
            folder.write(
                "log",
                format!("t,node,event,n\n{}", (1000..1000 + count).map(pair).collect::<String>()),
            );
            assert_eq!(
                run(&folder, &format!("{flags} --state state --time-key t --field-keys n")).0,
                0
            );
            folder.path("state").metadata().unwrap().len()
        });
        assert!(sizes[1] < sizes[0] + 50, "{flags}: {sizes:?}");
    }
}

#[test]
fn keys_that_have_ended_or_stopped_stay_so() {
    let folder = Folder::with_spec(JOBS);
    let line = "Once log --state state --each job";
    folder.write("log", "job,event,n\nended,start,1\nended,done,2\nbad,done,3\nopen,start,4\n");
    check(&folder, line, 1, json!([{"key": "bad"}, {"events": 3}]));
    check(&folder, line, 0, json!([{"events": 0, "earlier_rejections": 1, "warnings": []}]));
    append(&folder, "log", "bad,done,5\nopen,done,6\nended,start,7\n");
    check(&folder, line, 1, json!([{"key": "ended", "line": 8}, {"events": 1, "unchecked": 1}]));
}

#[test]
fn what_happened_to_the_log_meanwhile_is_found_or_warned_of() {
    let lost = json!([{"code": "lost-records"}, {"kind": "summary", "events": 1}]);
    let after = |change: &dyn Fn(&Folder), status, wanted: &Value| {
        let folder = Folder::with_spec(JOBS);
        folder.write("log", "start.1\ndone.2\nstart.3\n");
        check(&folder, "Main log --state state", 0, json!([{"events": 3}]));
        append(&folder, "log", "done.4\nstart.5\n");
        change(&folder);
        append(&folder, "log", "done.6\n");
        check(&folder, "Main log --state state", status, wanted.clone());
    };
    after(&|it| rename(it, "log", "any name"), 0, &json!([{"events": 3, "warnings": []}]));
    after(&|it| it.write("log", ""), 0, &lost);
    after(&|it| std::fs::remove_file(it.path("log")).unwrap(), 0, &lost);
}

#[test]
fn a_truncation_after_which_the_log_starts_alike_is_told_by_its_copy() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "event,n\n");
    check(&folder, "Main log --state state", 0, json!([{"code": "no-events"}, {}]));
    append(&folder, "log", "start,1\n");
    rotate(&folder, true, &mut 0);
    append(&folder, "log", "event,n\ndone,2\n");
    check(&folder, "Main log --state state", 0, json!([{"code": "lost-records"}, {"events": 2}]));
}

#[test]
fn a_changed_spec_is_a_warning_and_a_state_that_cannot_be_used_an_error() {
    let (folder, line) = (Folder::with_spec(JOBS), "Main log --state state");
    folder.write("log", "start.1\n");
    folder.write("other", "");
    check(&folder, line, 0, json!([{"events": 1}]));
    folder.write("spec.cspe", format!("{JOBS}N = 1"));
    check(&folder, line, 0, json!([{"code": "changed-spec"}, {}]));
    let good = std::fs::read_to_string(folder.path("state")).unwrap();
    refuses(&folder, "Main other --state state", "it is of log, not of other");
    refuses(&folder, "Main log --state state --each job", "it has one monitor");
    refuses(&folder, "Main log --state state --source-key s", "other settings");
    refuses(&folder, "Main log --state no/state", "cannot write no/state");
    folder.write("spec.cspe", JOBS.replace("start?_", "start.2"));
    refuses(&folder, line, "the spec has changed, and the process rejects start.1");
    assert_eq!(std::fs::read_to_string(folder.path("state")).unwrap(), good);
    folder.write("spec.cspe", JOBS);
    for (text, words) in [
        (good.replace("start.1", "start.2"), "checksum"),
        (good[..good.len() / 2].to_owned(), "damaged"),
        (String::new(), "damaged"),
        (r#"{"version": 2}"#.to_owned(), "version 2"),
    ] {
        folder.write("state", text);
        refuses(&folder, line, words);
    }
    let running = Running::new(&folder, "Main log --state busy --follow --ack");
    running.expect(json!({"kind": "accepted"}));
    refuses(&folder, "Main log --state busy", "another monitor");
}

/// A limit on the size of files fails a write half way, as a full disk does.
#[test]
fn a_full_disk_leaves_the_last_good_state() {
    let (folder, line) = (Folder::with_spec(JOBS), "Main log --state state --each job");
    folder.write("log", "job,event,n\na,start,1\n");
    check(&folder, line, 0, json!([{"events": 1}]));
    let good = std::fs::read(folder.path("state")).unwrap();
    append(
        &folder,
        "log",
        (0..500).map(|it| format!("j{it},start,{it}\n")).collect::<String>() + "a,start,2\n",
    );
    let mut limited = Command::new("sh");
    limited
        .args(["-c", r#"ulimit -f 8 && exec "$0" "$@""#, crate::support::cli::CSPE])
        .args(words(line));
    let output = limited.current_dir(folder.path("")).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.code() == Some(2) && printed.contains("cannot write state"),
        "{output:?}"
    );
    assert_eq!(std::fs::read(folder.path("state")).unwrap(), good);
    assert!(!folder.path("state.tmp").exists());
    check(&folder, line, 1, json!([{"event": "start.2"}, {"events": 500}]));
}

/// The files in `version-1` are never made again: later versions must read this state.
#[test]
fn a_state_of_version_1_is_resumed() {
    let folder = Folder::with_spec(include_str!("version-1/spec.cspe"));
    folder.write("state", include_str!("version-1/state.json"));
    folder.write("log", include_str!("version-1/log.csv"));
    append(&folder, "log", "ne,6\n1030,ended,a,start,7\n1031,bad,a,start,8\n");
    let (status, told) = run(&folder, "Main log --state state --require-termination --late 0s");
    let wanted = [r#""late" "tick.1029000" "failed""#, r#""ended" "start.7" "refused""#];
    assert_eq!(
        (status, rejections(&told).collect::<Vec<_>>()),
        (1, wanted.map(String::from).into()),
        "{told:#?}"
    );
    assert_eq!(told.last().unwrap()["unchecked"], 1);
}

#[test]
fn a_key_that_meets_a_limit_is_told_at_once_and_has_no_verdict_after_a_restart() {
    let spec = "channel go : Int\nf(n) = if n == 0 then 0 else f(n - 1)\nMain = go?n -> (f(n) == 0 & Main)";
    for flags in ["", "--time-key t --forget 1m"] {
        let folder = Folder::with_spec(spec);
        folder.write("log", "t,job,event,n\n1,a,go,100000\n2,a,go,1\n900,b,go,1\n");
        let line = format!(
            "Main log --state state --each job --field-keys n --max-evaluation 1000 {flags}"
        );
        let running = Running::new(&folder, &format!("{line} --follow"));
        running.expect(json!({"kind": "undecided", "key": "a"}));
        let status = running.signal("TERM").0.unwrap();
        assert!(status > 1);
        let told =
            json!([{"kind": "undecided"}, {"verdict": "undecided", "undecided": [{"key": "a"}]}]);
        check(&folder, &line, status, told);
    }
}

#[test]
fn a_key_is_not_forgotten_by_a_time_from_before_its_last_record() {
    let folder =
        Folder::with_spec("channel start, done : Int\nMain = start?_ -> Main [] done?_ -> SKIP");
    folder.write("log", "t,job,event,n\n");
    for (row, flags) in
        [("0,a,start", "--forget 1h"), ("3000,a,start", ""), ("4000,a,done", "--forget 1h")]
    {
        append(&folder, "log", format!("{row},0\n"));
        let line = format!("Main log --state state --each job --time-key t --field-keys n {flags}");
        check(&folder, &line, 0, json!([{"events": 1, "forgotten": null}]));
    }
}

#[test]
fn a_record_of_one_ordered_file_is_never_late() {
    let folder = Folder::with_spec(JOBS);
    for text in ["t,job,event,n\n1,a,start,0\n", "1,a,done,0\n"] {
        append(&folder, "log", text);
        let line =
            "Once log --state state --each job --time-key t --field-keys n --forget 1h --late 0s";
        check(&folder, line, 0, json!([{"events": 1, "warnings": []}]));
    }
}

#[test]
fn a_state_never_takes_the_place_of_a_log() {
    let folder = Folder::with_spec(JOBS);
    folder.write("s.tmp", "start.1\n");
    for flags in ["s.tmp --state s", "./s.tmp --state s.tmp", "later.tmp --state later"] {
        refuses(&folder, &format!("Main {flags}"), "would overwrite the log");
    }
    assert_eq!(std::fs::read(folder.path("s.tmp")).unwrap(), b"start.1\n");
}

#[test]
fn logs_of_one_name_are_told_apart_by_their_folders() {
    let folder = Folder::with_spec(JOBS);
    for name in ["a", "b"] {
        std::fs::create_dir(folder.path(name)).unwrap();
        folder.write(&format!("{name}/log"), format!("t,job,event,n\n1,{name},start,0\n"));
    }
    let line = |logs: &str| {
        format!("Main --merge {logs} --state state --each job --time-key t --field-keys n")
    };
    assert_eq!(run(&folder, &line("a/log b/log")).0, 0);
    assert_eq!(run(&folder, &line("./a/log b/log")).0, 0);
    refuses(&folder, &line("b/log a/log"), "it is of a/log, b/log, not of b/log, a/log");
}

#[test]
fn no_rejection_of_a_line_waits_for_the_summary() {
    let folder = Folder::with_spec(&format!(
        r#"{JOBS}log L {{ ${{op}} == "twice" => <done.1, done.2>, else => <> }}"#
    ));
    folder.write("log", "op=twice\n");
    let running = Running::new(&folder, "Main log --state state --follow --ack --keep-going");
    running.expect(json!({"kind": "rejection", "event": "done.1"}));
    running.expect(json!({"kind": "further-rejection", "event": "done.2", "line": 1}));
}

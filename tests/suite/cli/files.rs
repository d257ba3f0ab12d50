//! Which files a command reads, and how their bytes become text.

use crate::support::cli::{Folder, column};

#[test]
fn a_folder_means_its_cspm_files_only_when_asked() {
    let folder = Folder::with_spec("channel a\nP = a -> P\n");
    let names = ["a.csp", "b.cspm", "c.fdr", "d.FDR2"];
    names.iter().chain(&["e.txt"]).for_each(|name| folder.write(name, "P  =  Missing\n"));
    assert_eq!(folder.run(&["check", "."]).status, 0);
    assert_eq!(folder.run(&["fmt", "--check", "."]).status, 0);
    let paths = names.map(|name| format!("./{name}"));
    let (status, checked) = folder.json(&["check", "--cspm", "."]);
    let mut files = column(&checked["diagnostics"], "file");
    files.dedup();
    assert_eq!((status, &files[..4]), (1, &paths.each_ref().map(String::as_str)[..]));
    assert_eq!(folder.json(&["fmt", "--cspm", "."]).1["changed"], serde_json::json!(paths));
}

#[test]
fn a_code_page_is_read_in_comments_and_kept_by_fmt() {
    let folder = Folder::with_spec("");
    let comments = b"-- caf\xe9 \x93and\x94 caf\xc3\xa9\n{- \xe9\x81\xa0x -}\n";
    folder.write("spec.cspe", [comments, &b"P  =  Q -- \x80\n"[..]].concat());
    let checked = folder.run(&["check", "spec.cspe"]);
    assert!(checked.status == 1 && checked.stdout.contains("-- €"), "{checked:?}");
    assert_eq!(folder.run(&["fmt", "spec.cspe"]).status, 0);
    let formatted = std::fs::read(folder.path("spec.cspe")).unwrap();
    assert_eq!(formatted, [comments, &b"P = Q -- \x80\n"[..]].concat());
}

#[test]
fn a_code_page_is_refused_outside_comments() {
    let folder = Folder::with_spec("");
    for code in [&b"s = \"-- \xe9\""[..], b"caf\xe9 = 1", b"{- -}\xe9"] {
        folder.write("spec.cspe", [b"-- \xe9\n", code].concat());
        let ran = folder.run(&["check", "spec.cspe"]);
        assert!(ran.status == 2 && ran.stderr.contains("line 2, column"), "{ran:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_linked_spec_includes_beside_its_target_and_beside_the_link() {
    let folder = Folder::with_spec("include \"link.cspe\"\n");
    folder.write("real/main.cspe", "include \"a.cspe\"\ninclude \"b.cspe\"\nP = a -> b -> STOP\n");
    folder.write("real/a.cspe", "channel a\n");
    folder.write("b.cspe", "channel b\nQ = Missing\n");
    std::os::unix::fs::symlink("real/main.cspe", folder.path("link.cspe")).unwrap();
    for root in ["link.cspe", "spec.cspe"] {
        let (_, checked) = folder.json(&["check", root]);
        let all = checked["diagnostics"].as_array().unwrap().iter();
        let errors: Vec<_> =
            all.filter(|it| it["severity"] == "error").map(|it| &it["file"]).collect();
        assert_eq!(errors, ["b.cspe"], "{checked}");
    }
}

#[test]
fn no_control_of_a_log_or_a_spec_reaches_the_terminal() {
    let controls = ['\u{202e}', '\u{2066}', '\u{61c}', '\u{9b}', '\u{85}'];
    let text = String::from_iter(controls);
    let spec = format!(
        "channel say : String\nP = say!\"{text}\" -> say?s -> FAIL\nassert P :[has trace]: <say.\"{text}\", say.\"\">\n"
    );
    let folder = Folder::with_spec(&spec);
    folder.write("log.csv", format!("say,x{text}x\n"));
    folder.write("unknown.csv", format!("s{text}ay,x\n"));
    let commands: [&[&str]; 6] = [
        &["monitor", "spec.cspe", "P", "log.csv"],
        &["monitor", "spec.cspe", "P", "unknown.csv"],
        &["check", "spec.cspe"],
        &["simulate", "spec.cspe", "P"],
        &["traces", "spec.cspe", "P"],
        &["graph", "spec.cspe", "P"],
    ];
    for command in commands {
        for format in ["human", "json"] {
            let ran = folder.run(&[command, &["--format", format]].concat());
            let printed = ran.stdout + &ran.stderr;
            assert!(printed.contains("202e") && !printed.contains(controls), "{printed}");
        }
    }
}

#[test]
fn a_nested_include_is_found_beside_its_file_or_else_beside_the_root() {
    let folder = Folder::with_spec("include \"lib/a.csp\"\nprint (N, K)\n");
    folder.write("lib/a.csp", "include \"lib/n.csp\"\ninclude \"k.csp\"\n");
    folder.write("lib/n.csp", "N = 1");
    folder.write("k.csp", "K = 1");
    let check = || {
        let found = folder.json(&["check", "spec.cspe"]).1;
        let codes = crate::support::cli::column(&found["diagnostics"], "code").join(" ");
        (found["prints"][0]["value"].as_str().unwrap_or_default().to_owned(), codes)
    };
    assert_eq!(check(), ("(1, 1)".to_owned(), String::new()));
    folder.write("lib/k.csp", "K = 2");
    assert_eq!(check(), ("(1, 2)".to_owned(), "ambiguous-include".to_owned()));
}

#[test]
#[cfg(unix)]
fn fmt_changes_nothing_about_a_file_but_its_text() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let folder = Folder::with_spec("P  =  STOP [[ ]]\n");
    folder.write("linked.cspe", "Q=STOP\n");
    std::fs::hard_link(folder.path("linked.cspe"), folder.path("other.txt")).unwrap();
    let spec = folder.path("spec.cspe");
    std::fs::set_permissions(&spec, PermissionsExt::from_mode(0o640)).unwrap();
    // Only root can give a file away. For any other user this tests the mode and the links.
    let _ = chown(&spec, Some(1234), Some(5678));
    let facts = || spec.metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = facts();
    assert_eq!(folder.run(&["fmt", "."]).status, 0);
    let read = |name| std::fs::read_to_string(folder.path(name)).unwrap();
    assert_eq!((facts(), read("spec.cspe")), (before, "P = STOP[[ ]]\n".into()));
    assert_eq!([read("linked.cspe"), read("other.txt")], ["Q = STOP\n"; 2]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 3);
}

/// A limit on the size of files makes the system send a signal in the middle of the write.
#[test]
#[cfg(unix)]
fn a_signal_during_fmt_leaves_the_old_text_and_no_copy() {
    for has_link in [false, true] {
        let text = format!("S={{{}}}\n", ["1"; 240].join(","));
        let folder = Folder::with_spec(&text);
        if has_link {
            std::fs::hard_link(folder.path("spec.cspe"), folder.path("other.txt")).unwrap();
        }
        let ran = std::process::Command::new("sh")
            .args(["-c", "ulimit -c 0; ulimit -f 1; exec \"$0\" fmt spec.cspe"])
            .arg(folder.command(&[]).get_program())
            .current_dir(folder.path(""))
            .output();
        // Where the signal is ignored, the write fails.
        assert!(matches!(ran.unwrap().status.code(), None | Some(2)));
        assert_eq!(std::fs::read_to_string(folder.path("spec.cspe")).unwrap(), text);
        assert_eq!(folder.path("").read_dir().unwrap().count(), 1 + usize::from(has_link));
    }
}

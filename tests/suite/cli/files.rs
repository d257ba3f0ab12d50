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

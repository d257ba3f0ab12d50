//! The examples in the manual do what it says.

use std::process::Command;

use cspe_eval::Cancel;
use cspe_ide::{edited, fixes};
use cspe_model::{Code, FileId, Severity};

use crate::support::cli::{CSPE, Folder, example, repository};
use crate::support::{analysis, problems};

fn page(name: &str) -> String {
    std::fs::read_to_string(repository().join("docs").join(name)).unwrap()
}

fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect()
}

fn diagnostic_examples() -> Vec<(Code, String)> {
    let page = page("diagnostics.md");
    let example = |&code: &Code| {
        let section =
            page.split("\n### ").find(|section| section.lines().next() == Some(code.name()));
        // The second code of one name has the section's second example.
        let earlier = Code::ALL.iter().take_while(|&&it| it != code);
        let number = earlier.filter(|it| it.name() == code.name()).count();
        let text =
            blocks(section.unwrap_or_else(|| panic!("{code:?} has no entry")), "cspe")[number];
        (code, format!("channel a, b\nchannel n : {{0..3}}\n{text}"))
    };
    // These need a log or several files, and are tested with them.
    let needs_files = [
        Code::NoEvents,
        Code::NearMiss,
        Code::DuplicateKey,
        Code::DamagedRecord,
        Code::AmbiguousTime,
        Code::NoTime,
        Code::AmbiguousInclude,
    ];
    Code::ALL.iter().filter(|code| !needs_files.contains(code)).map(example).collect()
}

#[test]
fn each_code_has_an_example_that_gives_it() {
    for (code, source) in diagnostic_examples() {
        let analysis = analysis(&source);
        if code.severity() == Severity::Hint {
            assert!(analysis.diagnostics().iter().any(|it| it.code == code), "{source}");
        } else {
            assert_eq!(
                problems(&analysis).iter().map(|it| it.code).collect::<Vec<_>>(),
                [code],
                "{source}"
            );
        }
    }
}

#[test]
fn the_fixes_of_those_examples_remove_their_diagnostics_and_add_no_error() {
    let mut mended = Vec::new();
    for (code, source) in diagnostic_examples() {
        let before = analysis(&source);
        for diagnostic in before.diagnostics().iter().filter(|it| it.code == code) {
            for fix in fixes::for_diagnostic(&before, diagnostic, &Cancel::default()) {
                let after = analysis(&edited::text(&source, FileId::ROOT, &fix.edits));
                let is_left = |it: &&cspe_model::Diagnostic| {
                    it.code == code || it.severity() == Severity::Error
                };
                assert_eq!(after.diagnostics().iter().find(is_left), None, "{}", fix.title);
                mended.extend((!fix.title.starts_with("Allow")).then(|| code.name()));
            }
        }
    }
    mended.dedup();
    assert_eq!(
        mended,
        [
            "syntax",
            "unknown-name",
            "type-mismatch",
            "doomed",
            "masked-failure",
            "misleading-layout",
            "missing-case",
            "shadowing-input",
            "subtype-of-set",
            "unary-minus",
            "unused"
        ]
    );
}

/// Without strace this checks nothing, which CI does not allow.
#[test]
#[cfg(target_os = "linux")]
fn the_tutorial_runs_as_written() {
    if Command::new("strace").arg("-V").output().is_err() {
        return assert!(std::env::var_os("CI").is_none(), "the tutorial needs strace");
    }
    let (page, folder) = (page("tutorial.md"), Folder::with_spec(""));
    for name in ["copy.c", "files.cspe"] {
        folder.write(name, example(&format!("strace/{name}")));
    }
    assert!(
        blocks(&page, "cspe")
            .concat()
            .lines()
            .all(|line| example("strace/files.cspe").contains(line))
    );
    let sessions = blocks(&page, "console").concat();
    for step in sessions.split("$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap();
        let script = format!("cspe() {{ \"$0\" \"$@\"; }}; {command}");
        let output = Command::new("sh")
            .args(["-c", &script, CSPE])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert_eq!(
            output.status.code(),
            Some(shown.starts_with("rejected").into()),
            "{command}: {output:?}"
        );
        assert!(
            shown.split(['\n', '…']).all(|part| printed.contains(part.trim())),
            "{command}: {printed}"
        );
    }
}

/// Runs a page's commands on one of its specs. Each has this status, if that is given.
#[cfg(unix)]
fn runs_as_written(name: &str, (file, block): (&str, usize), status: Option<i32>) {
    let (page, folder) = (page(name), Folder::with_spec(""));
    folder.write(file, blocks(&page, "cspe")[block]);
    let sessions = blocks(&page, "console").concat();
    // The Python package's tests run the others.
    for step in sessions.split("$ ").filter(|step| step.starts_with("cspe ")) {
        let (command, shown) = step.split_once('\n').unwrap();
        let script = format!("cspe() {{ \"$0\" \"$@\"; }}; {command}");
        let mut shell = Command::new("sh");
        let output =
            shell.args(["-c", &script, CSPE]).current_dir(folder.path("")).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(status.is_none_or(|it| output.status.code() == Some(it)), "{command}: {output:?}");
        assert!(
            shown.split(['\n', '…']).all(|part| printed.contains(part)),
            "{command}: {printed}"
        );
    }
}

#[test]
#[cfg(unix)]
fn the_pages_on_testing_large_models_and_fdr_run_as_written() {
    runs_as_written("testing.md", ("door.cspe", 0), Some(0));
    runs_as_written("assertions.md", ("table.cspe", 1), None);
    runs_as_written("fdr.md", ("door.csp", 0), Some(0));
}

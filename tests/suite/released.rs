//! The examples of each release give what that release's binary gave. Neither is ever edited.

use serde_json::{Value, json};

use crate::support::cli::{Folder, repository};

fn each(list: &Value, part: impl Fn(&Value) -> Value) -> Value {
    list.as_array().unwrap().iter().map(part).collect()
}

fn sorted(traces: &Value) -> Value {
    let mut traces: Vec<Vec<String>> = serde_json::from_value(traces.clone()).unwrap();
    traces.sort();
    json!(traces)
}

#[test]
fn the_examples_of_release_1401e30_keep_their_results() {
    keep_their_results("tests/released");
}

#[test]
fn the_examples_of_release_1596764_keep_their_results() {
    keep_their_results("tests/released/1596764");
}

fn keep_their_results(release: &str) {
    let read = |name: &str| std::fs::read_to_string(repository().join(release).join(name));
    for line in read("results.jsonl").unwrap().lines() {
        let released: Value = serde_json::from_str(line).unwrap();
        let file = released["file"].as_str().unwrap();
        let folder = Folder::with_spec(&read(file).unwrap());
        let found = match released["process"].as_str() {
            Some(process) if released["log"].is_string() => {
                folder.write("log", released["log"].as_str().unwrap());
                let (status, found) = folder.json(&["monitor", "spec.cspe", process, "log"]);
                let counts = [&found["events"], &found["ignored"]];
                let rejection = ["line", "event", "reason"].map(|key| &found["rejection"][key]);
                json!({ "file": file, "process": process, "log": released["log"], "status": status, "counts": counts, "rejection": rejection })
            }
            Some(process) => {
                let (_, found) = folder.json(&["traces", "spec.cspe", process, "--depth", "3"]);
                let (traces, terminating) =
                    (sorted(&found["traces"]), sorted(&found["terminating"]));
                json!({ "file": file, "process": process, "traces": traces, "terminating": terminating })
            }
            None => {
                let (status, found) = folder.json(&["check", "spec.cspe"]);
                let diagnostics = each(&found["diagnostics"], |it| {
                    json!([
                        it["code"],
                        it["range"]["start"]["offset"],
                        it["range"]["end"]["offset"]
                    ])
                });
                // Any of the shortest counterexamples will do.
                let assertions = each(&found["assertions"], |it| {
                    json!([
                        it["line"],
                        it["verdict"],
                        it["counterexample"].as_array().unwrap().len()
                    ])
                });
                json!({ "file": file, "status": status, "diagnostics": diagnostics, "assertions": assertions })
            }
        };
        assert_eq!(found, released);
    }
}

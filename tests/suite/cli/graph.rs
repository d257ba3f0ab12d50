//! With no flag, a graph is one that the tools can draw. The extension's tests give it to Mermaid.

use std::process::Command;

use crate::support::cli::{Folder, example};

/// Each with the process `System`, and what its note must say.
fn large_specs() -> Vec<(String, &'static str)> {
    let fails: Vec<_> = (0..600).map(|n| format!("c{n} -> FAIL")).collect();
    let channels: Vec<_> = (0..600).map(|n| format!("c{n}")).collect();
    vec![
        (example("descriptors.cspe"), "Cut at"),
        ("channel c : {0..39}\nP(n) = c?m -> (n >= 0 & P(m))\nSystem = P(0)".to_owned(), "Cut at"),
        ("channel c : {0..249}\nSystem = c?_ -> System".to_owned(), "3 of its events"),
        (
            format!("channel s : String\nSystem = s!\"{}\" -> STOP", "&".repeat(20_000)),
            "labels are cut",
        ),
        (format!("channel {}\nSystem = {}", channels.join(", "), fails.join("\n [] ")), "Cut at"),
    ]
}

#[test]
fn a_large_graph_is_cut_to_what_can_be_drawn_and_says_so() {
    let has_graphviz = Command::new("dot").arg("-V").output().is_ok();
    assert!(has_graphviz || std::env::var_os("CI").is_none(), "this needs Graphviz");
    for (spec, note) in large_specs() {
        let folder = Folder::with_spec(&spec);
        let mermaid = folder.run(&["graph", "spec.cspe", "System", "--format", "mermaid"]).stdout;
        assert!(mermaid.len() <= 50_000 && (1..=500).contains(&(mermaid.matches("\"|").count())));
        let dot = folder.run(&["graph", "spec.cspe", "System"]).stdout;
        assert!(dot.lines().nth(1).unwrap().contains(note), "{note}: {dot}");
        if has_graphviz {
            folder.write("graph.dot", &dot);
            let drawn =
                Command::new("dot").arg("-Tsvg").arg(folder.path("graph.dot")).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&drawn.stderr), "");
            let svg = String::from_utf8_lossy(&drawn.stdout);
            assert_eq!(svg.matches("class=\"edge\"").count(), dot.matches(" -> n").count());
        }
    }
}

#[test]
fn a_number_of_states_gets_every_arrow() {
    let folder = Folder::with_spec("channel c : {0..249}\nSystem = c?_ -> System");
    let dot = folder.run(&["graph", "spec.cspe", "System", "--states", "1"]).stdout;
    assert_eq!(dot.matches("n0 -> n0").count(), 250);
}

#[test]
fn each_tool_gets_labels_that_it_reads_as_they_are_meant() {
    let folder = Folder::with_spec(
        r#"channel h, tau, exit, Terminate
channel s : String
channel t : (Bool, Bool)
P = (h -> tau -> exit -> Terminate -> t.(true, false) -> s."b|a" -> s.":)" -> s."é%" -> s."'" -> s."\"" -> SKIP) \ {h}"#,
    );
    let run = |process: &str, flags: &[&str]| {
        folder.run(&[&["graph", "spec.cspe", process], flags].concat())
    };
    let labels = |flags: &[&str]| {
        let written = run("P", &[&["--format", "aut"], flags].concat()).stdout;
        let label = |line: &str| Some(line.split_once(", ")?.1.rsplit_once(", ")?.0.to_owned());
        written.lines().skip(1).filter_map(label).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        labels(&["--for", "mcrl2"]),
        r#"tau "tau!" "exit" "Terminate!" "t.(true, false)" "s.'b%7Ca'" "s.':%29'" "s.'%C3%A9%25'" "s.'%27'" "s.'%5C''" "Terminate""#
    );
    let in_ascii = r#""tau!" "exit!" "Terminate" "t.(true, false)" "s.'b|a'" "s.':)'" "s.'%C3%A9%25'" "s.'%27'" "s.'%5C''" "exit""#;
    assert_eq!(labels(&["--for", "cadp"]), format!("i {in_ascii}"));
    assert_eq!(labels(&["--for", "ltsmin"]), format!("tau {in_ascii}"));
    assert!(labels(&[]).ends_with(r#""s.'é%'" "s.'\''" "s.'\u0022'" "✓""#));

    let long =
        run(&format!("s.\"{}\" -> STOP", "x".repeat(2100)), &["--format=aut", "--for=ltsmin"]);
    assert!(long.status == 2 && long.stdout.is_empty() && long.stderr.contains("2000 bytes"));
    let drawn = run("P", &["--for", "cadp"]);
    assert!(drawn.status == 2 && drawn.stderr.contains("--format aut"), "{drawn:?}");
}

//! The search against CSP's laws.

use cspe_check::Verdict;

use crate::support::networks::Generator;
use crate::support::tally::Tally;
use crate::support::{analysis, reports, seeded};

#[test]
fn the_laws_of_csp_hold() {
    const LAWS: [(&str, &str); 20] = [
        (r"(P |~| Q) \ A", r"(P \ A) |~| (Q \ A)"),
        ("(P |~| Q)[[REL]]", "P[[REL]] |~| Q[[REL]]"),
        ("(P [] Q)[[REL]]", "P[[REL]] [] Q[[REL]]"),
        ("P [> Q", "(P [] Q) |~| Q"),
        ("P |~| P", "P"),
        ("P [] STOP", "P"),
        ("P [] (Q |~| R)", "(P [] Q) |~| (P [] R)"),
        ("P |~| (Q [] R)", "(P |~| Q) [] (P |~| R)"),
        (r"(P \ A) \ B", r"P \ union(A, B)"),
        (r"P \ {}", "P"),
        ("P [| A |] Q", "Q [| A |] P"),
        ("P [| A |] (Q |~| R)", "(P [| A |] Q) |~| (P [| A |] R)"),
        ("P [ Events || Events ] Q", "P [| Events |] Q"),
        (r"(P ||| Q) \ A", r"(P \ A) ||| (Q \ A)"),
        ("P ||| SKIP", "P"),
        ("P ; SKIP", "P"),
        ("(P |~| Q) ; R", "(P ; R) |~| (Q ; R)"),
        (r"(P ; Q) \ A", r"(P \ A) ; (Q \ A)"),
        (r"P /\ (Q |~| R)", r"(P /\ Q) |~| (P /\ R)"),
        (r"normal((P [| A |] Q) \ B)", r"(P [| A |] Q) \ B"),
    ];
    let tally = Tally::default();
    for seed in 0..seeded(250).cases / 8 {
        let mut random = Generator::new(seed.into(), false);
        let mut source =
            format!("{}A = {}\nB = {}\n", random.definitions(), random.set(), random.set());
        for (name, depth) in [("P", usize::from(seed % 4 == 0)), ("Q", 0), ("R", 0)] {
            source += &format!("{name} = {}\n", random.network(depth));
        }
        let (program, relation) = (source.clone(), random.relation());
        let claims = LAWS.iter().flat_map(|&(one, other)| [(one, other), (other, one)]);
        let claims: Vec<_> = claims
            .map(|(one, other)| format!("assert {one} [FD= {other}\n").replace("REL", relation))
            .collect();
        source.extend(claims.iter().cloned());
        let mut analysis = analysis(&source);
        // Normalising a random process can take a very long time.
        analysis.settings.search.cap = Some(3000);
        let reports = reports(&analysis);
        assert_eq!(reports.len(), claims.len());
        for (report, claim) in reports.iter().zip(claims) {
            let is_cut = report.summary.contains("stopped at its budget");
            assert!(
                report.verdict == Verdict::Passed || is_cut,
                "{program}{claim}{}",
                report.summary
            );
            if is_cut { tally.skipped("cut at its budget") } else { tally.checked() }
        }
    }
    tally.finish();
}

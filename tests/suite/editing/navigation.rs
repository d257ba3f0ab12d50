use cspe_ide::editing::{definition, highlights, references};

use super::fixture::check;

#[test]
fn definitions() {
    for text in [
        "channel «a»\nP = $0a -> P",
        "channel a\n«P» = a -> P$0",
        "channel c : Int\nP(x) = c?«x» -> c!x$0 -> STOP",
        "channel c : Int.Int\nP(«x») = c?x:{$0x}?_ -> STOP",
        "f(x) = let «g»(y) = y within $0g(x)\ng(y) = 0",
        "S = {$0x | «x» <- {1}}",
        "datatype T = «A» | B\nx = A$0",
        "N = $0card({})",
        "N = $0missing",
        "channel «a»\nP = (b b -> $0a ->",
        "include \"lib\"\nP = $0Q\n//// lib\n«Q» = STOP",
        "include \"li$0b\"\n//// lib\n«»Q = STOP",
        "include \"lib\"\n«P» = STOP\n//// lib\nQ = P$0",
    ] {
        check(text, |it| {
            Vec::from_iter(definition(&it.analysis, it.file, it.offset).map(|it| it.name))
        });
    }
}

#[test]
fn references_follow_scope_across_files_and_into_broken_text() {
    for text in [
        "channel c : Int\nP(«x$0») = c!«x» -> c?x -> c!x -> STOP [] c!«x» -> STOP",
        "include \"lib\"\nP = «$0a» -> P\nassert P :[has trace]: <«a»>\n//// lib\nchannel «a»\nQ = «a» -> Q",
        "N = «card$0»({}) + «card»({1})\nf(card) = card",
        "channel «a$0», b\nP = b -> ) «a» -> P\nQ = P [[ «a» <- b ]] \\ {«a»}",
        "«Q$0»(x) = STOP\nP = ) «Q»(1)\n«Q»(2) [] STOP",
        "«f» :: (Int) -> Int\n«f$0»(x) = x",
        "channel «trace$0»\nassert STOP :[has trace]: <«trace»>",
        "channel «t$0»\nassert STOP :[tau priority over]: {«t»}",
    ] {
        check(text, |it| {
            references(&it.analysis, it.file, it.offset).iter().map(|it| it.span).collect()
        });
    }
}

#[test]
fn highlights_stay_in_the_file_and_tell_the_declaration() {
    let text = "include \"lib\"\nchannel «a»\nP = $0a -> P\n//// lib\nQ = a -> Q";
    check(text, |it| {
        let found = highlights(&it.analysis, it.file, it.offset);
        assert_eq!(found.len(), 2);
        found.iter().filter(|it| it.is_declaration).map(|it| it.span).collect()
    });
}

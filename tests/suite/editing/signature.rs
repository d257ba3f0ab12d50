use cspe_ide::editing::signature_help;

use super::fixture::Fixture;

const DECLARATIONS: &str = "channel a\nchannel open : Int.{0..9}\nadd(x, (y, _)) = x + y\n";

#[test]
fn the_innermost_call_or_event_is_shown_with_its_active_part() {
    for (text, expected) in [
        ("N = add($0", "add(«x: Int», (y, _): (Int, a)) : Int"),
        ("N = add(1, $0)", "add(x: Int, «(y, _): (Int, a)») : Int"),
        ("N = add(1, (2, $03))", "add(x: Int, «(y, _): (Int, a)») : Int"),
        ("N = add(card({1}$0), 2)", "card(«set: {a}»)"),
        ("N = add(card({1})$0, 2)", "add(«x: Int», (y, _): (Int, a)) : Int"),
        ("N = add(1, 2)$0", ""),
        ("N = add$0(1, 2)", ""),
        ("P = open.$0", "open.«Int».{0..9}"),
        ("P = open.1.$0\nQ = STOP", "open.Int.«{0..9}»"),
        ("P = open.1$0.2 -> P", "open.«Int».{0..9}"),
        ("P = open?x!$0", "open.Int.«{0..9}»"),
        ("P = open.1?y$0 -> P", "open.Int.«{0..9}»"),
        ("P = open!add(1, $0", "add(x: Int, «(y, _): (Int, a)») : Int"),
        ("P = open!(1 + $0", "open.«Int».{0..9}"),
        ("P = open?x?y $0-> P", ""),
        ("P = open?x?y -> $0", ""),
        ("P = open?x?y when $0", ""),
        ("P = open$0?x?y -> P", ""),
        ("P = a.$0", ""),
        ("P(c) = c!\"s\"$0 -> STOP", "c.«String»"),
        ("assert STOP :[has trace]: <a, open.1.$0>", "open.Int.«{0..9}»"),
    ] {
        let it = Fixture::new(&format!("{DECLARATIONS}{text}"));
        let shown = signature_help(&it.analysis, it.file, it.offset).map(|mut help| {
            let active = &help.parameters[help.active];
            help.label.insert(active.end, '»');
            help.label.insert(active.start, '«');
            help.label
        });
        assert_eq!(shown.unwrap_or_default(), expected, "{text}");
    }
}

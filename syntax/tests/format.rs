use cspe_syntax::format;
use expect_test::{Expect, expect};

fn formatted(text: &str) -> String {
    let once = format(text).unwrap();
    assert!(format(&once).unwrap() == once, "a second run changes:\n{once:.2000}");
    once
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&formatted(text));
}

#[test]
fn spaces() {
    check(
        "\n\nchannel a,b:Int . {0 .. N - 1}  datatype T=A|B\n\n\n\nP( x,(y , _) )=x>0&c ? v : S ! x + 1 when v>=1→P(x*2,(#s,<1 ,2>))□[]i:{j|j<-S,j>0}@Q[|{|c|}|]R[A||B]SKIP;FAIL\nassert  not P:[ has  trace[T] ] : <a,b . 1>",
        expect![[r#"
            channel a, b : Int.{0..N-1}
            datatype T = A | B

            P(x, (y, _)) =
                x > 0 & c?v:S!x+1 when v >= 1 → P(x * 2, (#s, <1, 2>))
              □ [] i:{j | j <- S, j > 0} @ Q [| {| c |} |] R [ A || B ] SKIP ; FAIL
            assert not P :[has trace [T]]: <a, b.1>
        "#]],
    );
}

#[test]
fn tokens_never_fuse_into_a_comment() {
    for text in [
        "S = { -x, y }\n",
        "S = {-N..N}\n",
        "S = {-1..1}\n",
        "S = { -N+1..N }\n",
        "m = - -1\n",
        "S = {0..N- -1}\n",
        "S = {| |}\n",
        "P = Q[[ ]]\n",
    ] {
        assert_eq!(formatted(text), text);
    }
}

#[test]
fn long_lines_break_from_the_outside_in() {
    check(
        "Desk(count) = request?who?what when member(who, Allowed) and not member(what, Forbidden) -> (grant!who!what -> release!who!what -> Desk(count + 1) [] deny!who -> log!who!what -> Desk(count) [] timeout -> STOP)
price(kind) = if kind == Standard then base(kind) + delivery(kind) else if kind == Express then 2 * base(kind) + delivery(kind) else 0
Pair = let Left = a -> Right Right = b -> Left within Left ||| Right
System = Producer(0, Capacity) [| {| put, flush |} |] Buffer(<>, Capacity) [ BufferEvents || ConsumerEvents ] Consumer ||| Clock
Steps = initialise -> authenticate -> authorise -> reserve_the_seat -> charge_the_card -> print_the_ticket -> say_goodbye -> Steps
assert Steps :[has trace]: <initialise, authenticate, authorise, reserve_the_seat, charge_the_card, print_the_ticket, say_goodbye, initialise>",
        expect![[r#"
            Desk(count) =
              request?who?what when member(who, Allowed) and not member(what, Forbidden) -> (
                   grant!who!what -> release!who!what -> Desk(count + 1)
                [] deny!who -> log!who!what -> Desk(count)
                [] timeout -> STOP
              )
            price(kind) =
              if kind == Standard then base(kind) + delivery(kind)
              else if kind == Express then 2 * base(kind) + delivery(kind)
              else 0
            Pair =
              let
                Left = a -> Right
                Right = b -> Left
              within Left ||| Right
            System =
                  Producer(0, Capacity)
                    [| {| put, flush |} |] Buffer(<>, Capacity)
                    [ BufferEvents || ConsumerEvents ] Consumer
              ||| Clock
            Steps =
              initialise -> authenticate -> authorise -> reserve_the_seat -> charge_the_card ->
                print_the_ticket -> say_goodbye -> Steps
            assert Steps :[has trace]: <
              initialise, authenticate, authorise, reserve_the_seat, charge_the_card, print_the_ticket,
              say_goodbye, initialise
            >
        "#]],
    );
}

#[test]
fn a_choice_that_the_author_broke_stays_broken_and_shows_its_grouping() {
    check(
        "P = n?x -> if x > 2 then FAIL else P\n  [] b -> P\nQ = A []\n B [] C",
        expect![[r#"
        P =
          n?x ->
            if x > 2 then FAIL
            else
                 P
              [] b -> P
        Q =
             A
          [] B
          [] C
    "#]],
    );
}

#[test]
fn comments_stay_beside_what_they_speak_of() {
    check(
        "{- header -}\nP = -- why  \n -- first\n a -> P -- one\n      -- second\n\n\n [] b {- inline -} -> ( Q\n-- last\n)\n-- end\n\n",
        expect![[r#"
            {- header -}
            P = -- why
              -- first
                 a -> P -- one
              -- second

              [] b {- inline -} -> (
                   Q
                   -- last
                 )
            -- end
        "#]],
    );
}

#[test]
fn columns_are_kept_where_the_author_made_them() {
    check(
        "A    = a->A  -- one\nLong = STOP  -- two\nLonger = STOP -- three\n\nA  =  1  -- one\nBb  =  2  -- two\n",
        expect![[r#"
            A      = a -> A -- one
            Long   = STOP   -- two
            Longer = STOP   -- three

            A = 1 -- one
            Bb = 2 -- two
        "#]],
    );
}

#[test]
fn the_line_that_an_allow_speaks_of_keeps_its_tokens() {
    check(
        "P = a -> STOP\n-- cspe: allow(doomed)\n[] b->STOP [] FAIL\n[] c -> STOP [] d -> STOP\n\nQ = a ->\nFAIL [] FAIL -- cspe: allow(doomed)",
        expect![[r#"
            P =
                 a -> STOP
              -- cspe: allow(doomed)
              [] b -> STOP [] FAIL
              [] c -> STOP
              [] d -> STOP

            Q =
                 a ->
                   FAIL [] FAIL -- cspe: allow(doomed)
        "#]],
    );
}

#[test]
fn line_endings_and_the_bom_are_kept() {
    for ending in ["\n", "\r\n", "\r"] {
        let expected = "\u{feff}-- c\nP =\n     A -- d\n  [] B\n\nQ = P\n".replace('\n', ending);
        assert_eq!(
            formatted(&"\u{feff}-- c\nP=A -- d\n[]B\n\n\nQ=P".replace('\n', ending)),
            expected
        );
    }
    assert_eq!(formatted(" \n"), "");
}

#[test]
fn the_first_syntax_error_is_the_answer() {
    let error = format("P = a ->\nQ = (").unwrap_err();
    assert_eq!((u32::from(error.range.start()), &error.message[..18]), (8, "expected a process"));
}

#[test]
fn output_stays_in_proportion_at_the_limits() {
    let chains = ["a -> ", "P [] ", "P ; ", "P ||| ", "1 + ", "P [| E |] "];
    let chains = chains.map(|link| format!("P = {}Q", link.repeat(100_000)));
    let nests = [
        ("(a -> P [] ", ")"),
        ("if c then P else ", ""),
        ("let x = 1 within ", ""),
        ("if c then ", " else P"),
    ];
    let nests =
        nests.map(|(open, close)| format!("P = {}Q{}", open.repeat(1000), close.repeat(1000)));
    let trace = format!("assert P :[has trace]: <{}a>", "b.1, ".repeat(100_000));
    for text in chains.iter().chain([&trace]) {
        assert!(formatted(text).lines().all(|line| line.len() <= 100));
    }
    for text in nests {
        let output = formatted(&text);
        assert!(output.lines().count() > 100 && output.len() < 30 * text.len());
    }
}

#[test]
fn settings_share_a_line_where_they_did() {
    check(
        "log L{time=${ts},skew=2*10,\neach=${tx},${a}==1=>b,\nsort=true}\nP=STOP",
        expect![[r#"
            log L {
              time = ${ts}, skew = 2 * 10,
              each = ${tx},
              ${a} == 1 => b,
              sort = true
            }
            P = STOP
        "#]],
    );
}

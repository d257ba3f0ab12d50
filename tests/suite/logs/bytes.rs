//! Compression, colour codes, NULs and binary files: no record hides behind them.

use cspe_logs::Options;

use super::{gzip, read, read_with, starts};

const RULES: &str = r#"log L { ${op} == "lock" => lock.${id}, else => <> }"#;
const LOCKS: &str = "lock.1\nunlock.1\n";

/// `LOCKS`, as each format's own tool compresses it.
fn compressed() -> [(&'static str, Vec<u8>); 4] {
    [
        ("gzip", gzip(LOCKS)),
        ("zstd", include_bytes!("compressed/locks.zst").into()),
        ("xz", include_bytes!("compressed/locks.xz").into()),
        ("bzip2", include_bytes!("compressed/locks.bz2").into()),
    ]
}

#[test]
fn compressed_files_are_read_whole_though_joined_or_padded() {
    for (name, packed) in compressed() {
        assert_eq!(read("", &packed), "1:lock.1 2:unlock.1", "{name}");
        let joined = [&packed[..], &[0; 13], &packed, &gzip("tick"), &[0; 700]].concat();
        assert_eq!(read("", joined), "1:lock.1 2:unlock.1 3:lock.1 4:unlock.1 5:tick", "{name}");
    }
}

#[test]
fn a_compressed_file_that_is_cut_off_or_has_a_tail_is_an_error() {
    for (name, packed) in compressed() {
        let cut = read("", &packed[..packed.len() - 2]);
        assert!(cut.contains(&format!("!the {name} file is")), "{cut}");
        let tailed = read("", [&packed[..], b"\0\0lock.2\n"].concat());
        assert!(tailed.ends_with("bytes that are not compressed follow its end"), "{tailed}");
    }
    let after_text = [&b"op=lock id=1\n"[..], &gzip("op=lock id=2\n")].concat();
    starts(read(RULES, after_text), "1:lock.1 2!a gzip file starts here");
}

#[test]
fn no_binary_file_is_taken_for_text() {
    let tar = [
        &b"run.log"[..],
        &[0; 93],
        b"0000644\x000000000\x000000000\x00014\x00",
        &[0; 9],
        b"ustar\0",
    ];
    starts(read(RULES, tar.concat()), "1!this looks like a tar archive");
    starts(read(RULES, b"\x04\x22\x4d\x18op=lock id=1\n"), "1!this looks like an LZ4 file");
    starts(read(RULES, b"PK\x03\x04op=lock id=1\n"), "1!this looks like a zip file");
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let noise: Vec<_> = std::iter::repeat_with(|| random.u8(..)).take(600).collect();
        let skipping = Options { ignore_unknown: true, ..Options::default() };
        for found in [read(RULES, &noise), read_with("", &noise, skipping)] {
            assert!(found.contains('!'), "{found}");
        }
    }
}

#[test]
fn text_in_a_second_encoding_draws_a_warning() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let appended = [utf16("\u{feff}op=lock id=1\n"), b"op=lock id=1234\n".into()].concat();
    assert_eq!(read(RULES, appended), "1:lock.1 damaged-record");
    let appended = [b"op=lock id=1\n".into(), utf16("op=lock id=2\n")].concat();
    assert!(read(RULES, appended).contains("damaged-record"));
    assert_eq!(
        read(RULES, utf16("\u{feff}op=lock id=1\n服务器已经启动并且正在等待连接\n")),
        "1:lock.1"
    );
}

#[test]
fn colour_codes_are_dropped() {
    let pairs =
        "\x1b[1;31mop\x1b[0m=lock \x1b]8;;file:///a\x1b\\id\x1b]8;;\x07=\x1b(B\x1b[m1\x1b[K";
    assert_eq!(read(RULES, pairs), "1:lock.1");
    assert_eq!(read(RULES, "\x1b[32m{\"op\": \"lock\", \"id\": 1}\x1b[0m"), "1:lock.1");
    assert_eq!(read(RULES, r#"{"op": "\u001b[32mlock\u001b[0m", "id": 1}"#), "1:lock.1");
    assert_eq!(read("", "\x1b[32mlock\x1b[0m.1\n\x1b[32mlock\x1b[0m.2"), "1:lock.1 2:lock.2");
    assert_eq!(read("", r#"{"event": "\u001b[1mtick"}"#), "1:tick");
    assert_eq!(read(RULES, "\x1b7\x1b[?25lop=lock id=1\x1b8"), "1:lock.1");
    // One that never ends takes no line with it.
    assert_eq!(read(RULES, "\x1b]0;title\nop=lock id=1\n\x1b["), "2:lock.1");
}

#[test]
fn runs_of_nul_are_dropped() {
    for length in [1, 2, 3, 4, 70_000] {
        let run = "\0".repeat(length);
        assert_eq!(
            read(RULES, format!("{run}op=lock id=1\n{run}op=lock id=2\n{run}")),
            "1:lock.1 2:lock.2"
        );
        assert_eq!(read("", format!("{run}[{{\"event\": \"tick\"}}]")), "1:tick");
    }
    assert_eq!(read(RULES, "op=lock id=1\nop=idle i\0\0\0op=lock id=2"), "1:lock.1 damaged-record");
}

#[test]
fn what_resets_a_terminal_hides_no_record() {
    for code in ["\x1bc", "\x1b[0 q", "\x1b[!p", "\x1b[m\x0f", "\x1b(0", "\x1b%G"] {
        assert_eq!(
            read(RULES, format!("op=lock id=1\n{code}op=lock id=2")),
            "1:lock.1 2:lock.2",
            "{code:?}"
        );
    }
}

#[test]
fn a_value_loses_only_the_colours_around_it() {
    let user = |text: &str| serde_json::json!({ "user": text }).to_string();
    let listed = r#"log L { ${user} != "ada" => lock.1, else => tick }"#;
    assert_eq!(read(listed, user("\x1b[1;31mada\x1b(B\x1b[m")), "1:tick");
    for text in ["ad\x1b[0ma", "\x1b[2Jada"] {
        assert_eq!(read(listed, user(text)), "1:lock.1");
        assert_ne!(read("log L { else => say.${user} }", user(text)), r#"1:say."ada""#);
    }
    let sought = r#"log L { matches(${user}, "\\x1b") => lock.1, else => tick }"#;
    for text in ["a\x1b[2Jb", "\x1b[31mada"] {
        assert_eq!(read(sought, user(text)), "1:lock.1");
    }
    let shown = r#"log L { matches(${user}, "^lock (?<id>\\d+)$") => lock.${id} }"#;
    assert_eq!(read(shown, user("\x1b[2Klock \x1b[1m7\x1b[0m\n")), "1:lock.7");
    assert_eq!(read(RULES, r#"{"op": "\u001b[2Klock", "id": 1}"#), "1:lock.1");
    assert_eq!(read(RULES, r#"{"op": "\u001b[2Jlock", "id": 1}"#), "near-miss no-events");
}

#[test]
fn an_escape_inside_a_value_does_not_pass_a_regex_in_silence() {
    let user = |text: &str| serde_json::json!({ "user": text }).to_string();
    let allowed = r#"log L { matches(${user}, "^(ada|grace)$") => tick, else => lock.1 }"#;
    for text in ["ad\x1b[0ma", "\x1b[2Jada", "ada\x1b]0;owned\x07"] {
        assert_eq!(read(allowed, user(text)), "1:lock.1 damaged-record");
    }
    assert_eq!(read(allowed, user("\x1b[1mada\x1b[0m")), "1:tick");
    let sought = r#"log L { matches(${user}, "root") => lock.1, else => tick }"#;
    assert_eq!(read(sought, user("I am \x1b[31mro\x1b[0mot")), "1:lock.1 damaged-record");
}

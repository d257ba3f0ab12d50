//! Any bytes read as events or as an error, however they arrive, and each event reads back as spelt.
#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use cspe_engine::Engine;
use cspe_eval::{Cancel, Limits};
use cspe_logs::{Format, Options, Reader};
use cspe_model::{NoIncludes, Program, SourceFile};

const SPEC: &str = "datatype Mode = Read | Write
channel tick, name
channel open : Int.{0..9}
channel say : String.Mode.Bool
datatype Tree = Leaf | Node.Tree.Int.Tree
channel grow : Tree.Seq((Int, Char)).Set(Mode)";

const RULES: &str = r#"
log Rules {
  ${op} == "open" or ${2} == "open" => open.${a.0.b}.scaled(${b}, 10),
  matches(${0}, "say (?<what>\w+)") => <tick, say.${what}.${mode}.true>,
  ${time} != "" => open.millis(${time}).0,
  else => <>
}"#;

static PROGRAMS: LazyLock<[Program; 2]> = LazyLock::new(|| {
    ["", RULES]
        .map(|more| Program::load(SourceFile::new("fuzz.cspe", [SPEC, more].concat()), &NoIncludes))
});

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = buffer.len().min(self.1);
        self.0.read(&mut buffer[..count])
    }
}

/// Each event with its line, and whether the log ended without an error.
fn read(engine: &Engine, source: impl Read, options: Options) -> (Vec<(usize, String)>, bool) {
    let (mut reader, mut events) = (Reader::new(source, options), Vec::new());
    loop {
        let next = reader.next(&engine.eval);
        reader.parser.text();
        let Ok(Some(event)) = next else { return (events, next.is_ok()) };
        let spelt = engine.eval.show_event(&event);
        assert_eq!(engine.eval.read_event(&spelt), Ok(event));
        events.push((reader.parser.line(), spelt));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choice = bytes.len();
    let program = &PROGRAMS[usize::from(choice % 11 > 6)];
    let engine = Engine::new(program, Limits::default(), Cancel::default());
    let options = Options {
        format: [Format::Events, Format::Csv, Format::Json, Format::Text].get(choice % 7).copied(),
        field_keys: if choice.is_multiple_of(5) {
            vec!["a".into(), "b".into()]
        } else {
            Vec::new()
        },
        ignore_unknown: choice.is_multiple_of(2),
        ..Options::default()
    };
    let at_once = read(&engine, bytes, options.clone());
    let trickled = read(&engine, Trickle(bytes, 1 + choice % 3), options);
    assert_eq!(trickled, at_once);
});

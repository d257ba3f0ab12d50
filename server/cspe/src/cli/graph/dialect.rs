//! The labels of the Aldebaran format, which each tool reads in its own way.
//!
//! Two events never get one label, and none gets that of a silent step or of ending.

use crate::cli::args::Tool;
use crate::cli::printable::escape_wide_controls;
use crate::limits::LTSMIN_LABEL_BYTES;

/// For one tool, or for none in particular.
#[derive(Clone, Copy)]
pub struct Dialect(pub Option<Tool>);

impl Dialect {
    pub fn silent(self) -> &'static str {
        match self.0 {
            None | Some(Tool::Cadp) => "i",
            Some(Tool::Mcrl2 | Tool::Ltsmin) => "tau",
        }
    }

    pub fn ending(self) -> &'static str {
        match self.0 {
            None => "✓",
            Some(Tool::Mcrl2) => "Terminate",
            Some(Tool::Cadp | Tool::Ltsmin) => "exit",
        }
    }

    /// What stands between the quotes for an event, or why the tool could not read it.
    pub fn event(self, text: &str) -> Result<String, String> {
        // Quotes do not keep these from their special meaning. No event has a `!` in its name.
        if ["i", "tau", self.ending()].contains(&text) {
            return Ok(format!("{text}!"));
        }
        let label = match self.0 {
            None => with_backslashes(text),
            Some(tool) => with_percents(text, tool),
        };
        if self.0 == Some(Tool::Ltsmin) && label.len() > LTSMIN_LABEL_BYTES {
            return Err(format!(
                "the event `{}` is past the {LTSMIN_LABEL_BYTES} bytes that LTSmin reads of a label; rename it",
                cspe_eval::text::shown(text)
            ));
        }
        Ok(label)
    }
}

/// A label cannot hold `"`, so that becomes `'`, and `'` gets a backslash.
fn with_backslashes(text: &str) -> String {
    let (mut label, mut is_escaped) = (String::new(), false);
    for character in escape_wide_controls(text).chars() {
        match character {
            '"' if is_escaped => label += "u0022",
            '"' => label.push('\''),
            '\'' => label += "\\'",
            '\x7f' => label += "\\u007f",
            _ => label.push(character),
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    label
}

/// `"` becomes `'`, and what might be misread is written as in a URL. LTSmin gives a backslash a
/// meaning, and it and CADP take only printable ASCII.
fn with_percents(text: &str, tool: Tool) -> String {
    // mCRL2 sorts the parts of a label between `|`, and refuses round brackets that do not match.
    let misread: &[u8] = match tool {
        Tool::Mcrl2 if brackets_match(text) => b"|",
        Tool::Mcrl2 => b"|()",
        Tool::Cadp | Tool::Ltsmin => b"",
    };
    let spell = |byte: u8| match byte {
        b'"' => "'".to_owned(),
        b' '..=b'~' if !b"%'\\".contains(&byte) && !misread.contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(spell).collect()
}

fn brackets_match(text: &str) -> bool {
    let open = text.bytes().try_fold(0_usize, |open, byte| match byte {
        b'(' => Some(open + 1),
        b')' => open.checked_sub(1),
        _ => Some(open),
    });
    open == Some(0)
}

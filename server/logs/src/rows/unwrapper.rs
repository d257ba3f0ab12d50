//! Finding the records of `records = ${key}`: the items of the array at that key, in each object of a log.
//!
//! It is shown the bytes between the records one at a time, and holds only the key that it is in. So a file
//! of one line may be of any length. With the key `data.items`, it stops at each `^`:
//!
//! ```text
//! {"next": {"items": [{"a": 0}]}, "data": {"items": [{"a": 1}, {"a": 2}]}}
//!                                                    ^         ^
//! ```
//!
//! An object with no such array is an error, since its records would be lost in silence.

use cspe_eval::text::shown;

use crate::limits::JSON_DEPTH;
use crate::records::json;

/// What may come next, but for white space.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    /// Or the end of an empty array.
    FirstValue,
    Value,
    /// Or the end of an empty object.
    FirstKey,
    Key,
    Colon,
    CommaOrEnd,
    /// More of a number, `true`, `false` or `null`.
    Word,
    String {
        is_key: bool,
        is_escaped: bool,
    },
}

/// An object or an array that is open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// If it is on the way to the records, with how many bytes of their path lead to it.
    Object(Option<usize>),
    /// An array that is the whole log, or a line of it.
    Wrappers,
    Records,
    OtherArray,
}

#[derive(Clone)]
pub(super) struct Unwrapper {
    path: String,
    open: Vec<Open>,
    next: Next,
    /// The last key as it is spelt, or enough of it to tell that it is no part of the path.
    key: Vec<u8>,
    /// Whether the outermost open object has had the array.
    has_array: bool,
}

impl Unwrapper {
    pub fn new(path: &str) -> Self {
        Self {
            path: path.to_owned(),
            open: Vec::new(),
            next: Next::Value,
            key: Vec::new(),
            has_array: false,
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(&self.path);
    }

    /// Takes a byte, unless it starts a record. The caller then passes all of that record.
    pub fn is_at_record(&mut self, byte: u8) -> Result<bool, String> {
        let is_word = byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
        match self.next {
            Next::String { is_key, is_escaped } => {
                return self.in_string(byte, is_key, is_escaped).map(|()| false);
            }
            Next::Word if is_word => return Ok(false),
            Next::Word => self.after_value(),
            _ => {}
        }
        let inside = self.open.last().copied();
        let in_object = matches!(inside, Some(Open::Object(_)));
        match (self.next, byte) {
            (_, 0 | b' ' | b'\t' | b'\n' | b'\r') => {}
            // Joining two files may leave a byte-order mark between objects.
            (_, 0xef | 0xbb | 0xbf) if inside.is_none() => {}
            (Next::FirstKey | Next::CommaOrEnd, b'}') if in_object => self.close()?,
            (Next::FirstValue | Next::CommaOrEnd, b']') if !in_object => self.close()?,
            (Next::CommaOrEnd, b',') => self.next = if in_object { Next::Key } else { Next::Value },
            (Next::FirstKey | Next::Key, b'"') => {
                self.key = vec![byte];
                self.next = Next::String { is_key: true, is_escaped: false };
            }
            (Next::Colon, b':') => self.next = Next::Value,
            (Next::FirstValue | Next::Value, _) => return self.value(byte, is_word),
            (Next::Colon, _) => return Err(not_json("a `:` must come here")),
            (Next::CommaOrEnd, _) => {
                return Err(not_json("a `,` or a closing bracket must come here"));
            }
            _ => return Err(not_json("a key must come here")),
        }
        Ok(false)
    }

    fn in_string(&mut self, byte: u8, is_key: bool, is_escaped: bool) -> Result<(), String> {
        // An escape spells a byte in at most six.
        if is_key && self.key.len() <= 6 * self.path.len() + 2 {
            self.key.push(byte);
        }
        match byte {
            b'\n' | b'\r' => return Err(not_json("a string is not closed on its line")),
            b'"' if !is_escaped && is_key => self.next = Next::Colon,
            b'"' if !is_escaped => self.after_value(),
            _ => self.next = Next::String { is_key, is_escaped: byte == b'\\' && !is_escaped },
        }
        Ok(())
    }

    /// What is left of the path after the last key, if that is the next part of it.
    fn rest_of_path(&self) -> Option<&str> {
        let &Open::Object(Some(passed)) = self.open.last()? else { return None };
        let spelt = std::str::from_utf8(&self.key).ok().filter(|it| it.ends_with('"'))?;
        self.path[passed..].strip_prefix(&*json::unquoted(spelt)?)
    }

    fn value(&mut self, byte: u8, is_word: bool) -> Result<bool, String> {
        let (inside, rest) = (self.open.last().copied(), self.rest_of_path());
        let (is_array, further) = (rest == Some(""), rest.and_then(|it| it.strip_prefix('.')));
        let passed = further.map(|it| self.path.len() - it.len());
        let (opened, next) = match (inside, byte) {
            (Some(Open::Records), b'{') => {
                self.next = Next::CommaOrEnd;
                return Ok(true);
            }
            (Some(Open::Records), _) => {
                return Err(format!(
                    "each item of the array `{}` must be an object",
                    shown(&self.path)
                ));
            }
            (None | Some(Open::Wrappers), b'{') => {
                self.has_array = false;
                (Some(Open::Object(Some(0))), Next::FirstKey)
            }
            (None, b'[') => (Some(Open::Wrappers), Next::FirstValue),
            (None | Some(Open::Wrappers), _) => return Err(not_json("an object must start here")),
            (_, b'{') => (Some(Open::Object(passed)), Next::FirstKey),
            (_, b'[') if is_array => (Some(Open::Records), Next::FirstValue),
            (_, b'[') => (Some(Open::OtherArray), Next::FirstValue),
            (_, b'"') => (None, Next::String { is_key: false, is_escaped: false }),
            _ if is_word => (None, Next::Word),
            _ => return Err(not_json("a value must come here")),
        };
        // Go writes an empty array as `null`.
        self.has_array |= is_array && matches!(byte, b'[' | b'n');
        self.open.extend(opened);
        self.next = next;
        match self.open.len() > JSON_DEPTH {
            true => {
                Err(format!("this JSON is nested too deep, past the limit of {JSON_DEPTH} levels"))
            }
            false => Ok(false),
        }
    }

    fn close(&mut self) -> Result<(), String> {
        if self.open.pop() == Some(Open::Object(Some(0))) && !self.has_array {
            let path = shown(&self.path);
            return Err(format!(
                "the object that ends here has no array at the key `{path}`, which `records` names"
            ));
        }
        self.after_value();
        Ok(())
    }

    fn after_value(&mut self) {
        self.next = if self.open.is_empty() { Next::Value } else { Next::CommaOrEnd };
    }

    /// An error unless the log may end here.
    pub fn end(&self) -> Result<(), String> {
        if self.open.is_empty() { Ok(()) } else { Err("the JSON is cut off here".to_owned()) }
    }
}

fn not_json(cause: &str) -> String {
    format!("this is not JSON that holds records: {cause}")
}

//! The escapes of a quoted value, as Go's `strconv.Quote` and JSON write them.

fn number(text: &str, digits: usize, radix: u32) -> Option<(u32, &str)> {
    let (digits, rest) = text.split_at_checked(digits)?;
    let add = |sum: u32, digit: char| Some(sum * radix + digit.to_digit(radix)?);
    Some((digits.chars().try_fold(0, add)?, rest))
}

/// The character of `XXXX`, or of the surrogate pair `XXXX\uXXXX`.
fn utf16(text: &str) -> Option<(Option<char>, &str)> {
    let (unit, rest) = number(text, 4, 16)?;
    let pair = || {
        let (low, rest) = number(rest.strip_prefix("\\u")?, 4, 16)?;
        let pair = char::decode_utf16([unit as u16, low as u16]).next()?.ok()?;
        Some((Some(pair), rest))
    };
    Some(char::from_u32(unit).map(|it| (Some(it), rest)).or_else(pair).unwrap_or((None, rest)))
}

/// The text between the quotes, unless it has a backslash that starts no escape. An escape that
/// stands for no character, such as `\xff` or half of a surrogate pair, stays as it is spelt.
pub(crate) fn unescape(mut text: &str) -> Option<String> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some((plain, escape)) = text.split_once('\\') {
        bytes.extend(plain.bytes());
        let (letter, rest) = escape.split_at_checked(1)?;
        let character;
        (character, text) = match letter {
            "\"" | "'" | "\\" | "/" => (letter.chars().next(), rest),
            "u" => utf16(rest)?,
            "U" => number(rest, 8, 16).map(|(code, rest)| (char::from_u32(code), rest))?,
            "x" | "0" | "1" | "2" | "3" => {
                let byte;
                (byte, text) =
                    if letter == "x" { number(rest, 2, 16) } else { number(escape, 3, 8) }?;
                bytes.push(byte as u8);
                continue;
            }
            _ => ("\x07\x08\x0c\n\r\t\x0b".chars().nth("abfnrtv".find(letter)?), rest),
        };
        match character {
            Some(it) => bytes.extend(it.encode_utf8(&mut [0; 4]).bytes()),
            None => bytes.extend(format!("\\{}", &escape[..escape.len() - text.len()]).bytes()),
        }
    }
    bytes.extend(text.bytes());
    Some(cspe_eval::text::of_bytes(&bytes))
}

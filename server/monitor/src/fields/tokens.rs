//! Anything `Serialize`, written out as a flat list of tokens. The list is used again for each event,
//! so the usual one allocates nothing.
//!
//! `(7, vec!["a"], Data(3))` is `List(6) Int(7) List(1) Text List(2) Text Int(3)`.

use std::fmt::{self, Display};
use std::ops::Range;

use serde::ser::{self, Serialize};

use crate::limits::FIELD_DEPTH;

#[derive(Clone, Debug)]
pub(super) enum Token {
    Int(i64),
    Bool(bool),
    /// Its place in [`Tokens::text`].
    Text(Range<usize>),
    /// A number that is no `i64`, as text.
    Number(Range<usize>),
    /// How many of the next tokens are inside it.
    List(usize),
    /// The same. Its parts are keys and values in turn.
    Map(usize),
}

#[derive(Default)]
pub(crate) struct Tokens {
    pub(super) tokens: Vec<Token>,
    pub(super) text: String,
    depth: usize,
}

#[derive(Debug)]
pub(crate) struct Unwritable(pub String);

impl Display for Unwritable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unwritable {}

impl ser::Error for Unwritable {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

type Written<T = ()> = Result<T, Unwritable>;

impl Tokens {
    #[inline]
    pub fn fill(&mut self, fields: impl Serialize) -> Written {
        self.tokens.clear();
        self.text.clear();
        self.depth = 0;
        fields.serialize(self)
    }

    #[inline]
    fn push(&mut self, token: Token) -> Written {
        self.tokens.push(token);
        Ok(())
    }

    fn push_text(&mut self, token: fn(Range<usize>) -> Token, text: &str) -> Written {
        let start = self.text.len();
        self.text.push_str(text);
        self.push(token(start..self.text.len()))
    }

    #[inline]
    fn number(&mut self, number: impl TryInto<i64> + Display + Copy) -> Written {
        match number.try_into() {
            Ok(number) => self.push(Token::Int(number)),
            Err(_) => self.push_text(Token::Number, &number.to_string()),
        }
    }

    /// A variant is a list that starts with its name.
    #[inline]
    fn open(&mut self, token: Token, variant: Option<&str>) -> Written<Open<'_>> {
        self.depth += 1;
        if self.depth > FIELD_DEPTH {
            let message = format!("a field is over {FIELD_DEPTH} levels deep, or holds itself");
            return Err(Unwritable(message));
        }
        let start = self.tokens.len();
        self.push(token)?;
        variant.map_or(Ok(()), |name| self.push_text(Token::Text, name))?;
        Ok(Open { tokens: self, start })
    }
}

/// A list or a map whose length is not known yet.
pub(crate) struct Open<'a> {
    tokens: &'a mut Tokens,
    start: usize,
}

impl Open<'_> {
    #[inline]
    fn close(self) -> Written {
        let inside = self.tokens.tokens.len() - self.start - 1;
        if let Token::List(length) | Token::Map(length) = &mut self.tokens.tokens[self.start] {
            *length = inside;
        }
        self.tokens.depth -= 1;
        Ok(())
    }
}

macro_rules! numbers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, number: $type) -> Written {
            self.number(number)
        }
    )*};
}

impl<'a> ser::Serializer for &'a mut Tokens {
    type Ok = ();
    type Error = Unwritable;
    type SerializeSeq = Open<'a>;
    type SerializeTuple = Open<'a>;
    type SerializeTupleStruct = Open<'a>;
    type SerializeTupleVariant = Open<'a>;
    type SerializeMap = Open<'a>;
    type SerializeStruct = Open<'a>;
    type SerializeStructVariant = Open<'a>;

    numbers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64);
    numbers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);
    numbers!(serialize_i128: i128, serialize_u128: u128);

    fn serialize_bool(self, truth: bool) -> Written {
        self.push(Token::Bool(truth))
    }

    fn serialize_f32(self, number: f32) -> Written {
        self.push_text(Token::Number, &format!("{number:?}"))
    }

    fn serialize_f64(self, number: f64) -> Written {
        self.push_text(Token::Number, &format!("{number:?}"))
    }

    fn serialize_char(self, character: char) -> Written {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Written {
        self.push_text(Token::Text, text)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Written {
        Err(Unwritable("a field is `None`, which is no value of the language".to_owned()))
    }

    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Written {
        value.serialize(self)
    }

    /// This is also JSON's `null`, which must not pass for an empty set inside a list.
    fn serialize_unit(self) -> Written {
        if self.depth == 0 { Ok(()) } else { self.serialize_none() }
    }

    fn serialize_unit_struct(self, _: &'static str) -> Written {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, name: &'static str) -> Written {
        self.serialize_str(name)
    }

    fn serialize_newtype_struct<T: ?Sized + Serialize>(self, _: &'static str, it: &T) -> Written {
        it.serialize(self)
    }

    fn serialize_newtype_variant<T: ?Sized + Serialize>(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Written {
        let open = self.open(Token::List(0), Some(name))?;
        value.serialize(&mut *open.tokens)?;
        open.close()
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Written<Open<'a>> {
        self.open(Token::List(0), None)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Written<Open<'a>> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Written<Open<'a>> {
        self.serialize_seq(None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Written<Open<'a>> {
        self.serialize_seq(None)
    }

    fn serialize_map(self, _: Option<usize>) -> Written<Open<'a>> {
        self.open(Token::Map(0), None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Written<Open<'a>> {
        self.open(Token::List(0), Some(name))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Written<Open<'a>> {
        self.open(Token::List(0), Some(name))
    }
}

macro_rules! parts {
    ($($kind:ident: $($method:ident($($name:ty)?)),+;)*) => {$(
        impl ser::$kind for Open<'_> {
            type Ok = ();
            type Error = Unwritable;

            $(#[inline]
            fn $method<T: ?Sized + Serialize>(&mut self, $(_: $name,)? part: &T) -> Written {
                part.serialize(&mut *self.tokens)
            })+

            #[inline]
            fn end(self) -> Written {
                self.close()
            }
        }
    )*};
}

parts! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(&'static str);
    SerializeStructVariant: serialize_field(&'static str);
}

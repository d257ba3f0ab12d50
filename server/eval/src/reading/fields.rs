//! Reading an event's fields from the cells of a log, each by the type that it must have.

use cspe_model::{DefKind, Type};

use super::{BadEvent, bad, split_outside};
use crate::text::{shown, whole_number};
use crate::{Channel, Evaluator, Event, Set, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// As the language spells it, with quotes around a string.
    Literal,
    /// With no quotes: `007` is a string in a String field.
    Plain,
    /// Plain, but spaces around anything but a string mean nothing, and nor does an empty last one.
    Csv,
    /// A JSON number, which has no thousands separator.
    Number,
    /// A JSON array or object.
    Json,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub spelling: Spelling,
}

impl Cell<'_> {
    /// The text of a JSON array of bytes, as journald writes a value that has control characters.
    /// With nothing to print, as in `[1, 2]`, it is just an array.
    #[inline]
    pub fn text_of_bytes(&self) -> Option<String> {
        (self.spelling == Spelling::Json).then_some(())?;
        let items = self.text.strip_prefix('[')?.strip_suffix(']')?.split(',');
        let bytes: Vec<u8> = items.map(|it| it.trim_ascii().parse().ok()).collect::<Option<_>>()?;
        bytes.iter().any(|&byte| byte >= b' ').then(|| crate::text::of_bytes(&bytes))
    }
}

/// What an atom must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Int,
    Bool,
    Char,
    String,
    Name,
    Other,
}

impl Sort {
    fn of(set: &Set) -> Self {
        match set.examples(2).last() {
            Some(Value::Int(_)) => Self::Int,
            Some(Value::Bool(_)) => Self::Bool,
            Some(Value::Char(_)) => Self::Char,
            Some(Value::String(_)) => Self::String,
            Some(Value::Data(_) | Value::Event(_)) => Self::Name,
            _ => Self::Other,
        }
    }

    fn of_type(of: &Type) -> Option<Self> {
        match of {
            Type::Int => Some(Self::Int),
            Type::Bool => Some(Self::Bool),
            Type::Char => Some(Self::Char),
            Type::String => Some(Self::String),
            Type::Data(_) => Some(Self::Name),
            _ => None,
        }
    }
}

/// Whether it is `1.000`, which is a thousand in much of the world.
fn may_have_separator(text: &str) -> bool {
    text.trim_start_matches(['-', '+']).split_once('.').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && before.bytes().chain(after.bytes()).all(|byte| byte.is_ascii_digit())
    })
}

impl Evaluator<'_> {
    /// The event that the cells make. A dotted field may fill one cell or several.
    pub fn read_cells(&self, channel: &Channel, cells: &[Cell]) -> Result<Event, BadEvent> {
        let is_padding = |cell: &Cell| cell.spelling == Spelling::Csv && cell.text.is_empty();
        let mut event = Event::new(channel.id);
        if channel.is_flat() {
            let is_given = |(at, cell): (usize, &Cell)| {
                !is_padding(cell) || channel.types.get(at) == Some(&Type::String)
            };
            let given = cells.iter().enumerate().rposition(is_given).map_or(0, |last| last + 1);
            self.check_field_count(channel, given)?;
        }
        for cell in cells {
            if !is_padding(cell) || !channel.is_whole(&event.fields) {
                self.read_cell(channel, &mut event, *cell)?;
            }
        }
        self.check_complete(channel, &event, channel.sets.len()).map(|()| event)
    }

    /// Whether a string comes after these atoms of a channel or a constructor.
    pub(crate) fn is_text_next(&self, head: &Channel, atoms: &[Value]) -> bool {
        let partial = Event { channel: head.id, fields: atoms.iter().cloned().collect() };
        self.expected(head, &partial).is_ok_and(|(_, sort)| sort == Sort::String)
    }

    fn expected(&self, channel: &Channel, partial: &Event) -> Result<(Set, Sort), BadEvent> {
        let at = partial.fields.len();
        if at < channel.flat {
            let set = &channel.sets[at];
            return Ok((
                set.clone(),
                Sort::of_type(&channel.types[at]).unwrap_or_else(|| Sort::of(set)),
            ));
        }
        match self.next_atoms(channel, partial).map_err(|error| bad(error.message))? {
            Some(set) => Ok((set.clone(), Sort::of(&set))),
            None => Err(bad(format!(
                "`{}` is a whole event, but more follows it",
                shown(&self.show_event(partial))
            ))),
        }
    }

    pub(super) fn read_cell(
        &self,
        channel: &Channel,
        event: &mut Event,
        cell: Cell,
    ) -> Result<(), BadEvent> {
        let before = event.fields.len();
        if before < channel.flat {
            let of = &channel.types[before];
            if let (Type::Int, Ok(number)) = (of, cell.text.parse())
                && channel.sets[before].contains(&Value::Int(number))
            {
                event.fields.push(Value::Int(number));
                return Ok(());
            }
        } else {
            self.begin();
        }
        let (set, sort) = self.expected(channel, event)?;
        let is_spaced = cell.spelling == Spelling::Csv && sort != Sort::String;
        let cell =
            Cell { text: if is_spaced { cell.text.trim_ascii() } else { cell.text }, ..cell };
        let may_be_dotted = before >= channel.flat
            && !matches!(sort, Sort::String | Sort::Char)
            && matches!(cell.spelling, Spelling::Plain | Spelling::Csv);
        if may_be_dotted && split_outside(cell.text, b'.').nth(1).is_some() {
            let dotted = split_outside(cell.text, b'.').try_for_each(|text| {
                self.read_cell(channel, event, Cell { text, spelling: Spelling::Literal })
            });
            if dotted.is_ok() || sort != Sort::Int {
                return dotted;
            }
            event.fields.truncate(before);
        }
        let value = self.read_sort(sort, &set, cell).map_err(|wanted| {
            let field = self.field_name(channel, channel.field_at(&event.fields).0);
            bad(format!("{field} {wanted}"))
        })?;
        event.fields.extend(value.atoms().iter().cloned());
        let fits = if before < channel.flat { set.contains(&value) } else { channel.has(event) };
        match (fits, before < channel.flat) {
            (true, _) => Ok(()),
            (_, true) => Err(bad(self.outside(channel, before, &value))),
            _ => Err(bad(self.misfit(channel, &event.fields))),
        }
    }

    /// A value of this type, or what the text must be instead.
    pub fn read_typed(&self, of: &Type, cell: Cell) -> Result<Value, String> {
        let sort = Sort::of_type(of).unwrap_or(match of {
            Type::Unknown(_) | Type::Elided => Sort::String,
            _ => Sort::Other,
        });
        if sort == Sort::String {
            return Ok(Value::string(cell.text));
        }
        let cell = Cell { text: cell.text.trim_ascii(), ..cell };
        if matches!(sort, Sort::Int | Sort::Bool | Sort::Char) {
            return self.read_sort(sort, &Set::default(), cell);
        }
        let value = self.read_literal(cell.text, self.template(of).as_ref());
        value.filter(|value| self.has_type(value, of)).ok_or_else(|| {
            format!(
                "must be of the type {}, but is `{}`",
                of.display(self.program),
                shown(cell.text)
            )
        })
    }

    fn read_sort(
        &self,
        sort: Sort,
        set: &Set,
        Cell { text, spelling }: Cell,
    ) -> Result<Value, String> {
        let value = match sort {
            Sort::Int if spelling != Spelling::Number && may_have_separator(text) => {
                return Err(format!(
                    "is `{text}`, which is ambiguous, since the point may separate thousands; write the number without it"
                ));
            }
            Sort::Int => whole_number(text).map(Value::Int),
            Sort::Bool => {
                let truth = ["false", "true"].iter().position(|it| it.eq_ignore_ascii_case(text));
                truth.map(|at| Value::Bool(at == 1))
            }
            Sort::String if spelling == Spelling::Json => {
                Cell { text, spelling }.text_of_bytes().map(Value::string)
            }
            Sort::String if spelling != Spelling::Literal => Some(Value::string(text)),
            Sort::String if text != "<>" => cspe_model::unquote(text).map(Value::string),
            Sort::Char if spelling != Spelling::Literal && text.chars().count() == 1 => {
                text.chars().next().map(Value::Char)
            }
            Sort::Name => self.read_literal(text, None).filter(|value| {
                let family = |atom: &Value| match &self.program[atom.head()?].kind {
                    DefKind::Constructor(datatype, _) => Some(Some(*datatype)),
                    _ => Some(None),
                };
                set.extra().next().is_none_or(|it| family(it) == family(&value.atoms()[0]))
            }),
            _ => self.read_literal(
                text,
                text.contains('[').then(|| set.examples(3).pop()).flatten().as_ref(),
            ),
        };
        value.ok_or_else(|| {
            let wanted = match sort {
                Sort::Int => "a whole number of 64 bits".to_owned(),
                Sort::Bool => "`true` or `false`".to_owned(),
                Sort::Char => "one character".to_owned(),
                Sort::String => "a string in double quotes, with JSON's escapes".to_owned(),
                Sort::Name | Sort::Other => {
                    format!("one of {}", self.show(&Value::Set(set.clone())))
                }
            };
            let found =
                if text.is_empty() { "empty".to_owned() } else { format!("`{}`", shown(text)) };
            format!("must be {wanted}, but is {found}")
        })
    }

    /// A value with the brackets of this type, by which to read JSON's arrays.
    fn template(&self, of: &Type) -> Option<Value> {
        let part = |of: &Type| self.template(of).unwrap_or(Value::Int(0));
        Some(match of {
            Type::String => Value::string("a"),
            Type::Set(member) => Value::Set(Set::of([part(member)])),
            Type::Sequence(item) => Value::sequence([part(item)]),
            Type::Tuple(parts) => Value::tuple(parts.iter().map(part).collect()),
            _ => return None,
        })
    }

    fn has_type(&self, value: &Value, of: &Type) -> bool {
        let is_whole = |head: cspe_model::DefId| {
            self.channel(head).is_ok_and(|head| head.is_whole(&value.atoms()[1..]))
        };
        match (of, value) {
            (Type::Int, Value::Int(_)) | (Type::Bool, Value::Bool(_)) => true,
            (Type::Char, Value::Char(_)) => true,
            (Type::Map(keys, values), Value::Map(map)) => map
                .iter()
                .all(|(key, value)| self.has_type(key, keys) && self.has_type(value, values)),
            (Type::Dot(of), Value::Dot(atoms)) => {
                let mut rest = atoms.parts();
                let mut next = |of: &Type| {
                    let field = rest.split_off(..self.field_length(rest).ok()??)?;
                    self.has_type(&Value::dotted(field), of).then_some(())
                };
                of.iter().all(|of| next(of).is_some()) && rest.is_empty()
            }
            (Type::String, _) => value.as_str().is_ok(),
            (Type::Data(datatype), _) => value.atoms()[0].head().is_some_and(|head| {
                matches!(self.program[head].kind, DefKind::Constructor(of, _) if of == *datatype)
                    && is_whole(head)
            }),
            (Type::Event, Value::Event(event)) => is_whole(event.channel),
            (Type::Channel(..), Value::Event(event)) => {
                let rest = |it: std::rc::Rc<Channel>| {
                    it.types.get(event.fields.len()..).is_some_and(|it| it.iter().eq(of.fields()))
                };
                self.channel(event.channel).is_ok_and(rest)
            }
            (Type::Set(of), Value::Set(set)) => set.extra().all(|it| self.has_type(it, of)),
            (Type::Sequence(of), Value::Sequence(items)) => {
                items.iter().all(|it| self.has_type(it, of))
            }
            (Type::Tuple(of), Value::Tuple(tuple)) => {
                of.len() == tuple.parts().len()
                    && tuple.parts().iter().zip(of).all(|(it, of)| self.has_type(it, of))
            }
            _ => false,
        }
    }
}

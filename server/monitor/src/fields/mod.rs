//! An event from a channel's name and a caller's values, each read by the type that it must have.
//!
//! A number or a text is read as a log's cell is. A list is a tuple, a set or a sequence, whichever the
//! type says. A constructor is its name, and its fields follow it either in a list of their own or in
//! the list that it stands in. So with `channel send : Int.Message`, these are all `send.1.Data.3`:
//!
//! ```text
//! (1, ("Data", 3))      (1, "Data", 3)      (1, "Data.3")
//! ```
//!
//! The types only say how to read. The channel's sets then decide whether it has the event.

mod tokens;

use cspe_eval::text::shown;
use cspe_eval::{Cell, Evaluator, Event, Map, Set, Spelling, Value};
use cspe_model::{DefId, DefKind, Type, plural, recurse};

use tokens::Token;
pub(crate) use tokens::Tokens;

/// What the value must be instead, such as "must be a whole number of 64 bits, but is `x`".
type Read<T = ()> = Result<T, String>;

/// The tokens that are left of one list.
type Rest<'a, 'b> = &'a mut &'b [Token];

impl Tokens {
    #[inline]
    pub fn event(&self, evaluator: &Evaluator, name: &str) -> Result<Event, String> {
        let channel = evaluator.channel_named(name).map_err(|error| error.message)?;
        if !matches!(evaluator.program[channel.id].kind, DefKind::Channel(_)) {
            return Err(format!("`{name}` is not a declared channel"));
        }
        let all = match self.tokens.as_slice() {
            [Token::List(_), inside @ ..] => inside,
            one => one,
        };
        let (reader, mut rest) = (Reader { evaluator, text: &self.text }, all);
        let miscounted = || {
            let wanted = plural(channel.types.len(), "field");
            format!("`{name}` has {wanted}, but is given {}", count(all))
        };
        let mut event = Event::new(channel.id);
        for (at, of) in channel.types.iter().enumerate() {
            match (of, rest) {
                (Type::Int, [Token::Int(number), more @ ..]) => {
                    event.fields.push(Value::Int(*number));
                    rest = more;
                }
                (_, []) => return Err(miscounted()),
                _ => {
                    let mut atoms = Vec::new();
                    reader.atoms(of, &mut rest, &mut atoms).map_err(|wanted| {
                        format!("{} {wanted}", evaluator.field_name(&channel, at))
                    })?;
                    event.fields.extend(atoms);
                }
            }
        }
        if !rest.is_empty() {
            return Err(miscounted());
        }
        let fits = match channel.is_flat() {
            true => channel.sets.iter().zip(&event.fields).all(|(set, atom)| set.contains(atom)),
            false => channel.is_whole(&event.fields),
        };
        if fits { Ok(event) } else { Err(evaluator.misfit(&channel, &event.fields)) }
    }
}

/// The next token, and those inside it.
fn next<'a>(rest: Rest<'_, 'a>) -> Option<(&'a Token, &'a [Token])> {
    let token = rest.split_off_first()?;
    let length = if let Token::List(length) | Token::Map(length) = token { *length } else { 0 };
    Some((token, rest.split_off(..length)?))
}

fn count(mut tokens: &[Token]) -> usize {
    std::iter::from_fn(|| next(&mut tokens)).count()
}

struct Reader<'a> {
    evaluator: &'a Evaluator<'a>,
    text: &'a str,
}

impl Reader<'_> {
    /// Adds the atoms of the next value.
    fn atoms(&self, of: &Type, rest: Rest, atoms: &mut Vec<Value>) -> Read {
        let before = *rest;
        let (token, mut inside) = next(rest).ok_or_else(|| self.wanted(of, "missing"))?;
        if let Some(head) = self.head(of, token) {
            return self.applied(head, rest, atoms);
        }
        if let (Token::List(_), [first, fields @ ..]) = (token, inside)
            && let Some(head) = self.head(of, first)
        {
            inside = fields;
            self.applied(head, &mut inside, atoms)?;
            return self.nothing_more(of, inside);
        }
        let value = match (of, token) {
            (Type::Dot(parts), _) => {
                *rest = before;
                return self.dotted(of, parts, rest, atoms);
            }
            (Type::Tuple(parts), Token::List(_)) => {
                let parts = parts.iter().map(|of| self.value(of, &mut inside));
                let tuple = Value::tuple(parts.collect::<Read<_>>()?);
                self.nothing_more(of, inside).map(|()| tuple)?
            }
            (Type::Set(member), Token::List(_)) => Value::Set(Set::of(self.all(member, inside)?)),
            (Type::Sequence(item), Token::List(_)) => Value::sequence(self.all(item, inside)?),
            (Type::Map(keys, values), Token::Map(_)) => self.map(keys, values, inside)?,
            (_, Token::List(_)) => return Err(self.wanted(of, "a list")),
            (_, Token::Map(_)) => return Err(self.wanted(of, "a map")),
            (_, Token::Int(number)) => self.cell(of, &number.to_string(), Spelling::Number)?,
            (_, Token::Bool(truth)) => self.cell(of, &truth.to_string(), Spelling::Number)?,
            (_, Token::Number(at)) => self.cell(of, &self.text[at.clone()], Spelling::Number)?,
            (_, Token::Text(at)) => self.cell(of, &self.text[at.clone()], Spelling::Plain)?,
        };
        atoms.extend(value.atoms().iter().cloned());
        Ok(())
    }

    fn value(&self, of: &Type, rest: Rest) -> Read<Value> {
        let mut atoms = Vec::new();
        recurse(|| self.atoms(of, rest, &mut atoms)).map(|()| Value::dotted(&atoms))
    }

    fn all(&self, of: &Type, mut rest: &[Token]) -> Read<Vec<Value>> {
        let values = std::iter::from_fn(|| (!rest.is_empty()).then(|| self.value(of, &mut rest)));
        values.collect::<Read<_>>().map_err(|wanted| format!("has a part that {wanted}"))
    }

    fn map(&self, keys: &Type, values: &Type, mut rest: &[Token]) -> Read<Value> {
        let mut entries = Vec::new();
        while !rest.is_empty() {
            let mut part = |of: &Type| {
                let start = rest;
                next(&mut rest);
                let mut own = &start[..start.len() - rest.len()];
                self.value(of, &mut own).map_err(|wanted| format!("has a part that {wanted}"))
            };
            entries.push((part(keys)?, part(values)?));
        }
        let given = entries.len();
        let map = Map::from_iter(entries);
        if map.size() == given { Ok(map.into()) } else { Err("has one key twice".to_owned()) }
    }

    fn cell(&self, of: &Type, text: &str, spelling: Spelling) -> Read<Value> {
        self.evaluator.read_typed(of, Cell { text, spelling })
    }

    /// The constructor or the channel of this type that the token names.
    fn head(&self, of: &Type, token: &Token) -> Option<DefId> {
        let (Type::Data(_) | Type::Event, Token::Text(at)) = (of, token) else { return None };
        let head = self.evaluator.head_named(&self.text[at.clone()])?;
        let fits = match (&self.evaluator.program[head].kind, of) {
            (DefKind::Constructor(datatype, _), Type::Data(wanted)) => datatype == wanted,
            (DefKind::Channel(_), Type::Event) => true,
            _ => false,
        };
        fits.then_some(head)
    }

    fn applied(&self, head: DefId, rest: Rest, atoms: &mut Vec<Value>) -> Read {
        let def = &self.evaluator.program[head];
        self.evaluator.begin();
        let fields = self.evaluator.channel(head);
        let fields = fields.map_err(|error| format!("cannot be read: {}", error.message))?;
        atoms.push(match def.kind {
            DefKind::Channel(_) => Event::new(head).into(),
            _ => Value::Data(head),
        });
        fields.types.iter().try_for_each(|of| match rest.is_empty() {
            true => Err(format!("lacks a field of `{}`", shown(&def.name))),
            false => recurse(|| self.atoms(of, rest, atoms)),
        })
    }

    /// The parts of `a.b` come one by one, or else in one list or one text.
    fn dotted(&self, of: &Type, parts: &[Type], rest: Rest, atoms: &mut Vec<Value>) -> Read {
        let (start, known) = (*rest, atoms.len());
        let each = |rest: Rest, atoms: &mut Vec<Value>| {
            parts.iter().try_for_each(|of| recurse(|| self.atoms(of, rest, atoms)))
        };
        let Err(wanted) = each(rest, atoms) else { return Ok(()) };
        *rest = start;
        atoms.truncate(known);
        match next(rest) {
            Some((Token::List(_), mut inside)) => {
                each(&mut inside, atoms).and_then(|()| self.nothing_more(of, inside))
            }
            Some((Token::Text(at), _)) => {
                let value = self.cell(of, &self.text[at.clone()], Spelling::Plain)?;
                atoms.extend(value.atoms().iter().cloned());
                Ok(())
            }
            _ => Err(wanted),
        }
    }

    fn nothing_more(&self, of: &Type, rest: &[Token]) -> Read {
        if rest.is_empty() { Ok(()) } else { Err(self.wanted(of, "a list that is too long")) }
    }

    fn wanted(&self, of: &Type, found: &str) -> String {
        format!("must be of the type {}, but is {found}", of.display(self.evaluator.program))
    }
}

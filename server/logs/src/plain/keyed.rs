//! A record as an event, by the keys that the flags name.

use cspe_eval::{Cell, Channel, Evaluator, Event, Spelling};
use cspe_model::DefId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Miss, unknown};
use crate::records::{self, Field, Record, Unreadable, json};
use crate::settings::Plan;
use crate::{Notes, WarningCode};

#[derive(Clone, Default)]
pub(super) struct Keyed {
    /// For each channel, the field keys that its first record had, by their positions, and its line.
    first_keys: FxHashMap<DefId, (SmallVec<[u32; 8]>, usize)>,
    is_mixed: rustc_hash::FxHashSet<DefId>,
    pub has_seen_field_key: bool,
    /// Whether the last record named a channel, even if it then gave no event.
    pub has_named_channel: bool,
}

type Fields<'a> = SmallVec<[Field<'a>; 4]>;

fn read(evaluator: &Evaluator, channel: &Channel, fields: &[Field]) -> Result<Event, Miss> {
    let cells: SmallVec<[Cell; 4]> = fields.iter().map(Field::cell).collect();
    evaluator.read_cells(channel, &cells).map_err(|error| Miss::Bad(error.message))
}

/// What a record has for a key. It warns if that is there twice.
pub(super) fn get<'a>(
    (record, line): (&Record<'a>, usize),
    key: &str,
    notes: &mut Notes,
) -> Result<Option<Field<'a>>, Miss> {
    let mut is_ambiguous = false;
    let found = record.get(key, &mut is_ambiguous);
    is_ambiguous.then(|| notes.duplicate_key(key, line));
    found.transpose().map_err(bad)
}

fn bad(unreadable: Unreadable) -> Miss {
    Miss::Bad(unreadable.message)
}

impl Keyed {
    pub fn event(
        &mut self,
        evaluator: &Evaluator,
        (record, line): (&Record, usize),
        options: &Plan,
        notes: &mut Notes,
    ) -> Result<Event, Miss> {
        let key = options.event_key.as_deref().unwrap_or("event");
        let mut name = match record {
            Record::Csv(cells, header) => {
                let at = records::column(*header, key).unwrap_or(0);
                cells.get(at).filter(|it| !it.is_empty()).cloned().ok_or_else(|| match at {
                    0 => Miss::Bad("the first cell is empty, but must name a channel".to_owned()),
                    _ => Miss::Nameless(format!(
                        "the column `{key}` is empty, but must name a channel"
                    )),
                })?
            }
            _ => match get((record, line), key, notes)? {
                Some(Field { text, spelling: Spelling::Plain }) => text,
                Some(field) if field.cell().text_of_bytes().is_some() => field.into_text(),
                _ => {
                    return Err(Miss::Nameless(format!(
                        "there is no string under the key {key:?}; name the right key with --event-key"
                    )));
                }
            },
        };
        // Only a text that had escapes can still have colour codes.
        if let std::borrow::Cow::Owned(name) = &mut name {
            crate::terminal::drop_colours(name);
        }
        let channel = evaluator.channel_named(name.trim()).map_err(|error| match record {
            // A column of its own holds a name, and never a line of some other format.
            Record::Csv(_, Some(_)) if error.is_unknown => {
                Miss::Unknown(error.message, name.trim().to_owned())
            }
            _ => unknown(evaluator, &name, error),
        })?;
        self.has_named_channel = true;
        let has_columns =
            |header| options.field_keys.iter().any(|key| records::column(header, key).is_some());
        match record {
            Record::Csv(cells, header) if !has_columns(*header) => {
                let at = records::column(*header, key).unwrap_or(0);
                let each = options.each.as_ref().and_then(|key| records::column(*header, key));
                let order =
                    options.order_keys.iter().filter_map(|key| records::column(*header, key));
                let order: SmallVec<[usize; 4]> = order.collect();
                let fields = |skips_order: bool, skipped: Option<usize>| {
                    let later = cells.iter().enumerate().skip(at + 1).filter(|(at, _)| {
                        Some(*at) != skipped && !(skips_order && order.contains(at))
                    });
                    later
                        .map(|(_, cell)| Field { text: cell[..].into(), spelling: Spelling::Csv })
                        .collect::<Fields>()
                };
                let without =
                    |skips_order, each| read(evaluator, &channel, &fields(skips_order, each));
                // The columns of a log that the flags describe are not all fields. The time's is one only
                // if the channel has room for it beside the others, or else an empty cell would shift it.
                without(true, None).or_else(|miss| {
                    let is_described = at > 0 || each.is_some() || !order.is_empty();
                    if channel.sets.is_empty() && is_described {
                        return Ok(Event::new(channel.id));
                    }
                    let is_full = cells.iter().skip(at + 1).all(|cell| !cell.is_empty());
                    let with_order =
                        (!order.is_empty() && is_full).then(|| without(false, None).ok());
                    let without_each = || without(true, Some(each?)).ok();
                    with_order.flatten().or_else(without_each).ok_or(miss)
                })
            }
            Record::Json(_) if options.field_keys.is_empty() => {
                match get((record, line), "args", notes)? {
                    Some(args) => {
                        let fields = json::array(&args)
                            .ok_or_else(|| Miss::Bad(r#""args" must be an array"#.to_owned()))?;
                        read(evaluator, &channel, &fields.map_err(bad)?)
                    }
                    None => read(evaluator, &channel, &[]).map_err(|miss| {
                        Miss::Bad(format!(
                            r#"{}; put them in "args", or name their keys with --field-keys"#,
                            miss.message()
                        ))
                    }),
                }
            }
            _ => self.by_field_keys(evaluator, &channel, (record, line), options, notes),
        }
    }

    fn by_field_keys(
        &mut self,
        evaluator: &Evaluator,
        channel: &Channel,
        (record, line): (&Record, usize),
        options: &Plan,
        notes: &mut Notes,
    ) -> Result<Event, Miss> {
        let (mut present, mut whole, mut spread) =
            (SmallVec::<[u32; 8]>::new(), Fields::new(), None::<Fields>);
        let mut with_empty = Fields::new();
        for (key, position) in options.field_keys.iter().zip(0..) {
            let Some(field) = get((record, line), key, notes)? else { continue };
            if field.spelling == Spelling::Csv {
                with_empty.push(field.clone());
                if field.text.is_empty() {
                    continue;
                }
            }
            match json::array(&field) {
                Some(items) => {
                    spread.get_or_insert_with(|| whole.clone()).extend(items.map_err(bad)?)
                }
                None => spread.iter_mut().for_each(|spread| spread.push(field.clone())),
            }
            present.push(position);
            whole.push(field);
        }
        self.has_seen_field_key |= !present.is_empty();
        // An array is several fields, unless a field is a sequence, a set or a tuple. An empty cell is none, unless it is a String.
        let event = read(evaluator, channel, spread.as_ref().unwrap_or(&whole));
        if event.is_err() && with_empty.len() > whole.len() {
            return read(evaluator, channel, &with_empty).or(event);
        }
        let event = event.or_else(|miss| {
            if spread.is_some() {
                read(evaluator, channel, &whole).map_err(|_| miss)
            } else {
                Err(miss)
            }
        })?;
        let (first, first_line) =
            self.first_keys.entry(channel.id).or_insert_with(|| (present.clone(), line));
        // A constructor's fields differ from one constructor to the next.
        if *first != present && channel.is_flat() && self.is_mixed.insert(channel.id) {
            let names = |positions: &[u32]| {
                positions
                    .iter()
                    .map(|&at| options.field_keys[at as usize].as_str())
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            let message = format!(
                "`{}` takes its fields from {} on line {first_line}, but from {} on line {line}; a `log` declaration can name the keys of each channel",
                evaluator.program[channel.id].name,
                names(first),
                names(&present)
            );
            notes.warn(WarningCode::MixedKeys, message);
        }
        Ok(event)
    }
}

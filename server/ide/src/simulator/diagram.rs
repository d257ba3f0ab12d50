//! The history as a sequence diagram in text: a column for each lane, and a row for each step.

use cspe_model::plural;
use indexmap::IndexMap;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::columns::definition;
use super::limits::{NARROW_COLUMN, ROW_LABEL, SHORT_ROW_LABEL, UNFOLDED_LANES};
use super::network::shared_name;
use super::protocol::{EntryState, Lane, LaneId, LaneStatus, View};

/// What heads a column that has no room for its name, which a key below then gives.
const LETTERS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

struct Row<'v> {
    label: String,
    lanes: &'v [LaneId],
    mark: char,
    /// What joins the marks.
    line: char,
}

fn rows(view: &View) -> Vec<Row<'_>> {
    let (digits, mut rows) = (view.position.to_string().len(), Vec::new());
    for entry in view.history.iter().filter(|entry| entry.state != EntryState::Ahead) {
        let (lanes, mark, line) = match entry.state {
            EntryState::Taken => (&entry.lanes, '●', '─'),
            EntryState::Failed => (&entry.lanes, '✗', '─'),
            _ => (&entry.refusers, '⊘', ' '),
        };
        let origin = entry.origin.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
        let label = |event| format!("{:>digits$} {event}{origin}", entry.position);
        rows.extend(entry.event.as_ref().map(|event| Row {
            label: label(event),
            lanes,
            mark,
            line,
        }));
        rows.extend(entry.hidden.iter().map(|it| Row {
            label: format!("{:>digits$} {}", "τ", it.step.step),
            lanes: &it.step.lanes,
            mark: if it.step.fatal { '✗' } else { '○' },
            line: '┄',
        }));
    }
    rows
}

/// Lanes that had one column in turn.
struct Column<'v> {
    name: String,
    lanes: Vec<&'v Lane>,
}

impl Column<'_> {
    fn has_any(&self, lanes: &[LaneId]) -> bool {
        self.lanes.iter().any(|it| lanes.contains(&it.id))
    }

    fn latest(&self) -> &Lane {
        self.lanes[self.lanes.len() - 1]
    }
}

/// The columns that fit, in their order: first those that matter to how things stand, then the latest to move.
fn shown<'v>(view: &'v View, rows: &[Row], most: usize) -> Vec<Column<'v>> {
    let mut all = IndexMap::<_, Vec<_>>::new();
    view.lanes.iter().for_each(|lane| all.entry(lane.column).or_default().push(lane));
    let aged = |lanes: Vec<&'v Lane>| {
        let column = Column { name: shared_name(definition(&lanes[0].name), &lanes), lanes };
        let age = match column.latest().waits.is_empty() {
            true => rows.iter().rev().position(|row| column.has_any(row.lanes)),
            false => Some(1),
        };
        (age.unwrap_or(usize::MAX), column)
    };
    let mut columns: Vec<_> = all.into_values().map(aged).collect();
    columns.sort_by_key(|&(age, _)| age);
    let involved = columns.iter().take_while(|(age, _)| *age < usize::MAX).count();
    let is_whole = columns.len() <= UNFOLDED_LANES || involved == 0;
    columns.truncate(if is_whole { most } else { involved.min(most) });
    columns.sort_by_key(|(_, column)| column.lanes[0].id);
    columns.into_iter().map(|(_, column)| column).collect()
}

/// "Fork(3), Fork(4)": those that took part in a row, and have no column.
fn folded(view: &View, row: &Row, columns: &[Column]) -> String {
    let is_folded = |id: &&LaneId| !columns.iter().any(|it| it.has_any(&[**id]));
    let lanes = row.lanes.iter().filter(is_folded);
    let names =
        lanes.filter_map(|id| Some(view.lanes.iter().find(|it| it.id == *id)?.name.as_str()));
    names.take(8).collect::<Vec<_>>().join(", ")
}

/// A name loses its modules before its end, which is what tells it from its neighbours.
fn fitted(text: &str, width: usize) -> String {
    let short = text.split_once("::").filter(|_| text.width() > width).map(|(start, _)| {
        let is_in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | ':');
        let (before, name) = text.split_at(start.trim_end_matches(is_in_name).len());
        let tails = name.match_indices("::").map(|(at, _)| at);
        let tails = tails.take_while(|&at| name[..at].chars().all(is_in_name));
        let mut shorter: Vec<_> = tails.map(|at| format!("{before}…{}", &name[at..])).collect();
        let last = shorter.pop().unwrap_or_default();
        shorter.into_iter().find(|it| it.width() <= width).unwrap_or(last)
    });
    let text = short.as_deref().unwrap_or(text);
    let mut room = if text.width() > width { width.saturating_sub(1) } else { width };
    let fits =
        |c: &char| room.checked_sub(c.width().unwrap_or(0)).map(|left| room = left).is_some();
    let mut cut: String = text.chars().take_while(fits).collect();
    cut.extend((cut.len() < text.len()).then_some('…'));
    let padding = width.saturating_sub(cut.width());
    cut + &" ".repeat(padding)
}

fn state(column: &Column) -> String {
    let lane = column.latest();
    let mark = match lane.status {
        LaneStatus::Blocked => "■ ",
        LaneStatus::Doomed => "✗ ",
        LaneStatus::Ready | LaneStatus::Ended => "",
    };
    format!("{mark}{}{}", lane.state, if lane.changed { " *" } else { "" })
}

pub fn lines(view: &View, columns: usize) -> Vec<String> {
    let rows = rows(view);
    let longest = rows.iter().map(|row| row.label.width()).max().unwrap_or(0);
    let mut label = longest.min(ROW_LABEL) + 2;
    let fitting = |room: usize| {
        shown(view, &rows, (room.saturating_sub(label) / NARROW_COLUMN).clamp(1, LETTERS.len()))
    };
    let all = fitting(columns);
    let aside = rows.iter().map(|row| folded(view, row, &all).width()).max().unwrap_or(0);
    // The names of those that have no column take room from the columns.
    let (whole, columns) = (columns, columns - if aside > 0 { columns * 2 / 5 } else { 0 });
    let lanes = fitting(columns);
    let widest = |text: fn(&Column) -> String| {
        lanes.iter().map(|it| text(it).width() + 2).collect::<Vec<_>>()
    };
    let names = widest(|lane| lane.name.clone());
    let both: Vec<_> =
        names.iter().zip(widest(state)).map(|(name, state)| state.max(*name)).collect();
    let left = (columns + 2).saturating_sub(names.iter().sum());
    if (SHORT_ROW_LABEL + 2..label).contains(&left) {
        label = left;
    }
    let fits = |widths: &[usize]| label + widths.iter().sum::<usize>() <= columns + 2;
    let (has_states, has_names) = (fits(&both), fits(&names));
    let widths = if has_states {
        both
    } else if has_names {
        names
    } else {
        vec![NARROW_COLUMN; lanes.len()]
    };
    let across = |cell: &dyn Fn(usize, &Column) -> String| {
        let cells = lanes
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(at, (lane, &width))| fitted(&cell(at, lane), width));
        " ".repeat(label) + &cells.collect::<String>()
    };
    let heading = |at: usize, lane: &Column| {
        if has_names { lane.name.clone() } else { LETTERS[at..=at].to_owned() }
    };
    let mut lines = vec![across(&heading)];
    for row in &rows {
        let takes_part: Vec<_> = lanes.iter().map(|lane| lane.has_any(row.lanes)).collect();
        let mut line = fitted(&row.label, label - 2) + "  ";
        for (at, width) in widths.iter().enumerate() {
            let is_joined = takes_part[..=at].contains(&true)
                && takes_part[at + 1..].contains(&true)
                && row.line != ' ';
            line.push(if takes_part[at] {
                row.mark
            } else if is_joined {
                row.line
            } else {
                '·'
            });
            line.extend(std::iter::repeat_n(if is_joined { row.line } else { ' ' }, width - 1));
        }
        let others = folded(view, row, &lanes);
        if !others.is_empty() {
            line += &fitted(&format!("{} {others}", row.mark), whole.saturating_sub(line.width()));
        }
        lines.push(line);
    }
    if has_states {
        lines.push(across(&|_, lane| state(lane)));
    } else {
        let name = lanes.iter().map(|lane| lane.name.width()).max().unwrap_or(0).min(whole / 2);
        lines.push(String::new());
        lines.extend(lanes.iter().enumerate().map(|(at, lane)| {
            let letter = if has_names { String::new() } else { heading(at, lane) + "  " };
            fitted(&format!("{letter}{}  {}", fitted(&lane.name, name), state(lane)), whole)
        }));
    }
    let folded =
        view.lanes.len() + view.more_lanes - lanes.iter().map(|it| it.lanes.len()).sum::<usize>();
    lines.extend((folded > 0).then(|| format!("… and {} folded away", plural(folded, "lane"))));
    if lanes.is_empty() {
        Vec::new()
    } else {
        lines.into_iter().map(|line| line.trim_end().to_owned()).collect()
    }
}

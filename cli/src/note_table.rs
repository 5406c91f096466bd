//! The table that `analyze notes` prints, and that `tune --notes-from` reads back as a spreadsheet has saved it.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dsp_core::Limits;
use dsp_core::analysis::Note;
use dsp_core::shift::{NoteEdit, Transposition, Tuning};
use sidelobe_controls::{note_names, text};
use sidelobe_offline::{Point, TimeMap, ratio_between};

use crate::flags::number;
use crate::progress;

/// Each name, and its decimals. The first six are measured, and the rest are for the user to fill in.
pub const COLUMNS: [(&str, usize); 12] = [
    ("onset_s", 3),
    ("offset_s", 3),
    ("midi", 3),
    ("drift_cents", 0),
    ("vibrato_cents", 0),
    ("level_db", 1),
    ("target", 0),
    ("drift", 0),
    ("vibrato", 0),
    ("formant", 0),
    ("gain", 0),
    ("start", 0),
];
const REQUIRED: usize = 3;
const TIME_S: (f64, f64) = (0.0, 1e6);
/// What a spreadsheet's rounding can make two notes overlap by.
const ROUNDING_S: f64 = 0.011;
/// The rest before a moved note takes up the move alone, unless it would change by more than this factor.
const MAX_REST_RATIO: f64 = 3.0;

pub fn row(note: &Note) -> [Option<f64>; COLUMNS.len()] {
    // Adding zero turns -0 into 0.
    let rest = [note.key, note.drift_cents.round() + 0.0, note.vibrato_cents, note.level_db].map(f64::from);
    let mut measured = [note.onset_s, note.offset_s].into_iter().chain(rest);
    std::array::from_fn(|_| measured.next())
}

pub struct Row {
    pub line: usize,
    pub edit: NoteEdit,
    /// Where its onset is to be.
    start_s: Option<f64>,
}

/// In order of time.
pub fn read(path: &Path) -> Result<Vec<Row>> {
    text::read(path).and_then(|text| parse(&text)).with_context(|| format!("cannot read {}", path.display()))
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    let is_empty = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    // Excel may name its separator in a line of its own.
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !is_empty(line) && !line.starts_with("sep="));
    let (header_line, header) = lines.next().context("it is empty")?;
    let separator = b";\t".iter().copied().find(|byte| header.as_bytes().contains(byte)).unwrap_or(b',');
    let names: Vec<String> = cells(header, separator)?.iter().map(str::to_lowercase).collect();
    for (index, (name, _)) in COLUMNS.iter().enumerate() {
        let count = names.iter().filter(|it| it == name).count();
        ensure!(count < 2, "line {header_line}: there are {count} columns '{name}'");
        ensure!(
            count > 0 || index >= REQUIRED,
            "line {header_line}: there is no column '{name}', as `analyze notes` prints"
        );
    }
    for name in names.iter().filter(|name| !name.is_empty() && COLUMNS.iter().all(|known| known.0 != *name)) {
        progress::warn(format_args!(
            "the notes' column '{}' is not known, and is ignored",
            name.escape_debug()
        ));
    }
    let parse_line = |(line, text): (usize, &str)| {
        cells(text, separator)
            .and_then(|cells| parse_row(line, &names, &cells))
            .with_context(|| format!("line {line}"))
    };
    let mut rows = lines.map(parse_line).collect::<Result<Vec<_>>>()?;
    rows.sort_by(|a, b| a.edit.note.onset_s.total_cmp(&b.edit.note.onset_s));
    for index in 1..rows.len() {
        let (line, onset_s) = (rows[index].line, rows[index].edit.note.onset_s);
        let Row { line: other, edit: NoteEdit { note: before, .. }, .. } = &mut rows[index - 1];
        ensure!(
            before.offset_s < onset_s + ROUNDING_S && before.onset_s < onset_s,
            "line {line}: the note begins before that of line {other} ends; to move a note, fill in 'start'"
        );
        before.offset_s = before.offset_s.min(onset_s);
    }
    Ok(rows)
}

fn cells(line: &str, separator: u8) -> Result<csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).delimiter(separator).trim(csv::Trim::All);
    Ok(builder.from_reader(line.as_bytes()).records().next().transpose()?.unwrap_or_default())
}

fn parse_row(line: usize, names: &[String], cells: &csv::StringRecord) -> Result<Row> {
    // Read on, a decimal comma would put every later value in the wrong column.
    ensure!(
        cells.len() <= names.len(),
        "it has {} cells, and the header {}; a decimal comma needs quotes, or semicolons between the cells",
        cells.len(),
        names.len()
    );
    let cell = |name: &str| {
        names.iter().zip(cells).find(|it| it.0 == name).map(|it| it.1).filter(|it| !it.is_empty())
    };
    let value = |name: &str, (min, max): (f64, f64)| {
        let read = |text: &str| {
            let bare = if ["drift", "vibrato"].contains(&name) { text.trim_end_matches('%') } else { text };
            number(&bare.replace(',', "."), min, max)
                .map_err(|why| anyhow!("{name} is '{}': {why}", text.escape_debug()))
        };
        cell(name).map(read).transpose()
    };
    let needed = |name: &str, range| value(name, range)?.with_context(|| format!("{name} is empty"));
    let within = |name: &str, limits: Limits, scale: f32| {
        let range = (f64::from(scale * limits.min), f64::from(scale * limits.max));
        anyhow::Ok(value(name, range)?.map(|value| value as f32 / scale))
    };

    let (onset_s, offset_s) = (needed("onset_s", TIME_S)?, needed("offset_s", TIME_S)?);
    ensure!(onset_s < offset_s, "offset_s is not later than onset_s");
    let mut note = Note::new(onset_s, offset_s, needed("midi", (0.0, 127.0))? as f32);
    note.drift_cents = value("drift_cents", (-1200.0, 1200.0))?.unwrap_or(0.0) as f32;
    note.vibrato_cents = value("vibrato_cents", (0.0, 1200.0))?.unwrap_or(0.0) as f32;
    let mut edit = NoteEdit::new(note);
    edit.target = match cell("target") {
        Some(name) if name.starts_with(char::is_alphabetic) => Some(
            (note_names::KEYS.parse)(name)
                .map_err(|why| anyhow!("target: {}", why.replace(char::is_control, " ")))? as f32,
        ),
        _ => value("target", (0.0, 127.0))?.map(|key| key as f32),
    };
    let most = Transposition::SEMITONES.max;
    if let Some(distance) = edit.target.map(|target| (target - note.key).abs()).filter(|&it| it > most) {
        bail!("the target is {distance:.0} semitones from the note, and the most is {most}");
    }
    edit.drift = within("drift", Limits::UNIT, 100.0)?;
    edit.vibrato = within("vibrato", Tuning::VIBRATO, 100.0)?;
    edit.formant_semitones = within("formant", Transposition::FORMANT_SEMITONES, 1.0)?.unwrap_or(0.0);
    edit.gain_db = within("gain", NoteEdit::GAIN_DB, 1.0)?.unwrap_or(0.0);
    let start_s = value("start", TIME_S)?.filter(|&start_s| start_s != onset_s);
    ensure!(start_s.is_none_or(|start_s| start_s < offset_s), "start is not earlier than offset_s");
    Ok(Row { line, edit, start_s })
}

/// Takes each moved onset to its start. Offsets stay, but for one that has to give way. `None` if no note moves.
pub fn time_map(rows: &[Row], sample_rate: u32) -> Result<Option<TimeMap>> {
    let frame = |time_s: f64| (time_s * f64::from(sample_rate)).round() as u64;
    let mut points: Vec<Point<u64>> = vec![(0, 0)];
    for (index, Row { line, edit, start_s }) in rows.iter().enumerate() {
        let Note { onset_s, offset_s, .. } = edit.note;
        let gives_way = rows.get(index + 1).is_some_and(|next| {
            let ratio = |start_s: f64| (start_s - offset_s) / (next.edit.note.onset_s - offset_s);
            next.start_s
                .is_some_and(|start_s| !(1.0 / MAX_REST_RATIO..=MAX_REST_RATIO).contains(&ratio(start_s)))
        });
        let end = (!gives_way).then_some((frame(offset_s), frame(offset_s)));
        for point in [(frame(onset_s), frame(start_s.unwrap_or(onset_s)))].into_iter().chain(end) {
            let last = points[points.len() - 1];
            if point == last {
                continue;
            }
            let is_later = point.0 > last.0 && point.1 > last.1;
            let fits = |ratio: f64| (0.1..=10.0).contains(&ratio);
            ensure!(
                is_later && ratio_between(last, point).is_ok_and(fits),
                "line {line}: there is no room for that start"
            );
            points.push(point);
        }
    }
    rows.iter().any(|row| row.start_s.is_some()).then(|| TimeMap::through(points)).transpose()
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::fuzzing(2000))]

        #[test]
        fn any_rows_are_refused_or_make_a_map(rows in "([0-3](\\.[0-9])?,[0-4],6[0-9],(C#?[0-9]|-?[0-9]{0,2}|\"),([0-4](\\.[0-9])?)?\n){0,3}") {
            if let Ok(rows) = super::parse(&format!("onset_s,offset_s,midi,target,start\n{rows}"))
                && let Ok(Some(map)) = super::time_map(&rows, 8000)
            {
                proptest::prop_assert_eq!(map.place(80_000), 80_000);
            }
        }
    }
}

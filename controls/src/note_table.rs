//! The table of notes that `analyze notes` and Tune write, and that they read back as a spreadsheet has saved it.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dsp_core::Limits;
use dsp_core::analysis::Note;
use dsp_core::shift::{NoteEdit, Transposition, Tuning};

use crate::note_names;
use crate::text::{self, number};

/// Each name, and its decimals. The first six are measured, and the rest are for the user to fill in.
pub const COLUMNS: [(&str, usize); 13] = [
    ("onset_s", 3),
    ("offset_s", 3),
    ("midi", 3),
    ("drift_cents", 0),
    ("vibrato_cents", 0),
    ("level_db", 1),
    ("target", 3),
    ("amount", 1),
    ("drift", 1),
    ("vibrato", 1),
    ("formant", 2),
    ("gain", 2),
    ("start", 3),
];
const REQUIRED: usize = 3;
const TIME_S: (f64, f64) = (0.0, 1e6);
/// What a spreadsheet's rounding can make two notes overlap by.
const ROUNDING_S: f64 = 0.011;

pub fn row(edit: &NoteEdit) -> [Option<f64>; COLUMNS.len()] {
    let note = edit.note;
    // Adding zero turns -0 into 0.
    let measured = [note.key, note.drift_cents.round() + 0.0, note.vibrato_cents, note.level_db].map(Some);
    let percent = [edit.amount, edit.drift, edit.vibrato].map(|share| share.map(|share| 100.0 * share));
    let changes = [edit.formant_semitones, edit.gain_db].map(|change| (change != 0.0).then_some(change));
    let rest =
        measured.into_iter().chain([edit.target]).chain(percent).chain(changes).map(|it| it.map(f64::from));
    let mut values = [note.onset_s, note.offset_s].map(Some).into_iter().chain(rest);
    std::array::from_fn(|_| values.next().flatten())
}

pub fn to_text<'a>(edits: impl Iterator<Item = &'a NoteEdit>) -> String {
    let cell = |(value, (_, decimals)): (Option<f64>, (&str, usize))| {
        value.map_or(String::new(), |value| format!("{value:.decimals$}"))
    };
    let lines = edits.map(|edit| row(edit).into_iter().zip(COLUMNS).map(cell).collect::<Vec<_>>().join(","));
    [COLUMNS.map(|column| column.0).join(",")].into_iter().chain(lines).map(|line| line + "\n").collect()
}

pub struct Row {
    pub line: usize,
    pub edit: NoteEdit,
    /// Where its onset is to be.
    pub start_s: Option<f64>,
}

pub struct Table {
    /// In order of time.
    pub rows: Vec<Row>,
    /// What the user should be told of.
    pub warnings: Vec<String>,
}

pub fn read(path: &Path) -> Result<Table> {
    text::read(path).and_then(|text| parse(&text)).with_context(|| format!("cannot read {}", path.display()))
}

pub fn parse(text: &str) -> Result<Table> {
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
    let unknown =
        names.iter().filter(|name| !name.is_empty() && COLUMNS.iter().all(|known| known.0 != *name));
    let warning =
        |name: &String| format!("the notes' column '{}' is not known, and is ignored", name.escape_debug());
    let warnings = unknown.map(warning).collect();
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
    Ok(Table { rows, warnings })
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
            let bare = if ["amount", "drift", "vibrato"].contains(&name) {
                text.trim_end_matches('%')
            } else {
                text
            };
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
    note.level_db = value("level_db", (-200.0, 200.0))?.unwrap_or(0.0) as f32;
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
    edit.amount = within("amount", Limits::UNIT, 100.0)?;
    edit.drift = within("drift", Limits::UNIT, 100.0)?;
    edit.vibrato = within("vibrato", Tuning::VIBRATO, 100.0)?;
    edit.formant_semitones = within("formant", Transposition::FORMANT_SEMITONES, 1.0)?.unwrap_or(0.0);
    edit.gain_db = within("gain", NoteEdit::GAIN_DB, 1.0)?.unwrap_or(0.0);
    let start_s = value("start", TIME_S)?.filter(|&start_s| start_s != onset_s);
    ensure!(start_s.is_none_or(|start_s| start_s < offset_s), "start is not earlier than offset_s");
    Ok(Row { line, edit, start_s })
}

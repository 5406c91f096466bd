//! Tunings in the `.scl` format of Manuel Op de Coul's Scala.

mod mapping;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dsp_core::CustomScale;

use crate::text;
pub use mapping::Mapping;

/// Enough for a note on every cent of three octaves.
const MAX_NOTES: usize = 3600;
const MAX_BYTES: u64 = 1 << 20;
/// A description is only shown, and is stored in every state.
const MAX_DESCRIPTION_CHARS: usize = 200;
/// A whole number above this, which would be a ratio of over six octaves, was meant as cents.
const MAX_BARE_RATIO: f64 = 64.0;

/// What a state or a preset keeps of the file, which is then no longer needed.
#[derive(Debug, Clone, PartialEq)]
pub struct Scala {
    description: String,
    cents: Vec<f64>,
    mapping: Option<Mapping>,
    scale: CustomScale,
}

impl Scala {
    /// `cents` are the file's pitches, in its order.
    pub fn new(description: &str, cents: Vec<f64>) -> Result<Self> {
        ensure!(cents.len() <= MAX_NOTES, "it has {} notes, and the most is {MAX_NOTES}", cents.len());
        let printable = description.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
        let description = printable.take(MAX_DESCRIPTION_CHARS).collect::<String>().trim().to_owned();
        Ok(Self { description, scale: CustomScale::from_cents(&cents)?, cents, mapping: None })
    }

    /// With this mapping in place of any that it has.
    pub fn mapped(self, mapping: Option<Mapping>) -> Result<Self> {
        let Some(mapping) = mapping else { return Ok(self) };
        ensure!(mapping.degrees.len() <= MAX_NOTES, "the mapping is too long");
        Ok(Self { scale: mapping.apply(&self.cents)?, mapping: Some(mapping), ..self })
    }

    /// Maps `scale`, or else equal temperament, by a `.kbm` file.
    pub fn read_mapping(scale: Option<&Self>, path: &Path) -> Result<Self> {
        let read = || {
            let equal =
                || Self::new("Equal temperament", (1..=12).map(|step| 100.0 * f64::from(step)).collect());
            let mapping = Mapping::parse(&text::read_up_to(path, MAX_BYTES)?)?;
            scale.cloned().map_or_else(equal, Ok)?.mapped(Some(mapping))
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    /// A file with no description goes by its name.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let text = text::read_up_to(path, MAX_BYTES)?;
            let is_mapping = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("kbm"))
                || Mapping::parse(&text).is_ok() && parse(&text).map_or(true, |(_, cents)| cents.is_empty());
            ensure!(!is_mapping, "it is a keyboard mapping, and no scale: the command takes it with --kbm");
            let (description, cents) = parse(&text)?;
            let mapping = Mapping::of_ableton(&text, cents.len())?;
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            Self::new(if description.is_empty() { &name } else { &description }, cents)?.mapped(mapping)
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn description(&self) -> &str {
        &self.description
    }

    pub fn cents(&self) -> &[f64] {
        &self.cents
    }

    pub fn mapping(&self) -> Option<&Mapping> {
        self.mapping.as_ref()
    }

    pub fn scale(&self) -> CustomScale {
        self.scale
    }
}

/// The description and the pitches in cents. What follows the last pitch is ignored, as the format has it.
pub fn parse(text: &str) -> Result<(String, Vec<f64>)> {
    let numbered = (1..).zip(text.lines().map(str::trim));
    let mut lines = numbered.filter(|(_, line)| !line.starts_with('!'));
    // An empty description is an empty line. Other empty lines mean nothing.
    let (_, mut description) = lines.next().context("it is empty")?;
    let mut lines = lines.filter(|(_, line)| !line.is_empty()).peekable();
    if description.is_empty() {
        description = lines.next_if(|(_, line)| note_count(line).is_none()).map_or("", |(_, line)| line);
    }
    let (number, line) = lines.next().context("it is not a Scala scale: the number of notes is missing")?;
    let count = note_count(line).with_context(|| {
        format!("line {number}: expected the number of notes, after one line of description")
    })?;
    let pitches =
        lines.take(count).map(|(number, line)| cents(line).with_context(|| format!("line {number}")));
    let pitches = pitches.collect::<Result<Vec<_>>>()?;
    ensure!(pitches.len() == count, "it announces {count} notes, and lists {}", pitches.len());
    Ok((description.into(), pitches))
}

fn note_count(line: &str) -> Option<usize> {
    line.split(|c: char| c.is_whitespace() || c == '!').next()?.parse().ok()
}

/// A value with a point is in cents, and any other is a ratio. Whatever follows it is a remark. Beyond the format, it
/// reads what people type: 6:5, 400 cents, and 4\12 for four steps of twelve to the octave.
fn cents(line: &str) -> Result<f64> {
    const EXPECTED: &str = "expected cents with a point, such as 701.955, or a ratio, such as 3/2";
    let (first, rest) = leading_number(line);
    let value: f64 = first.parse().ok().context(EXPECTED)?;
    let unit = rest.trim_start().split(|c: char| !c.is_alphabetic() && c != '¢').next().unwrap_or_default();
    let is_digit = |c: char| c.is_ascii_digit();
    // Read as the format has it, 701,955 would be a ratio of 701 and a remark.
    let has_comma =
        !first.contains('.') && rest.strip_prefix(',').is_some_and(|rest| rest.starts_with(is_digit));
    ensure!(!has_comma, "cents are written with a point, not a comma");
    ensure!(!unit.eq_ignore_ascii_case("hz"), "a scale has intervals, not frequencies; {EXPECTED}");
    let is_cents = ["cent", "cents", "ct", "¢"].contains(&&*unit.to_lowercase())
        || unit == "c" && value > MAX_BARE_RATIO;
    // One file of the Scala archive doubles the slash.
    let divided = |sign: &[char]| {
        let (second, rest) =
            leading_number(rest.trim_start().strip_prefix(sign)?.trim_start_matches('/').trim_start());
        let is_chord = rest.strip_prefix([':', '/']).is_some_and(|rest| rest.starts_with(is_digit));
        Some(second.parse::<f64>().ok().filter(|_| !is_chord).context(EXPECTED))
    };
    if let Some(steps) = divided(&['\\']) {
        let steps = steps?;
        ensure!(steps > 0.0, "an octave must have more than 0 steps");
        return Ok(1200.0 * value / steps);
    }
    let denominator = match divided(&['/', ':']) {
        Some(Ok(denominator)) => denominator,
        _ if first.contains('.') || is_cents => return Ok(value),
        Some(Err(error)) => return Err(error),
        None if value > MAX_BARE_RATIO => {
            bail!("{first} would be a ratio: write {first}.0 for cents, or {first}/1")
        }
        None if rest.starts_with(|c: char| !c.is_whitespace() && !"!;,".contains(c)) => bail!(EXPECTED),
        None => 1.0,
    };
    ensure!(value > 0.0 && denominator > 0.0, "both parts of a ratio must be above 0");
    Ok(1200.0 * (value / denominator).log2())
}

/// Splits after a sign, digits and points.
fn leading_number(text: &str) -> (&str, &str) {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let rest = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    text.split_at(text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_pitches_as_real_files_write_them() {
        let text = "! a.scl\n!\n 5-limit, of sorts \n 9 ! notes\n!\n 3/2\n\t408.\n-5.0\n4\n10//20 low\n\n100.0cents\n\
                    ! between\n9 / 8!C#\n.5\n4294967296/2147483648\nwhatever follows\n";
        let (description, cents) = parse(text).unwrap();
        assert_eq!(description, "5-limit, of sorts");
        let thousandths: Vec<_> = cents.iter().map(|cents| (1e3 * cents).round() / 1e3).collect();
        assert_eq!(thousandths, [701.955, 408.0, -5.0, 2400.0, -1200.0, 100.0, 203.91, 0.5, 1200.0]);
        assert_eq!(parse("! a.scl\n\n1\n2/1").unwrap(), (String::new(), vec![1200.0]));
        assert_eq!(parse("! a.scl\n\nOctaves\n1\n2/1").unwrap(), ("Octaves".into(), vec![1200.0]));
        assert_eq!(parse("12\n0\n").unwrap(), ("12".into(), vec![]));
    }

    #[test]
    fn reads_pitches_as_people_type_them() {
        let (_, cents) = parse("Typed\n5\n6:5\n400 cents\n7\\12\n900¢\n2 : 1").unwrap();
        assert_eq!(
            cents.iter().map(|cents| cents.round()).collect::<Vec<_>>(),
            [316.0, 400.0, 700.0, 900.0, 1200.0]
        );
    }

    #[test]
    fn a_mapping_sets_the_frequencies_and_leaves_out_what_it_does_not_play() {
        let mapping = Mapping::parse("! a.kbm\n3\n0\n127\n60\n62\n440.0\n4\n0\nx\n2 ! a third\n").unwrap();
        let scala = Scala::new("", vec![200.0, 400.0, 700.0, 1200.0]).unwrap().mapped(Some(mapping)).unwrap();
        let notes = dsp_core::display::ScaleNotes::new(&Default::default(), Some(scala.scale()));
        assert_eq!(notes.between(60.0, 80.0).collect::<Vec<_>>(), [65.0, 69.0, 77.0]);
        assert!(
            Mapping::parse("3\n0\n127\n60\n62\n").unwrap_err().to_string().contains("frequency is missing")
        );
    }

    #[test]
    fn a_refusal_gives_the_line_and_the_cause() {
        for (text, cause) in [
            ("! only remarks", "empty"),
            ("Name\n", "number of notes is missing"),
            ("Name\nseven\n", "line 2: expected the number of notes"),
            ("Name\n3\n3/2\n2/1\n", "announces 3 notes, and lists 2"),
            ("Name\n1\n-3/2", "line 3: both parts"),
            ("Name\n1\n3/0", "line 3: both parts"),
            ("Name\n1\n3/", "line 3: expected cents"),
            ("Name\n1\n!\nC#", "line 4: expected cents"),
            ("Name\n1\n701,955", "not a comma"),
            ("Name\n3\n400\n700\n1200", "line 3: 400 would be a ratio"),
            ("Name\n1\n4:5:6", "line 3: expected cents"),
            ("Name\n1\n2^(1/12)", "line 3: expected cents"),
            ("Name\n1\n440.0 Hz", "not frequencies"),
        ] {
            let message = format!("{:#}", parse(text).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}

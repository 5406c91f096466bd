//! Tunings in the `.scl` format of Manuel Op de Coul's Scala.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dsp_core::CustomScale;

use crate::text;

/// Enough for a note on every cent of three octaves.
const MAX_NOTES: usize = 3600;
const MAX_BYTES: u64 = 1 << 20;
/// A description is only shown, and is stored in every state.
const MAX_DESCRIPTION_CHARS: usize = 200;

/// What a state or a preset keeps of the file, which is then no longer needed.
#[derive(Debug, Clone, PartialEq)]
pub struct Scala {
    description: String,
    cents: Vec<f64>,
    scale: CustomScale,
}

impl Scala {
    /// `cents` are the file's pitches, in its order.
    pub fn new(description: &str, cents: Vec<f64>) -> Result<Self> {
        ensure!(cents.len() <= MAX_NOTES, "it has {} notes, and the most is {MAX_NOTES}", cents.len());
        let printable = description.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
        let description = printable.take(MAX_DESCRIPTION_CHARS).collect::<String>().trim().to_owned();
        Ok(Self { description, scale: CustomScale::from_cents(&cents)?, cents })
    }

    /// A file with no description goes by its name.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let (description, cents) = parse(&text::read_up_to(path, MAX_BYTES)?)?;
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            Self::new(if description.is_empty() { &name } else { &description }, cents)
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn description(&self) -> &str {
        &self.description
    }

    pub fn cents(&self) -> &[f64] {
        &self.cents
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

/// A value with a point is in cents, and any other is a ratio. Whatever follows it is a remark.
fn cents(line: &str) -> Result<f64> {
    const EXPECTED: &str = "expected cents with a point, such as 701.955, or a ratio, such as 3/2";
    let (first, rest) = leading_number(line);
    let value: f64 = first.parse().ok().context(EXPECTED)?;
    if first.contains('.') {
        return Ok(value);
    }
    // Read as the format has it, 701,955 would be a ratio of 701 and a remark.
    if rest.strip_prefix(',').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        bail!("cents are written with a point, not a comma");
    }
    let denominator: f64 = match rest.trim_start().strip_prefix('/') {
        // One file of the Scala archive doubles the slash.
        Some(rest) => {
            leading_number(rest.trim_start_matches('/').trim_start()).0.parse().ok().context(EXPECTED)?
        }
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
        ] {
            let message = format!("{:#}", parse(text).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}

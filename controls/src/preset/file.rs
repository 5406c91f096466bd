//! The preset file, which docs/presets.md describes.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use toml::de::{DeTable, DeValue};

use super::Preset;
use crate::{Choices, Control, EffectKind, FORMAT, Kind, Mapping, Scala, Values, text};

/// A hundred times the largest preset.
const MAX_BYTES: u64 = 1 << 20;

impl Preset {
    pub fn read(path: &Path, effect: EffectKind) -> Result<Self> {
        text::read_up_to(path, MAX_BYTES)
            .and_then(|text| Self::parse(&text, effect))
            .with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn parse(text: &str, effect: EffectKind) -> Result<Self> {
        let mut file = table(text)?;
        let format = file.remove("sidelobe_preset").and_then(|format| number(format.get_ref()));
        let format = format.context("it is not a preset: it has no line 'sidelobe_preset = 1'")?;
        let known = (1..=FORMAT).find(|&known| known as f32 == format);
        let format =
            known.with_context(|| format!("it has format {format}, and this version reads 1 to {FORMAT}"))?;
        let named = file.remove("effect");
        let named = named.as_ref().and_then(|name| name.get_ref().as_str()).context("it names no effect")?;
        ensure!(named == effect.id(), "it is for '{named}', not for '{}'", effect.id());
        let listed = file.remove("values");
        let tuning = effect.takes_scala().then(|| file.remove("scala")).flatten();
        let scala = tuning.map(|tuning| scala(tuning.get_ref()).context(line_at(text, tuning.span().start)));
        if let Some(key) = file.keys().next() {
            bail!("{}: '{}' must stand under [values]", line_at(text, key.span().start), key.get_ref());
        }
        let listed = listed.as_ref().and_then(|values| values.get_ref().as_table());
        let values = values(text, listed.context("it has no [values]")?, effect)?;
        Ok(Self { scala: scala.transpose()?, ..Self::migrated(effect, format, values) })
    }

    pub fn to_text(&self) -> String {
        let mut text = format!("sidelobe_preset = {FORMAT}\neffect = \"{}\"\n\n[values]\n", self.effect.id());
        for Control { id, kind, .. } in self.effect.controls().iter().filter(|it| it.id != Control::BYPASS) {
            let Some(&value) = self.values.get(id) else { continue };
            let value = match kind {
                // Four decimals hide the rounding of a host's normalised values.
                Kind::Number(_) => format!("{:?}", ((f64::from(value) * 1e4).round() / 1e4 + 0.0) as f32),
                Kind::Whole { .. } => (value as i32).to_string(),
                Kind::Switch => (value > 0.5).to_string(),
                Kind::Choice(Choices { ids, .. }) => {
                    format!("\"{}\"", ids[(value as usize).min(ids.len() - 1)])
                }
            };
            writeln!(text, "{id} = {value}").ok();
        }
        if let Some(scala) = &self.scala {
            // A description has no control characters, so these are all the escapes that TOML needs.
            let description = scala.description().replace('\\', "\\\\").replace('"', "\\\"");
            writeln!(text, "\n[scala]\ndescription = \"{description}\"\ncents = {:?}", scala.cents()).ok();
            if let Some(Mapping { middle_key, reference_key, reference_hz, period_degree, degrees }) =
                scala.mapping()
            {
                writeln!(text, "middle_key = {middle_key}\nreference_key = {reference_key}").ok();
                writeln!(text, "reference_hz = {reference_hz:?}\nperiod_degree = {period_degree}").ok();
                writeln!(text, "degrees = {degrees:?}").ok();
            }
        }
        text
    }
}

fn scala(table: &DeValue<'_>) -> Result<Scala> {
    let field = |name: &str| table.as_table()?.get(name).map(toml::Spanned::get_ref);
    let list = |name: &str| -> Option<Vec<f64>> {
        field(name)?.as_array()?.iter().map(|it| exact_number(it.get_ref())).collect()
    };
    let whole = |name: &str| Some(exact_number(field(name)?)? as i32);
    let mapping = field("reference_hz").map(|hertz| {
        Some(Mapping {
            middle_key: whole("middle_key")?,
            reference_key: whole("reference_key")?,
            reference_hz: exact_number(hertz)?,
            period_degree: whole("period_degree")?,
            degrees: list("degrees")?.into_iter().map(|degree| degree as i32).collect(),
        })
    });
    let mapping = mapping
        .map(|it| it.context("reference_hz needs middle_key, reference_key, period_degree and degrees"));
    let description = field("description").and_then(DeValue::as_str).unwrap_or_default();
    Scala::new(
        description,
        list("cents").context("[scala] needs a list of numbers, as in cents = [702.0, 1200.0]")?,
    )?
    .mapped(mapping.transpose()?)
}

pub(crate) fn table(text: &str) -> Result<DeTable<'_>> {
    DeTable::parse(text).map(toml::Spanned::into_inner).map_err(|error| {
        let rest = text.get(error.span().map_or(0, |span| span.start)..).unwrap_or_default();
        let value = rest.lines().next().unwrap_or_default().split('#').next().unwrap_or_default().trim();
        let cause = if value.starts_with(['−', '–']) {
            "write the minus sign as a plain -"
        } else if value.ends_with('%') {
            "write a share with no % sign, with 1 for the whole: 80% is 0.8"
        } else {
            error.message()
        };
        anyhow!("{}: {cause}", line_at(text, text.len() - rest.len()))
    })
}

pub(crate) fn values(text: &str, table: &DeTable<'_>, effect: EffectKind) -> Result<Values> {
    let mut values = Values::new();
    for (key, value) in table {
        let id = key.get_ref();
        let line = || line_at(text, key.span().start);
        let control = effect.controls().iter().find(|it| it.id == *id && it.id != Control::BYPASS);
        let control = control.with_context(|| format!("{}: there is no control '{id}'", line()))?;
        let value = control.checked(value.get_ref()).map_err(|rule| anyhow!("{}: {rule}", line()))?;
        values.insert(id.to_string(), value);
    }
    Ok(values)
}

impl Control {
    /// Reads a value as a preset file spells it. Quotes may be left out, as a shell takes them away, and
    /// what the editor shows for a switch, a choice or a named number is taken too.
    pub fn parse_stored(&self, text: &str) -> Result<f32, String> {
        let text = text.trim().replace('−', "-");
        let word = text.trim_matches(['"', '\'']);
        let is = |name: &str| name.eq_ignore_ascii_case(word);
        let named = match &self.kind {
            Kind::Switch => ["off", "on"].into_iter().position(is).map(|index| index as i32),
            Kind::Choice(Choices { ids, names, spellings }) => (0..ids.len())
                .find(|&at| is(ids[at]) || is(names[at]) || is(&spellings[at]))
                .map(|at| at as i32),
            Kind::Whole { min, max, naming: Some(naming) } => {
                (naming.parse)(word).ok().filter(|value| (min..=max).contains(&value))
            }
            _ => None,
        };
        let value = DeValue::parse(&text).map_or(DeValue::String(word.into()), toml::Spanned::into_inner);
        named.map_or_else(|| self.checked(&value), |value| Ok(value as f32))
    }

    /// The error says what the value must be.
    fn checked(&self, value: &DeValue<'_>) -> Result<f32, String> {
        let (min, max) = self.range();
        let in_range = number(value).filter(|value| (min..=max).contains(value));
        let checked = match &self.kind {
            Kind::Number(_) => in_range.ok_or_else(|| format!("a number from {min} to {max}")),
            Kind::Whole { .. } => in_range
                .filter(|value| value.fract() == 0.0)
                .ok_or_else(|| format!("a whole number from {min} to {max}")),
            Kind::Switch => value.as_bool().map(f32::from).ok_or_else(|| "true or false".into()),
            Kind::Choice(Choices { ids, .. }) => {
                // A choice whose ID is a number needs no quotes.
                let is_number = |id: &str| number(value).is_some_and(|number| id.parse() == Ok(number));
                let index = ids.iter().position(|id| value.as_str() == Some(id) || is_number(id));
                index.map(|index| index as f32).ok_or_else(|| format!("one of \"{}\"", ids.join("\", \"")))
            }
        };
        checked.map_err(|rule| format!("{} must be {rule}", self.id))
    }
}

pub(crate) fn number(value: &DeValue<'_>) -> Option<f32> {
    match value {
        DeValue::Integer(whole) => Some(i64::from_str_radix(whole.as_str(), whole.radix()).ok()? as f32),
        DeValue::Float(fraction) => fraction.as_str().parse().ok(),
        _ => None,
    }
}

fn exact_number(value: &DeValue<'_>) -> Option<f64> {
    match value {
        DeValue::Float(fraction) => fraction.as_str().parse().ok(),
        _ => number(value).map(f64::from),
    }
}

fn line_at(text: &str, offset: usize) -> String {
    format!("line {}", 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::factory;

    const HEAD: &str = "sidelobe_preset = 1\neffect = \"vocoder\"\n[values]\n";

    #[test]
    fn every_factory_preset_survives_being_written() {
        for &effect in EffectKind::ALL {
            assert!(factory(effect).len() > 8, "eight, beside the default");
            for listed in factory(effect) {
                assert_eq!(Preset::parse(&listed.preset.to_text(), effect).unwrap(), listed.preset);
            }
        }
    }

    #[test]
    fn a_scala_tuning_survives_being_written_and_its_description_stays_text() {
        let scala = Scala::new("\"Just\" \\ ré\n[values]", vec![1e-7, 701.9550008653874, 1200.0]).unwrap();
        let scala = scala.mapped(Some(Mapping::parse("2\n0\n127\n60\n62\n432.5\n3\n0\nx").unwrap())).unwrap();
        let preset = Preset { effect: EffectKind::Pitch, values: Values::new(), scala: Some(scala) };
        assert_eq!(Preset::parse(&preset.to_text(), EffectKind::Pitch).unwrap(), preset);
        let broken = preset.to_text().replace("1200.0", "true");
        let message = format!("{:#}", Preset::parse(&broken, EffectKind::Pitch).unwrap_err());
        assert!(message.contains("line 6: [scala] needs a list of numbers"), "{message}");
    }

    #[test]
    fn a_refusal_gives_the_line_and_the_cause() {
        for (text, cause) in [
            (format!("{HEAD}\nformant = 13"), "line 5: formant must be a number from -12 to 12"),
            (format!("{HEAD}formant = nan"), "line 4: formant must be"),
            (format!("{HEAD}formant = 1,5"), "line 4"),
            (format!("{HEAD}detail = 8.5"), "a whole number from 4 to 48"),
            (format!("{HEAD}carrier = \"saw\""), "one of \"sidechain\""),
            (format!("{HEAD}swap = 1"), "true or false"),
            (format!("{HEAD}formants = 1"), "line 4: there is no control 'formants'"),
            (format!("{HEAD}mix = 1\nmix = 0"), "line 5"),
            (format!("mix = 1\n{HEAD}"), "line 1: 'mix' must stand under [values]"),
            (HEAD.replace('1', "99"), "format 99"),
            (HEAD.replace("vocoder", "pitch"), "it is for 'pitch'"),
            (HEAD.replace("[values]", ""), "no [values]"),
            (String::new(), "not a preset"),
        ] {
            let message = Preset::parse(&text, EffectKind::Vocoder).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    proptest! {
        #![proptest_config(crate::fuzzing(2000))]

        #[test]
        fn a_mangled_preset_is_refused_or_valid(start in 0..150usize, cut in 0..6usize, put in "[-0-9a-z.\"=\\[\\]{}#\né ]{0,4}") {
            let mut text = factory(EffectKind::Vocoder)[3].preset.to_text();
            text.replace_range(start.min(text.len())..(start + cut).min(text.len()), &put);
            if let Ok(preset) = Preset::parse(&text, EffectKind::Vocoder) {
                prop_assert!(Preset::parse(&preset.to_text(), EffectKind::Vocoder).is_ok());
            }
        }
    }
}

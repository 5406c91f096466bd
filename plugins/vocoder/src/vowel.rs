//! What Freeze holds, as it stands in a state.

use dsp_core::display::{FrozenVowel, frozen_vowel, set_frozen_vowel};
use dsp_core::vocoder::Vocoder;
use serde_json::{Value, json};
use sidelobe_plugin::{Store, Stored};

#[derive(Clone, Copy, PartialEq)]
pub struct Vowel(FrozenVowel);

impl Vowel {
    pub fn restore(vocoder: &mut Vocoder, store: &Store) {
        if let Some(slot) = store.slot::<Self>() {
            slot.if_due(|vowel| set_frozen_vowel(vocoder, vowel.map(|vowel| &vowel.0)));
        }
    }

    pub fn remember(vocoder: &Vocoder, store: &Store) {
        if let Some(slot) = store.slot() {
            slot.learn(frozen_vowel(vocoder).map(Self));
        }
    }
}

impl Stored for Vowel {
    const FIELD: &str = "vowel";
    const CONTROL: &str = "freeze";

    fn to_json(&self) -> Value {
        let FrozenVowel { amplitudes: [left, right], loudness, key } = &self.0;
        json!({ "left": left[..], "right": right[..], "loudness": loudness, "key": key })
    }

    fn from_json(_: u64, json: Value) -> Option<Self> {
        let amplitudes = [numbers(&json["left"])?, numbers(&json["right"])?];
        let key = json["key"].as_f64().map(|key| key as f32);
        Some(Self(FrozenVowel { amplitudes, loudness: numbers(&json["loudness"])?, key }))
    }
}

fn numbers<const COUNT: usize>(list: &Value) -> Option<[f32; COUNT]> {
    let numbers =
        list.as_array()?.iter().map(|number| Some(number.as_f64()? as f32).filter(|it| it.is_finite()));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

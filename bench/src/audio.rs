//! What the engines are given: the scorecard's recordings.

use std::path::Path;

use anyhow::{Context, Result};
use flac_codec::decode::{FlacSampleReader, Metadata};

const MUSIC_FOLDER: &str = "/usr/share/sonic-pi/samples";
const MUSIC: [&str; 5] = ["loop_tabla", "guit_em9", "loop_amen_full", "ambi_choir", "loop_garzul"];
/// So much of each, that 20 s hear them all.
const CLIP_S: f32 = 4.0;
const SPEECH: &str =
    "/usr/share/pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb-0870.wav";

#[derive(Clone)]
pub struct Audio {
    pub rate: f32,
    pub music: Vec<Vec<f32>>,
    /// The vocoders' voice, in every channel.
    pub speech: Vec<Vec<f32>>,
}

impl Audio {
    pub fn recordings() -> Result<Self> {
        let rate = 44_100.0;
        let mut music = vec![Vec::new(); 2];
        for path in MUSIC.map(|name| Path::new(MUSIC_FOLDER).join(name).with_extension("flac")) {
            let mut reader =
                FlacSampleReader::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
            let count = reader.channel_count().into();
            let scale = 0.5f32.powi(reader.bits_per_sample() as i32 - 1);
            let mut samples = Vec::new();
            reader.read_to_end(&mut samples)?;
            for (side, channel) in music.iter_mut().enumerate() {
                channel.extend(
                    samples
                        .chunks(count)
                        .take((CLIP_S * rate) as usize)
                        .map(|frame| scale * frame[side % count] as f32),
                );
            }
        }
        let mut reader = hound::WavReader::open(SPEECH).with_context(|| format!("cannot read {SPEECH}"))?;
        let speech = reader
            .samples::<i16>()
            .map(|sample| Ok(f32::from(sample?) / 32_768.0))
            .collect::<Result<Vec<_>>>()?;
        let step = reader.spec().sample_rate as f32 / rate;
        Ok(Self {
            rate,
            music,
            speech: vec![resampled(&speech, step, (speech.len() as f32 / step) as usize)],
        })
    }

    pub fn looped(&self, rate: f32, channels: usize, seconds: f32) -> Self {
        let fit = |source: &[Vec<f32>]| {
            source
                .iter()
                .cycle()
                .take(channels)
                .map(|channel| resampled(channel, self.rate / rate, (seconds * rate) as usize))
                .collect()
        };
        Self { rate, music: fit(&self.music), speech: fit(&self.speech) }
    }

    /// Fading by 900 dB, through the denormal numbers to nothing.
    pub fn decaying(&self) -> Self {
        self.with_gain(|share| 10f64.powf(-45.0 * share))
    }

    pub fn silenced(&self) -> Self {
        self.with_gain(|_| 0.0)
    }

    pub fn seconds(&self) -> f64 {
        self.music[0].len() as f64 / f64::from(self.rate)
    }

    fn with_gain(&self, gain_at: impl Fn(f64) -> f64) -> Self {
        let mut changed = self.clone();
        let len = self.music[0].len() as f64;
        for channel in changed.music.iter_mut().chain(&mut changed.speech) {
            channel
                .iter_mut()
                .enumerate()
                .for_each(|(n, sample)| *sample = (f64::from(*sample) * gain_at(n as f64 / len)) as f32);
        }
        changed
    }
}

/// In a loop, by straight lines, which is good enough to time by.
fn resampled(source: &[f32], step: f32, len: usize) -> Vec<f32> {
    let at = |n: usize| {
        let position = n as f64 * f64::from(step);
        let [from, to] = [0, 1].map(|later| source[(position as usize + later) % source.len()]);
        from + (to - from) * position.fract() as f32
    };
    (0..len).map(at).collect()
}

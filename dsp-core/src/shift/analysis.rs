//! One frame's analysis, which all voices share.

use realfft::num_complex::Complex32;

use super::formants::Formants;
use super::partials::Partials;
use super::regions::Spectra;
use super::sizes::Sizes;
use super::steering::Attack;
use super::timeline::Controls;
use crate::Error;
use crate::decimator::Decimator;
use crate::fft::RealFft;
use crate::history::History;
use crate::stft::frame_into;

/// A region belongs to an attack once its power has grown by this factor (5 dB).
const TAKEOVER: f32 = 3.0;

pub struct Analysis {
    pub centre: i64,
    /// The distance from the last frame's centre.
    pub hop: i64,
    /// The frame, less the steady partials.
    pub rest: Spectra,
    pub partials: Option<Partials>,
    /// For each region of `rest`: whether an attack has taken it over.
    pub attacked: Vec<bool>,
    /// For each region of `rest`: the product of its first bin and the one below.
    pub seams: Vec<f32>,
    pub formants: Formants,
    pub window: Vec<f32>,
    pub fft: RealFft,
    /// The power before the present attack came into the window, and that attack's onset.
    calm: Vec<f32>,
    calm_onset: Option<i64>,
    has_run: bool,
    locked: bool,
    sizes: Sizes,
}

impl Analysis {
    /// Unless `locked`, this is the plain phase vocoder's analysis: bins, and nothing else.
    pub fn new(sizes: &Sizes, channels: usize, locked: bool) -> Result<Self, Error> {
        Ok(Self {
            centre: 0,
            hop: 0,
            rest: Spectra::new(sizes.bins(), channels),
            partials: (locked && sizes.long_cells > 0).then(|| Partials::new(sizes, channels)),
            attacked: Vec::with_capacity(sizes.bins()),
            seams: vec![0.0; sizes.bins()],
            formants: Formants::new(sizes)?,
            window: skewed_hann(sizes.frame, sizes.frame_future),
            fft: RealFft::new(sizes.frame),
            calm: vec![0.0; sizes.bins()],
            calm_onset: None,
            has_run: false,
            locked,
            sizes: *sizes,
        })
    }

    pub fn move_to(&mut self, centre: i64) {
        (self.hop, self.centre) = (centre - self.centre, centre);
    }

    pub fn run(
        &mut self,
        input: &History,
        slow: &mut Decimator,
        attack: Option<Attack>,
        controls: &Controls,
    ) {
        let Sizes { frame, frame_future, cell, .. } = self.sizes;
        let past = frame - frame_future;
        self.has_run = true;
        self.rest.turn_page();
        for (channel, spectrum) in self.rest.now.iter_mut().enumerate() {
            frame_into(
                &mut self.fft.time,
                input.read(channel, self.centre - past as i64, frame),
                &self.window,
                past,
            );
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
        self.formants.update(&self.rest.now, controls);
        if let Some(partials) = &mut self.partials {
            partials.find(&slow.history, self.centre / cell as i64, self.hop / cell as i64);
            let any = !partials.steady.is_empty();
            for (channel, spectrum) in self.rest.now.iter_mut().enumerate().filter(|_| any) {
                let steady = partials.render(channel, std::iter::repeat([Complex32::ONE; 2]));
                spectrum.iter_mut().zip(steady).for_each(|(bin, steady)| *bin -= steady);
            }
        }
        self.rest.measure(self.hop as f32 / frame as f32, self.locked);
        self.measure_seams();
        self.mark_attack(attack.filter(|attack| attack.onset < self.centre + frame_future as i64));
    }

    pub fn reset(&mut self, centre: i64) {
        if std::mem::take(&mut self.has_run) {
            self.rest.reset();
            self.partials.iter_mut().for_each(Partials::reset);
        }
        self.formants.reset();
        (self.centre, self.calm_onset) = (centre, None);
    }

    fn measure_seams(&mut self) {
        let seams = &mut self.seams[..self.rest.count];
        seams.fill(0.0);
        for bins in &self.rest.now {
            for (seam, &start) in seams.iter_mut().zip(&self.rest.edges).skip(1) {
                let pair = &bins[start as usize - 1..=start as usize];
                *seam += pair[0].re * pair[1].re + pair[0].im * pair[1].im;
            }
        }
    }

    fn mark_attack(&mut self, attack: Option<Attack>) {
        self.attacked.clear();
        let Some(attack) = attack else { return };
        if self.calm_onset.replace(attack.onset) != Some(attack.onset) {
            self.calm.copy_from_slice(&self.rest.power_before);
        }
        for region in self.rest.regions() {
            self.attacked
                .push(region.power > TAKEOVER * self.calm[region.start..region.end].iter().sum::<f32>());
        }
    }
}

/// A Hann window whose time axis is bent smoothly until `future` samples lie after the peak. Two joined
/// halves would have a kink, whose side lobes pass for peaks.
fn skewed_hann(len: usize, future: usize) -> Vec<f32> {
    let skew = (len - future) as f64 / future as f64;
    let bent = |n: usize| n as f64 / (n as f64 + skew * (len - n) as f64);
    (0..len).map(|n| (std::f64::consts::PI * bent(n)).sin().powi(2) as f32).collect()
}

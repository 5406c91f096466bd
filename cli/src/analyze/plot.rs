//! Pictures of a spectrogram with tracks, and of one spectrum.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use dsp_core::analysis::{ChordSpan, Framer, Note, Peak, PeakConfig, PeakFinder};
use dsp_core::model::Point;
use dsp_core::stft::Window;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::full_palette::{BLUE_700, GREY_400, GREY_700, ORANGE_800};

use super::chord_chart::draw as draw_chords;
use super::common::{Common, decibels};
use super::piano_roll::draw as draw_notes;
use crate::staging::{Staged, cannot_write};

/// In pixels.
pub const SIZE: (u32, u32) = (1400, 700);
pub const FONT: &str = "sans-serif";
/// The height of a spectrum, and the span from black to white in a spectrogram.
const RANGE_DB: f32 = 90.0;
const SPECTROGRAM_RANGE_DB: f32 = 70.0;
const LOWEST_HZ: f64 = 35.0;
const HIGHEST_HZ: f64 = 8000.0;
const SPECTROGRAM_FRAME_S: f32 = 0.05;

pub struct Spectrogram {
    framer: Framer,
    finder: PeakFinder,
    top_hz: f64,
    seconds: f64,
    column_s: f64,
    /// Levels in decibels, from 0 Hz to `top_hz`.
    columns: Vec<Vec<f32>>,
}

impl Spectrogram {
    pub fn new(rate: u32, frames: u64) -> Result<Self> {
        let mut config = PeakConfig::new(Window::Hann, (SPECTROGRAM_FRAME_S * rate as f32) as usize);
        config.max_peaks = 0;
        let hop = (frames / u64::from(SIZE.0)).max(u64::from(rate) / 1000);
        Ok(Self {
            framer: Framer::new(config.frame_len, hop as usize)?,
            finder: PeakFinder::new(rate as f32, &config)?,
            top_hz: 0.5 * f64::from(rate),
            seconds: frames.max(1) as f64 / f64::from(rate),
            column_s: hop as f64 / f64::from(rate),
            columns: Vec::new(),
        })
    }

    pub fn process(&mut self, samples: &[f32]) {
        self.framer.process(samples, |_, frame| {
            self.finder.find(frame);
            self.columns.push(self.finder.spectrum().map(decibels).collect());
        });
    }

    /// As RGB, dark where it is loud, on a logarithmic frequency axis up to `highest_hz`.
    fn pixels(&self, (width, height): (u32, u32), highest_hz: f64) -> Vec<u8> {
        let loudest = self.columns.iter().flatten().copied().fold(-60.0, f32::max);
        let shade = |x: u32, y: u32| {
            let column = self
                .columns
                .get((f64::from(x) / f64::from(width) * self.seconds / self.column_s).round() as usize)?;
            let hertz = highest_hz * (LOWEST_HZ / highest_hz).powf(f64::from(y) / f64::from(height));
            let level = column.get((hertz / self.top_hz * (column.len() - 1) as f64).round() as usize)?;
            Some((255.0 * ((loudest - level) / SPECTROGRAM_RANGE_DB).powf(0.8)) as u8)
        };
        (0..height).flat_map(|y| (0..width).flat_map(move |x| [shade(x, y).unwrap_or(u8::MAX); 3])).collect()
    }
}

pub struct Spectrum {
    pub time_s: f64,
    /// These two run from 0 Hz to `top_hz`.
    pub levels_db: Vec<f32>,
    pub envelope_db: Vec<f32>,
    pub top_hz: f64,
    pub peaks: Vec<Peak>,
    pub f0_hz: Option<f32>,
}

/// What is drawn over a spectrogram.
pub enum Marks<'a> {
    /// Times and frequencies.
    Pitch(&'a [(f64, f64)]),
    Partials(&'a [Vec<Point>]),
}

/// A picture that is ready to be drawn.
pub struct Picture {
    path: PathBuf,
    file: Staged,
    title: String,
}

/// Runs `$draw` on a canvas of the picture's format, and puts the file in place.
macro_rules! on_canvas {
    ($picture:expr, $draw:ident($($argument:expr),*)) => {{
        let Picture { path, file, title } = $picture;
        let draw = || {
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
                $draw(SVGBackend::new(file.temporary_path(), SIZE).into_drawing_area(), &title, $($argument),*)?;
            } else {
                let mut pixels = vec![0; (3 * SIZE.0 * SIZE.1) as usize];
                $draw(BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area(), &title, $($argument),*)?;
                image::save_buffer_with_format(file.temporary_path(), &pixels, SIZE.0, SIZE.1, image::ColorType::Rgb8, image::ImageFormat::Png)?;
            }
            anyhow::Ok(())
        };
        draw().with_context(|| cannot_write(&path))?;
        Staged::commit([file])
    }};
}

impl Picture {
    /// Checks the destination before any work is done.
    pub fn requested(common: &Common) -> Result<Option<Self>> {
        let Some(path) = &common.plot else { return Ok(None) };
        let file = Staged::new(path, [&*common.input])?;
        let prepare = || {
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            ensure!(extension == "png" || extension == "svg", "end the name in .png or .svg");
            plotters::style::register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
                .map_err(|_| anyhow!("the built-in font is damaged"))?;
            // XML cannot hold control characters, even escaped.
            let title =
                common.input.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
            Ok(Some(Self { path: path.clone(), file, title }))
        };
        prepare().with_context(|| cannot_write(path))
    }

    pub fn draw_tracks(self, spectrogram: &Spectrogram, marks: &Marks<'_>) -> Result<()> {
        on_canvas!(self, draw_tracks(spectrogram, marks))
    }

    pub fn draw_notes(self, notes: &[Note], curve: &[(f64, f32)]) -> Result<()> {
        on_canvas!(self, draw_notes(notes, curve))
    }

    pub fn draw_chords(self, spans: &[ChordSpan]) -> Result<()> {
        on_canvas!(self, draw_chords(spans))
    }

    pub fn draw_spectrum(self, spectrum: &Spectrum) -> Result<()> {
        on_canvas!(self, draw_spectrum(spectrum))
    }
}

pub fn titled_chart<'a, B: DrawingBackend>(
    canvas: &'a DrawingArea<B, Shift>,
    title: String,
) -> ChartBuilder<'a, 'static, B> {
    let mut builder = ChartBuilder::on(canvas);
    builder.caption(title, (FONT, 26)).margin(20).x_label_area_size(50).y_label_area_size(70);
    builder
}

fn draw_tracks<B: DrawingBackend<ErrorType: 'static>>(
    canvas: DrawingArea<B, Shift>,
    title: &str,
    spectrogram: &Spectrogram,
    marks: &Marks<'_>,
) -> Result<()> {
    canvas.fill(&WHITE)?;
    let highest_hz = HIGHEST_HZ.min(spectrogram.top_hz);
    let ticks = [50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0]
        .into_iter()
        .filter(|&hertz| hertz < highest_hz)
        .collect();
    let hertz = (LOWEST_HZ..highest_hz).log_scale().with_key_points(ticks);
    let mut chart =
        titled_chart(&canvas, title.into()).build_cartesian_2d(0.0..spectrogram.seconds, hertz)?;
    let size = chart.plotting_area().dim_in_pixel();
    let image = BitMapElement::<_, plotters::backend::RGBPixel>::with_owned_buffer(
        (0.0, highest_hz),
        size,
        spectrogram.pixels(size, highest_hz),
    );
    chart.draw_series(image)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style((FONT, 18))
        .x_desc("Seconds")
        .y_desc("Hertz")
        .y_label_formatter(&|hertz| format!("{hertz:.0}"))
        .draw()?;
    match marks {
        Marks::Pitch(track) => {
            let step = track.len() / (4 * SIZE.0 as usize) + 1;
            chart.draw_series(
                track.iter().step_by(step).map(|&point| Circle::new(point, 2, ORANGE_800.filled())),
            )?
        }
        Marks::Partials(partials) => chart.draw_series(partials.iter().map(|partial| {
            let points = partial
                .iter()
                .map(|point| (point.time_s.clamp(0.0, spectrogram.seconds), f64::from(point.hertz)));
            PathElement::new(
                points.filter(|point| (LOWEST_HZ..highest_hz).contains(&point.1)).collect::<Vec<_>>(),
                ORANGE_800,
            )
        }))?,
    };
    Ok(canvas.present()?)
}

fn draw_spectrum<B: DrawingBackend<ErrorType: 'static>>(
    canvas: DrawingArea<B, Shift>,
    title: &str,
    spectrum: &Spectrum,
) -> Result<()> {
    canvas.fill(&WHITE)?;
    let highest_hz =
        spectrum.peaks.iter().fold(4000.0, |most: f64, peak| most.max(1.1 * peak.hertz)).min(spectrum.top_hz);
    let top = spectrum.levels_db.iter().copied().fold(-100.0, f32::max) + 10.0;
    let pitch = spectrum.f0_hz.map_or("unvoiced".into(), |hertz| format!("{hertz:.1} Hz"));
    let title = format!("{title} at {:.3} s: {pitch}", spectrum.time_s);
    let mut chart = titled_chart(&canvas, title).build_cartesian_2d(0.0..highest_hz, top - RANGE_DB..top)?;
    let whole = |value: &f64| format!("{value:.0}");
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style((FONT, 18))
        .x_desc("Hertz")
        .y_desc("Decibels")
        .x_label_formatter(&whole)
        .draw()?;

    let key = |colour: RGBColor| {
        move |(x, y): (i32, i32)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
    };
    if let Some(f0) = spectrum.f0_hz.map(f64::from) {
        let teeth = (1..=(highest_hz / f0) as u32).map(|number| f64::from(number) * f0);
        let lines =
            teeth.map(|hertz| PathElement::new([(hertz, top - RANGE_DB), (hertz, top)], GREY_400.mix(0.5)));
        chart.draw_series(lines)?.label("Harmonic comb").legend(key(GREY_400));
    }
    for (name, levels, colour, width) in
        [("Spectrum", &spectrum.levels_db, GREY_700, 1), ("Envelope", &spectrum.envelope_db, BLUE_700, 2)]
    {
        let point = |(bin, level): (usize, &f32)| {
            (bin as f64 / (levels.len() - 1) as f64 * spectrum.top_hz, level.clamp(top - RANGE_DB, top))
        };
        let points = levels.iter().enumerate().map(point).take_while(|point| point.0 <= highest_hz);
        chart
            .draw_series(LineSeries::new(points, colour.stroke_width(width)))?
            .label(name)
            .legend(key(colour));
    }
    let dots = spectrum
        .peaks
        .iter()
        .map(|peak| Circle::new((peak.hertz, decibels(peak.amplitude as f32)), 4, ORANGE_800.filled()));
    chart.draw_series(dots)?.label("Peaks").legend(|(x, y)| Circle::new((x + 10, y), 4, ORANGE_800.filled()));
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 18))
        .background_style(WHITE)
        .border_style(GREY_400)
        .draw()?;
    Ok(canvas.present()?)
}

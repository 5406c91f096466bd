//! The commands of docs/book.md, and the figures that it gives for them.

use sidelobe_signals::*;

use crate::Folder;
use crate::analyze::csv;

/// The local maxima of an envelope's rows, in hertz.
fn maxima(rows: &[Vec<f32>]) -> Vec<f64> {
    let levels: Vec<_> = rows.chunk_by(|a, b| a[2] == b[2]).map(|run| &run[run.len() / 2]).collect();
    levels.windows(3).filter(|it| it[1][2] > it[0][2].max(it[2][2])).map(|it| it[1][1].into()).collect()
}

/// The time that the first 90% of a click's energy takes.
fn click_len(samples: &[f32], time: f32) -> f32 {
    let click = &samples[at(time - 0.002)..at(time + 0.1)];
    let energy = rms(click).powi(2) * click.len() as f32;
    let sums = click.iter().scan(0.0, |sum, x| {
        *sum += x * x;
        Some(*sum)
    });
    sums.take_while(|&sum| sum < 0.9 * energy).count() as f32
}

fn figures(folder: &Folder, line: &str) -> Vec<f64> {
    if line.starts_with("resynth") {
        let (output, input) =
            (folder.render(line).remove(0), read_wav(&folder.path("click.wav")).1.remove(0));
        let treble = |samples: &[f32]| outside(samples, 0.0..1000.0, 200.0);
        let time = click_times(&treble(&output))[0];
        let length = click_len(&treble(&output), time) / click_len(&treble(&input), 0.5);
        return [Spectrum::of(&output[at(0.2)..at(1.8)]).strongest_hz(50.0..9e3), time, length]
            .map(f64::from)
            .into();
    }
    let (header, rows) = csv(folder, line);
    if header.contains("level_db") {
        let maxima = maxima(&rows);
        let nearest = |hertz: f64| {
            maxima.iter().copied().min_by(|a, b| (a - hertz).abs().total_cmp(&(b - hertz).abs()))
        };
        let mut formants: Vec<_> = AH.iter().filter_map(|formant| nearest(formant.0)).collect();
        formants.dedup();
        formants
    } else if header.contains("f0_hz") {
        vec![rows[rows.len() / 2][1].into()]
    } else {
        rows.iter().map(|row| row[if line.contains("chirplet") { 4 } else { 1 }].into()).collect()
    }
}

#[test]
fn each_command_gives_the_figures_beside_it() {
    let folder = Folder::with(&[]);
    write_book_signals(folder.0.path());
    let rows = book_rows(include_str!("../../../docs/book.md"));
    let rows: Vec<_> =
        rows.iter().filter_map(|(line, ours)| Some((line.strip_prefix("sidelobe ")?, ours))).collect();
    assert_eq!(rows.len(), 14);
    let wrong = rows.iter().filter_map(|(line, ours)| {
        let mut steps: Vec<_> = line.split(" && sidelobe ").collect();
        let last = steps.pop().unwrap();
        assert!(steps.iter().all(|step| folder.run(step).0), "{line}");
        let figures = figures(&folder, last);
        (!agree(ours, &figures)).then(|| format!("{line}: {figures:?}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

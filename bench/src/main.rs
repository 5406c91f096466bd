//! `cargo xtask bench`: every engine on the same audio, in one process. docs/measurements.md gives the method.

mod audio;
mod floor;
mod meter;
mod method;
#[cfg(feature = "peers")]
mod peers;
mod subject;
mod subjects;

use anyhow::Result;
use audio::Audio;
use clap::Parser;
use meter::Timing;
use subject::Subject;

const RATE_HZ: f32 = 48_000.0;
const OTHER_FORMATS: [(f32, usize); 5] = [(48e3, 1), (48e3, 8), (44.1e3, 2), (96e3, 2), (192e3, 2)];

#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Options {
    /// Only the engines whose names hold one of these
    names: Vec<String>,
    /// The length of the audio
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u32).range(2..=600))]
    seconds: u32,
    /// Only the first table
    #[arg(long)]
    quick: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let is_wanted = |subject: &Subject| {
        options.names.is_empty()
            || options.names.iter().any(|name| subject.name.to_lowercase().contains(&name.to_lowercase()))
    };
    let all = subjects::subjects().into_iter();
    #[cfg(feature = "peers")]
    let all = all.chain(peers::subjects());
    let subjects: Vec<_> = all.filter(is_wanted).collect();
    let music = Audio::recordings()?;
    let seconds = options.seconds as f32;
    let usual = music.looped(RATE_HZ, 2, seconds);

    println!(
        "| Stereo, 48 kHz, 64 samples | Mean (% of a core) | Over its floor | 99.9th percentile (% of the deadline) | The same, one run | Memory (MB) |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    for subject in &subjects {
        let timing = Timing::of(subject, &usual)?;
        let floor = (!subject.floor.is_empty())
            .then(|| format!("{:.1}", timing.mean / floor::share_of_a_core(subject.floor, RATE_HZ)));
        let Timing { mean, worst, worst_of_one_run, megabytes } = timing;
        let [mean, worst, once] = [mean, worst, worst_of_one_run].map(|share| 100.0 * share);
        println!(
            "| {} | {mean:.2} | {} | {worst:.1} | {once:.1} | {megabytes:.1} |",
            subject.name,
            floor.unwrap_or_default()
        );
    }
    if options.quick {
        return Ok(());
    }

    println!(
        "\n| Cost against that of stereo music at 48 kHz | Decaying tail | Silence | Mono | 8 channels | 44.1 kHz | 96 kHz | 192 kHz |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    let short = seconds.min(5.0);
    let usual = music.looped(RATE_HZ, 2, short);
    let formats = OTHER_FORMATS.map(|(rate, channels)| music.looped(rate, channels, short));
    let others: Vec<_> = [usual.decaying(), usual.silenced()].into_iter().chain(formats).collect();
    for subject in subjects.iter().filter(|subject| !subject.is_peer) {
        let cost = |audio: &Audio| anyhow::Ok(Timing::of(subject, audio)?.mean);
        let base = cost(&usual)?;
        let cells = others
            .iter()
            .map(|audio| Ok(format!("{:.2}", cost(audio)? / base)))
            .collect::<Result<Vec<_>>>()?;
        println!("| {} | {} |", subject.name, cells.join(" | "));
    }
    Ok(())
}

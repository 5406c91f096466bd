//! The causal crossover.

use super::*;

fn live(rate: f32, input: Vec<f32>, change: impl Fn(f32, &mut SplitterParams)) -> Vec<Vec<f32>> {
    split_in(Mode::Live, rate, &[input], change).concat()
}

#[test]
fn the_bands_are_in_phase_and_their_sum_is_all_pass() {
    let mut random = Random(1);
    for (slope, _) in SLOPES {
        for count in [1, 2, 3, 4, 7, 9, 27] {
            let edges: Vec<f32> =
                (0..count.min(9)).map(|_| 200.0 * random.between(0.0, 6.6).exp2()).collect();
            let outputs = live(RATE, impulse(at(if count == 27 { 0.5 } else { 0.12 }), 0), |_, p| {
                divide(p, slope, &edges);
                p.layout = if count == 27 { Layout::ThirdOctave } else { Layout::Custom };
            });
            for hertz in edges.iter().take(3).chain(&[30.0, 23e3]) {
                let responses: Vec<_> =
                    outputs.iter().map(|output| response_at(output, hertz / RATE)).collect();
                let sum = responses[0];
                assert!(db(sum.norm() as f32).abs() < 0.002, "{slope:?}, {edges:?}, {hertz} Hz: {sum}");
                // Only bands that are in phase have magnitudes that add up to their sum's.
                let magnitudes: f64 = responses[1..].iter().map(|band| band.norm()).sum();
                assert!(
                    (magnitudes - 1.0).abs() < 2e-4
                        && responses[1..].iter().all(|band| (band / sum).im.abs() < 2e-4)
                );
            }
        }
    }
}

#[test]
fn the_lowest_edges_are_accurate_at_192_khz() {
    for (slope, order) in SLOPES {
        let outputs = live(192e3, impulse(180_000, 0), |_, p| divide(p, slope, &[20.0, 20.0, 20.0]));
        for ratio in [0.5f32, 0.9, 1.0, 2.0] {
            let [sum, low] =
                [0, 1].map(|output| db(response_at(&outputs[output], ratio * 20.0 / 192e3).norm() as f32));
            assert!(
                sum.abs() < 0.01
                    && (low + db(1.0 + ratio.powi(order))).abs() < if low > -90.0 { 0.05 } else { 3.0 },
                "{slope:?}: {sum}, {low} dB"
            );
        }
    }
}

#[test]
fn the_dry_sound_has_the_phase_of_the_bands() {
    for (slope, _) in SLOPES {
        let [dry, half, wet] = [0.0, 0.5, 1.0].map(|mix| {
            live(RATE, noise(1, at(0.1)), |_, p| {
                p.slope = slope;
                p.output.mix = mix;
            })
        });
        assert!(error_db(&dry[0], &wet[0]) < -100.0 && error_db(&half[0], &wet[0]) < -100.0, "{slope:?}");
    }
}

#[test]
fn edges_sweep_jump_and_cross_without_clicks() {
    let moves: [fn(f32) -> f32; 2] = [
        |time| 20.0 * 1000f32.powf(1.0 - (4.0 * time - 1.0).abs()),
        |time| [20.0, 20e3][(time / 0.3) as usize % 2],
    ];
    for (slope, _) in SLOPES {
        for (index, edge_at) in moves.into_iter().enumerate() {
            let input = faded(sine(250.0, 0.7));
            let outputs = live(RATE, input.clone(), |time, p| divide(p, slope, &[edge_at(time), 500.0]));
            for output in &outputs[..4] {
                let click = db(peak_above(output, 3000.0));
                assert!(
                    click < -80.0 && peak(output) < 2.0 * peak(&input),
                    "{slope:?}, move {index}: {click} dB"
                );
            }
            assert!(error_db(&outputs[1], &outputs[0]) > -10.0 && level_db(&outputs[1]) > -30.0, "not heard");
        }
    }
}

#[test]
fn wild_automation_at_192_khz_is_stable() {
    let input = noise(1, 96_000);
    let outputs = live(192e3, input.clone(), |time, p| {
        let mut random = Random((time * 50.0) as u64);
        divide(p, Slope::Db96, &[0; 9].map(|_| [20.0, 20.0, 20e3][random.below(3)]));
    });
    assert!((level_db(&outputs[0]) - level_db(&input)).abs() < 1.0);
}

#[test]
fn a_moving_edge_does_not_leak_into_far_bands() {
    let outputs = live(RATE, faded(sine(60.0, 0.5)), |time, p| {
        divide(p, Slope::Db48, &octave_edges_hz());
        p.edges_hz[0] = 30.0 + 100.0 * time;
    });
    assert!(outputs[6..].iter().all(|band| level_db(&band[at(0.1)..at(0.4)]) < -110.0));
}

#[test]
fn slopes_and_layouts_change_without_clicks() {
    let settings = |step: usize, p: &mut SplitterParams| {
        p.slope = SLOPES[step % 4].0;
        p.layout = LAYOUTS[step / 2 % 3];
        p.custom_bands = 4;
    };
    let input = faded(sine(250.0, 1.5));
    let outputs = live(RATE, input.clone(), |time, p| settings(((time / 0.07) as usize).min(10), p));
    for output in &outputs {
        assert!(db(peak_above(output, 3000.0)) < -80.0);
    }
    let settled = live(RATE, input, |_, p| settings(10, p));
    assert!(error_db(&outputs[4][at(1.2)..], &settled[4][at(1.2)..]) < -80.0);
}

#[test]
fn every_channel_is_filtered_alone() {
    let input: Vec<_> = (1..=3).map(|seed| noise(seed, 2000)).collect();
    let outputs = split_in(Mode::Live, RATE, &input, |_, _| {});
    for (channel, samples) in input.into_iter().enumerate() {
        assert!(
            live(RATE, samples, |_, _| {}).iter().zip(&outputs).all(|(alone, bus)| *alone == bus[channel])
        );
    }
}

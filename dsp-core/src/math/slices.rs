//! Sums, peaks and moves over slices of samples or bins.

pub fn silence<T: Clone + Default>(channels: &mut [Vec<T>]) {
    channels.iter_mut().for_each(|channel| channel.fill(T::default()));
}

/// The items within `radius` of `centre`, as far as there are any.
#[inline(always)]
pub fn around<T>(items: &[T], centre: usize, radius: usize) -> &[T] {
    &items[centre.saturating_sub(radius)..items.len().min(centre + radius + 1)]
}

/// Drops the oldest samples of `history` and appends `newest`.
pub fn slide(history: &mut [f32], newest: &[f32]) {
    history.copy_within(newest.len().., 0);
    let kept = history.len() - newest.len();
    history[kept..].copy_from_slice(newest);
}

/// The dot product, summed in eight lanes, which lets the compiler vectorise it.
#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (a, a_rest) = a[..len].as_chunks::<8>();
    let (b, b_rest) = b[..len].as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    sum_of_lanes(lanes) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// Wider than [`dot`], whose eight lanes would each wait for their last addition.
#[inline(always)]
pub fn wide_dot(a: &[f32], b: &[f32]) -> f32 {
    const LANES: usize = 32;
    let (a_chunks, a_rest) = a.as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..a.len()].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    for (lane, (a, b)) in lanes.iter_mut().zip(a_rest.iter().zip(b_rest)) {
        *lane += a * b;
    }
    sum(&lanes)
}

#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    chunks.iter().for_each(|chunk| (0..8).for_each(|lane| lanes[lane] += chunk[lane]));
    sum_of_lanes(lanes) + rest.iter().sum::<f32>()
}

#[inline(always)]
fn sum_of_lanes([a, b, c, d, e, f, g, h]: [f32; 8]) -> f32 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// The greatest magnitude. Magnitudes order like their bits, and an integer maximum vectorises.
#[inline(always)]
pub fn peak(samples: &[f32]) -> f32 {
    f32::from_bits(samples.iter().fold(0, |most, x| most.max(x.abs().to_bits() as i32)) as u32)
}

/// The greatest magnitude in any channel.
#[inline(always)]
pub fn peak_of(channels: &[Vec<f32>]) -> f32 {
    channels.iter().fold(0.0, |most, channel| most.max(peak(channel)))
}

/// The mean square of all channels.
#[inline(always)]
pub fn mean_square(channels: &[Vec<f32>]) -> f32 {
    channels.iter().map(|channel| dot(channel, channel)).sum::<f32>()
        / (channels.len() * channels[0].len()) as f32
}

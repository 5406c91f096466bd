//! A failed allocation aborts the process, so the model asks first.

use crate::Error;

/// Covers all the small allocations between two checks.
const HEADROOM_BYTES: usize = 48 << 20;

/// Fails if memory is nearly used up.
pub fn check_headroom() -> Result<(), Error> {
    // Without `black_box` the compiler removes an allocation that is not used.
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve(HEADROOM_BYTES).map_err(|_| Error::OutOfMemory)
}

/// An empty vector with room for this many samples.
pub fn room_for(samples: usize) -> Result<Vec<f32>, Error> {
    let mut room = Vec::new();
    room.try_reserve_exact(samples).map_err(|_| Error::OutOfMemory)?;
    check_headroom().map(|()| room)
}

pub fn copy_of(samples: &[f32]) -> Result<Vec<f32>, Error> {
    let mut copy = room_for(samples.len())?;
    copy.extend(samples);
    Ok(copy)
}

pub fn silence(channels: usize, frames: usize) -> Result<Vec<Vec<f32>>, Error> {
    let mut channels = (0..channels).map(|_| room_for(frames)).collect::<Result<Vec<_>, _>>()?;
    channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    Ok(channels)
}

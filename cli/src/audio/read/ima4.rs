//! Apple's packing of the IMA's ADPCM, `ima4` in AIFC and CAF. Symphonia's decoder restarts from the nine bits
//! in each packet's header and rounds otherwise, which leaves a buzz at the packet rate.

use crate::audio::MAX_CHANNELS;

pub const PACKET_BYTES: usize = 34;
pub const PACKET_FRAMES: usize = 64;

/// The standard's quantiser steps, and how each code's magnitude moves among them.
const STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
const INDEX_MOVES: [isize; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];

/// Each channel's predictor and step index.
#[derive(Default)]
pub struct Ima4([(i32, usize); MAX_CHANNELS]);

impl Ima4 {
    /// `bytes` holds a packet for each channel in turn.
    pub fn decode(&mut self, bytes: &[u8], channels: &mut [Vec<f32>]) {
        for (packet, channel) in bytes.as_chunks::<PACKET_BYTES>().0.iter().zip((0..channels.len()).cycle()) {
            let (predictor, index) = &mut self.0[channel];
            let header = i32::from(i16::from_be_bytes([packet[0], packet[1]]));
            let stated_predictor = header & !0x7f;
            let stated_index = (header & 0x7f).min(88) as usize;
            // The header has only the predictor's top bits, so the running one is better while they agree.
            if stated_index != *index || (stated_predictor - *predictor).abs() > 0x7f {
                *predictor = stated_predictor;
                *index = stated_index;
            }
            for code in packet[2..].iter().flat_map(|byte| [byte & 15, byte >> 4]) {
                let step = STEPS[*index];
                let parts = (0..3).filter(|bit| code & 4 >> bit != 0).map(|bit| step >> bit);
                let change = (step >> 3) + parts.sum::<i32>();
                *predictor =
                    (*predictor + if code & 8 == 0 { change } else { -change }).clamp(-32_768, 32_767);
                *index = index.saturating_add_signed(INDEX_MOVES[usize::from(code & 7)]).min(88);
                channels[channel].push(*predictor as f32 / 32_768.0);
            }
        }
    }
}

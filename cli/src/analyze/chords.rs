//! `sidelobe analyze chords`

use anyhow::Result;
use dsp_core::analysis::{ChordFinder, Downmix};
use sidelobe_offline::{BLOCK_FRAMES, Input};

use super::common::Common;
use super::plot::Picture;
use super::table::{Cell, Table};
use crate::audio::{Feed, Reader};

pub fn run(common: &Common) -> Result<()> {
    let reader = Reader::open(&common.input)?;
    let picture = Picture::requested(common)?;
    let (rate, channels) = (reader.spec().sample_rate as f32, reader.spec().channels);
    let (mut downmix, mut finder) = (Downmix::new(rate, channels)?, ChordFinder::new(rate)?);
    let mut feed = Feed::new(reader.with_progress());
    let (mut block, mut mono, mut len) =
        (vec![vec![0.0; BLOCK_FRAMES]; channels], vec![0.0; BLOCK_FRAMES], BLOCK_FRAMES);
    while len == BLOCK_FRAMES {
        len = feed.read(&mut block)?;
        downmix.process(block.iter().map(Vec::as_slice), &mut mono);
        finder.process(&mono[..len]);
    }
    let spans = finder.finish();
    picture.map(|picture| picture.draw_chords(&spans)).transpose()?;
    let mut table = Table::beside_plot([("start_s", 3), ("end_s", 3), ("chord", 0)], common);
    for span in spans {
        let name = span.chord.map_or("N".into(), |chord| chord.to_string());
        table.cells([Cell::Number(Some(span.start_s)), Cell::Number(Some(span.end_s)), Cell::Word(&name)])?;
    }
    Ok(table.finish()?)
}

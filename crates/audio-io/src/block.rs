//! Audio in memory.

/// Some frames: one vector for each channel, all of one length.
pub type Block = Vec<Vec<f32>>;

/// Cuts a block, which starts at frame `first` of a stream, to the `wanted` frames of that stream.
/// False if it has none of them.
pub fn keep(block: &mut Block, first: u64, wanted: &std::ops::Range<u64>) -> bool {
    let frames = block.first().map_or(0, Vec::len) as u64;
    let [start, end] =
        [wanted.start, wanted.end].map(|frame| frame.saturating_sub(first).min(frames) as usize);
    if start < end {
        for channel in block {
            channel.truncate(end);
            channel.drain(..start);
        }
    }
    start < end
}

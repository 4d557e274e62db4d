//! Has ffmpeg copy the streams of a joined file, part after part.

use std::io::Write;

use anyhow::{Result, ensure};
use tempfile::{NamedTempFile, TempPath};

use crate::ffmpeg::{Probe, Stream};
use crate::inventory::Inventory;

/// Whether the parts of a joined file need H.264's parameters among their packets.
///
/// It fails if a stream that is copied cannot go on from one part into the next.
pub fn needs_parameters_in_band(inventory: &Inventory, copied: &[&Stream]) -> Result<bool> {
    let mut is_needed = false;
    for (part, start_s) in inventory.parts[1..].iter().zip(inventory.joins_s()) {
        let count = |probe: &Probe| probe.streams.iter().filter(|stream| stream.is_timed()).count();
        ensure!(
            count(&part.probe) <= count(inventory.probe()),
            "the recording joined on at {start_s:.2} s has more streams than the first"
        );
        for stream in copied {
            let same = part.probe.streams.get(stream.index);
            let same = same.filter(|same| same.codec_name == stream.codec_name);
            let is_in_band = part.probe.is_mpeg_stream();
            let is_alike =
                same.is_some_and(|same| is_in_band || same.extradata_hash == stream.extradata_hash);
            ensure!(
                is_alike || (same.is_some() && stream.codec_name == "h264"),
                "its {} stream {} is encoded in another way from {start_s:.2} s on, where a \
                 recording was joined on, and cannot be copied",
                stream.codec_type,
                stream.index
            );
            is_needed |= !is_alike;
        }
    }
    Ok(is_needed)
}

/// A script that has ffmpeg read the parts of a joined file one after another.
pub fn script(inventory: &Inventory) -> Result<TempPath> {
    let mut script = NamedTempFile::with_prefix("evenkeel-")?;
    for part in &inventory.parts {
        let url = part.input.url.as_encoded_bytes();
        ensure!(
            !url.contains(&b'\n') && !url.contains(&b'\r'),
            "the input is a joined file with a line break in its name: rename it"
        );
        let quoted: Vec<_> = url.split(|&byte| byte == b'\'').collect();
        script.write_all(&[b"file '", &*quoted.join(&br"'\''"[..]), b"'\n"].concat())?;
        writeln!(script, "duration {:.6}", part.probe.end_s() - part.probe.start_s())?;
    }
    Ok(script.into_temp_path())
}

//! Finds damage in an AVI file. ffmpeg passes over it without a word, and loses sync there.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use crate::chunks::ByteOrder;

/// The position of the first chunk that is broken or cut off, if there is one.
pub fn first_damage(mut file: impl Read + Seek) -> io::Result<Option<u64>> {
    let file_bytes = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let mut file = BufReader::new(file);
    let mut position = 0;
    // Whatever follows the last RIFF chunk is no part of the file.
    let mut riff_end = 0;
    let mut header = [0; 8];
    while position + 8 <= file_bytes {
        file.read_exact(&mut header)?;
        let (id, size) = (&header[..4], ByteOrder::Little.number(&header, 4, 4));
        if id == b"RIFF" {
            // A file that was written to a pipe states no size.
            let is_stated = (1..u32::MAX.into()).contains(&size);
            riff_end = if is_stated { position + 8 + size } else { file_bytes };
        } else if position >= riff_end {
            return Ok(None);
        }
        // A list's own content is its type, and then come the chunks within it.
        let skipped = if id == b"RIFF" || id == b"LIST" { 4 } else { size };
        let is_named = id.iter().all(|byte| byte.is_ascii_graphic() || *byte == b' ');
        if !is_named || position + 8 + skipped > file_bytes {
            return Ok(Some(position));
        }
        file.seek_relative(skipped.next_multiple_of(2) as i64)?;
        position += 8 + skipped.next_multiple_of(2);
    }
    Ok((riff_end > file_bytes + 1).then_some(position))
}

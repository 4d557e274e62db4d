//! Any bytes are audio or an error, to the WAV reader and to the reader of MP4's edit list.

#![no_main]
#![allow(dead_code, reason = "it borrows whole modules of the command line")]

#[path = "../../crates/cli/src/audio/g711.rs"]
mod g711;
#[path = "../../crates/cli/src/audio/layout.rs"]
mod layout;
#[path = "../../crates/cli/src/audio/mp4.rs"]
mod mp4;
#[path = "../../crates/cli/src/audio/pcm.rs"]
mod pcm;
#[path = "../../crates/cli/src/audio/spec.rs"]
mod spec;
#[path = "../../crates/cli/src/audio/wav_in.rs"]
mod wav_in;

use spec::{Block, Spec};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for length in [None, Some(bytes.len() as u64)] {
        if let Ok((mut reader, spec)) = wav_in::WavReader::new(bytes, length) {
            let mut block = vec![Vec::new(); spec.format.channels()];
            while let Ok(true) = reader.read(&mut block) {
                assert!(block.iter().all(|channel| channel.len() == block[0].len()));
            }
        }
    }
    if let Ok(Some(played_s)) = mp4::played_s(&mut std::io::Cursor::new(bytes)) {
        assert!(played_s.start <= played_s.end);
    }
});

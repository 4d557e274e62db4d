//! Any bytes are audio or an error, to the WAV reader and to the reader of MP4's edit list.

#![no_main]

use evenkeel_audio_io::{mp4, wav_in};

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

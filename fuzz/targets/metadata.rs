//! Any chunks of WAV or AIFF can be carried into either.

#![no_main]

use std::io::Cursor;

use evenkeel_audio_io::chunks::{self, ByteOrder, Chunks};
use evenkeel_audio_io::metadata::Metadata;
use evenkeel_audio_io::read::aiff_layout;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = bytes.get(12..).unwrap_or_default();
    let (before, _) = chunks::split(body, ByteOrder::Little);
    assert_eq!(
        chunks::split(&chunks::to_bytes(&before, ByteOrder::Little), ByteOrder::Little).0,
        before
    );
    let of_wav = Metadata::of_wav(Chunks { before, after: Vec::new() }, 48_000);
    let of_aiff = chunks::of_aiff(&mut Cursor::new(bytes)).map(Metadata::of_aiff);
    for mut metadata in of_aiff.into_iter().chain([of_wav]) {
        metadata.clone().for_wav(44_100);
        metadata.for_aiff();
    }
    for channels in 3..=8 {
        assert!(
            aiff_layout::speakers(body, channels).is_none_or(|speakers| speakers.len() == channels)
        );
    }
});

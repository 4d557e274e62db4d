//! Any MP3 or FLAC file, joined or damaged, is read to its end or refused. Run it with no `PATH`.

#![no_main]

use std::io::Cursor;

use evenkeel_audio_io::Source;
use evenkeel_audio_io::read::sniff::{Sniffed, sniff};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let kind = sniff(&mut Cursor::new(bytes)).unwrap();
    if !matches!(kind, Sniffed::Mp3 | Sniffed::Flac) {
        return;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let Ok(mut source) = Source::open(file.path(), None, false) else { return };
    let mut block = Vec::new();
    let mut frames = 0;
    while let Ok(true) = source.read(&mut block) {
        assert_eq!(block.len(), source.spec.format.channels());
        frames += block[0].len() as u64;
    }
    assert!(kind == Sniffed::Flac || Some(frames) == source.spec.frames);
});

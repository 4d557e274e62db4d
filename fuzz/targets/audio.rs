//! Any bytes are audio or an error, to each of our own readers.

#![no_main]

use std::io::{BufRead, Cursor};

use evenkeel_audio_io::read::mp3_frames::Packets;
use evenkeel_audio_io::read::wav::WavReader;
use evenkeel_audio_io::read::{avi, mp4, sniff};
use evenkeel_audio_io::{Spec, joins};

fn drain((mut reader, spec): (WavReader<impl BufRead>, Spec)) {
    let mut block = vec![Vec::new(); spec.format.channels()];
    while let Ok(true) = reader.read(&mut block) {
        assert!(block.iter().all(|channel| channel.len() == block[0].len()));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    sniff::sniff(&mut Cursor::new(bytes)).unwrap();
    WavReader::of_stream(bytes).into_iter().for_each(drain);
    WavReader::of_file(Cursor::new(bytes)).into_iter().for_each(drain);
    if let Ok(playback) = mp4::playback(&mut Cursor::new(bytes)) {
        assert!(playback.played_s.start <= playback.played_s.end);
    }
    mp4::track_names(&mut Cursor::new(bytes)).unwrap();
    let length = bytes.len() as u64;
    assert!(
        avi::first_damage(Cursor::new(bytes))
            .unwrap()
            .is_none_or(|position| position <= length + 1)
    );
    let files = joins::files(&mut Cursor::new(bytes), 0).unwrap();
    assert_eq!(files.iter().map(|file| file.end - file.start).sum::<u64>(), length);
    assert!(
        joins::without_trailing_tags(&mut Cursor::new(bytes), 0..length).unwrap().end <= length
    );
    let mut packets = Packets::new(bytes);
    let mut taken = 0;
    while let Some(packet) = packets.next_packet().unwrap() {
        taken += packet.bytes.len() + packet.junk_bytes as usize;
        assert!(
            taken <= bytes.len() && packet.promise().is_none_or(|promise| promise.padding < 4096)
        );
    }
});

//! Any bytes are audio or an error, to each of our own readers.

#![no_main]

use std::io::{BufRead, Cursor};

use evenkeel_audio_io::Spec;
use evenkeel_audio_io::read::mp3_frames::Packets;
use evenkeel_audio_io::read::wav::WavReader;
use evenkeel_audio_io::read::{mp4, sniff};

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
    let mut packets = Packets::new(bytes);
    let mut taken = 0;
    while let Some(packet) = packets.next_packet().unwrap() {
        taken += packet.bytes.len() + packet.junk_bytes as usize;
        assert!(
            taken <= bytes.len() && packet.promise().is_none_or(|promise| promise.padding < 4096)
        );
    }
});

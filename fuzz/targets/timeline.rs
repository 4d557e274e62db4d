//! Any bytes are refused as a saved timeline, or give frames that can be saved again and planned.

#![no_main]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use evenkeel_dsp::Settings;
use evenkeel_engine::programme::Planner;
use evenkeel_runtime::timeline::saved::{decode, encode};

/// Planning more would slow the fuzzer down.
const MOST_PLANNED_FRAMES: usize = 400;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A fuzzer cannot guess a checksum, so the bytes are also tried with the right one.
    let signed = STANDARD.encode([bytes, &crc32fast::hash(bytes).to_le_bytes()].concat());
    for frames in [&*String::from_utf8_lossy(bytes), &signed].into_iter().filter_map(decode) {
        let saved = encode(&frames);
        assert_eq!(decode(&saved).map(|again| encode(&again)), Some(saved));
        if frames.len() <= MOST_PLANNED_FRAMES {
            let plan = Planner::default().plan(&frames, -60.0);
            assert!(plan.iter().all(|entry| entry.level_db(&Settings::default()).is_finite()));
        }
    }
});

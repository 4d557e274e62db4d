//! Any bytes are a preset that survives being written, or an error with a line.

#![no_main]

use evenkeel_presets::preset;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match preset::parse(bytes) {
    Ok(settings) =>
        assert_eq!(preset::parse(preset::to_toml(&settings).as_bytes()).unwrap(), settings),
    Err(error) => assert!(error.line >= 1 && error.to_string().len() < 1000),
});

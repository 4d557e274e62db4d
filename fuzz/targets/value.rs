//! Any typed text is a legal value that can be shown and typed again, or is refused.

#![no_main]

use evenkeel_dsp::Param;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for &param in Param::ALL {
        for value in param.parse(text).into_iter().chain(param.parse_nearest(text)) {
            assert!((param.range().0..=param.range().1).contains(&value));
            assert_eq!(param.parse(&param.literal(value)), Ok(value));
            assert!(param.parse(&param.display(value)).is_ok());
        }
    }
});

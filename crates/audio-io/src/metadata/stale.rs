//! What states the old loudness, peaks or encoding, and so must not be copied as it is.

use evenkeel_dsp::Report;

use crate::chunks::{ByteOrder, Chunk};

/// The starts of tags' names, in capitals.
const STALE_KEYS: [&str; 9] = [
    "REPLAYGAIN_",
    "R128_",
    "MP3GAIN_",
    "RGAIN",
    "ITUNNORM",
    "ITUNSMPB",
    "LOUDNESS",
    "PEAKVALUE",
    "AVERAGELEVEL",
];
/// The starts of the names of tags that tell how a file was encoded, such as Matroska's statistics.
const ENCODING_KEYS: [&str; 10] = [
    "BPS",
    "DURATION",
    "NUMBER_OF_",
    "_STATISTICS_",
    "ENCODER",
    "ENCODING",
    "VENDOR_ID",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
];
/// Chunks that describe the file's layout, which is written anew, or that hold peaks, pictures of
/// the waveform or checksums.
const STALE_CHUNKS: [&[u8; 4]; 19] = [
    b"fmt ", b"fact", b"ds64", b"data", b"RIFF", b"RF64", b"COMM", b"FVER", b"CHAN", b"JUNK",
    b"junk", b"PAD ", b"FLLR", b"PEAK", b"levl", b"rgad", b"ovwf", b"DGDA", b"MD5 ",
];
/// The XML elements that state loudness in iXML, in its ASWG extension, and in the ADM in `axml`.
const STALE_ELEMENTS: [&str; 11] = [
    "LOUDNESS",
    "BWF_LOUDNESS_VALUE",
    "BWF_LOUDNESS_RANGE",
    "BWF_MAX_TRUE_PEAK_LEVEL",
    "BWF_MAX_MOMENTARY_LOUDNESS",
    "BWF_MAX_SHORT_TERM_LOUDNESS",
    "loudness",
    "loudnessRange",
    "maxPeak",
    "rmsPower",
    "loudnessMetadata",
];
/// In a `bext` chunk (EBU Tech 3285). The loudness fields came with version 2.
const BEXT_VERSION: usize = 346;
const BEXT_LOUDNESS: usize = 412;
const BEXT_UNKNOWN: i16 = 0x7FFF;

pub fn is_stale_key(key: &str) -> bool {
    let key = key.to_uppercase();
    STALE_KEYS.iter().any(|stale| key.starts_with(stale))
}

pub fn is_of_encoding(key: &str) -> bool {
    let key = key.to_uppercase();
    ENCODING_KEYS.iter().any(|start| key.starts_with(start))
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|found| found == wanted)
}

fn without_element(xml: &[u8], name: &str) -> Vec<u8> {
    let opening = format!("<{name}");
    let closing = format!("</{name}>");
    let mut kept = Vec::new();
    let mut rest = xml;
    while let Some(start) = find(rest, opening.as_bytes()) {
        let (before, after) = rest.split_at(start + opening.len());
        let is_whole_name =
            after.first().is_some_and(|&byte| byte == b'>' || byte.is_ascii_whitespace());
        let Some(tag_end) = after.iter().position(|&byte| byte == b'>') else { break };
        if !is_whole_name || after[..tag_end].ends_with(b"/") {
            kept.extend(before);
            kept.extend(&after[..tag_end]);
            rest = &after[tag_end..];
            continue;
        }
        let Some(end) = find(after, closing.as_bytes()) else { break };
        kept.extend(&before[..start]);
        rest = &after[end + closing.len()..];
    }
    kept.extend(rest);
    kept
}

/// Puts the figures of `report` into a `bext` chunk that has room for them. Its length stays.
pub fn correct(chunk: &mut Chunk, report: &Report) {
    let has_fields =
        &chunk.id == b"bext" && ByteOrder::Little.number(&chunk.body, BEXT_VERSION, 2) >= 2;
    let Some(fields) = chunk.body.get_mut(BEXT_LOUDNESS..BEXT_LOUDNESS + 10).filter(|_| has_fields)
    else {
        return;
    };
    let figures = [
        report.integrated_lufs,
        report.range_lu,
        report.true_peak_dbtp,
        report.max_momentary_lufs,
        report.max_short_term_lufs,
    ];
    let hundredths =
        figures.map(|figure| figure.map_or(BEXT_UNKNOWN, |db| (100.0 * db).round() as i16));
    fields.copy_from_slice(hundredths.map(i16::to_le_bytes).as_flattened());
}

/// Takes what is stale out of a chunk. False if all of it is.
pub fn clean(chunk: &mut Chunk) -> bool {
    if matches!(&chunk.id, b"iXML" | b"axml") {
        for name in STALE_ELEMENTS {
            chunk.body = without_element(&chunk.body, name);
        }
    }
    correct(chunk, &Report::default());
    !STALE_CHUNKS.contains(&&chunk.id)
}

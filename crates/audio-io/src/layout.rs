//! WAV's channel mask, and what it means for loudness.

use evenkeel_dsp::{Format, FormatError, Speaker};

const LFE: u32 = 0x8;
const REARS: u32 = 0x30;
const REAR_CENTRE: u32 = 0x100;
const SIDES: u32 = 0x600;

/// The Vorbis comment in which a FLAC file keeps a mask.
pub const FLAC_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// The mask that FLAC implies by a channel count.
pub fn usual_mask(channels: usize) -> u32 {
    [0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F][channels.clamp(1, 8) - 1]
}

/// Channels take the mask's bits from the lowest up; any left over count as plain ones.
pub fn format(rate_hz: u32, channels: usize, mask: Option<u32>) -> Result<Format, FormatError> {
    let usual = Format::new(rate_hz, channels)?;
    let Some(mask) = mask else { return Ok(usual) };
    // Without sides, the rear pair is the surround pair of 5.1.
    let surrounds = if mask & SIDES == 0 { REARS } else { SIDES };
    let named = (0..32).map(|bit| mask & (1 << bit)).filter(|&bit| bit != 0).map(|bit| match bit {
        LFE => Speaker::Lfe,
        _ if bit & surrounds != 0 => Speaker::Surround,
        _ => Speaker::Plain,
    });
    let speakers: Vec<_> = named.chain(std::iter::repeat(Speaker::Plain)).take(channels).collect();
    Format::with_speakers(rate_hz, &speakers)
}

/// The same layout, with a lone pair of surrounds named as the rear one.
pub fn sides_as_rears(mask: u32) -> u32 {
    let is_lone_pair = mask & (SIDES | REARS | REAR_CENTRE) == SIDES;
    if is_lone_pair { mask & !SIDES | REARS } else { mask }
}

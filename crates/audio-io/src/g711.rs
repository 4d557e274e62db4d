//! The A-law and µ-law codes of ITU-T G.711.

pub fn a_law(code: u8) -> f32 {
    let code = code ^ 0x55;
    let segment = (code >> 4) & 7;
    let step = i32::from(code & 15) * 16 + 8;
    let magnitude = if segment == 0 { step } else { (step + 256) << (segment - 1) };
    (if code & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32768.0
}

pub fn mu_law(code: u8) -> f32 {
    let code = !code;
    let magnitude = ((i32::from(code & 15) * 8 + 132) << ((code >> 4) & 7)) - 132;
    (if code & 0x80 == 0 { magnitude } else { -magnitude }) as f32 / 32768.0
}

/// Finds the code nearest to a sample.
pub struct Compressor(Vec<(f32, u8)>);

impl Compressor {
    pub fn new(expand: fn(u8) -> f32) -> Self {
        let mut levels: Vec<_> = (0..=u8::MAX).map(|code| (expand(code), code)).collect();
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(levels)
    }

    pub fn code(&self, sample: f32) -> u8 {
        let above = self.0.partition_point(|(level, _)| *level <= sample).clamp(1, 255);
        let low = self.0[above - 1];
        let high = self.0[above];
        if sample - low.0 <= high.0 - sample { low.1 } else { high.1 }
    }
}

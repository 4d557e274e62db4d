//! Samples as interleaved little-endian bytes.

use crate::{Block, g711};

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleFormat {
    U8,
    S16,
    S24,
    S32,
    /// Few programs read this, so it is never written.
    S64,
    F32,
    F64,
    ALaw,
    MuLaw,
}

impl SampleFormat {
    /// The smallest integer format with at least this many bits.
    pub fn integer(bits: u32) -> Self {
        match bits {
            ..=8 => Self::U8,
            9..=16 => Self::S16,
            17..=24 => Self::S24,
            _ => Self::S32,
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::ALaw | Self::MuLaw => 1,
            Self::S16 => 2,
            Self::S24 => 3,
            Self::S32 | Self::F32 => 4,
            Self::S64 | Self::F64 => 8,
        }
    }
}

/// Replaces the block's frames with those in `bytes`, converting each sample by `sample`.
fn unpack<const N: usize>(bytes: &[u8], block: &mut Block, sample: impl Fn([u8; N]) -> f32) {
    let samples = bytes.as_chunks::<N>().0;
    let channels = block.len();
    for (index, channel) in block.iter_mut().enumerate() {
        channel.clear();
        channel.extend(samples.chunks_exact(channels).map(|frame| sample(frame[index])));
    }
}

fn pack<const N: usize>(
    block: &[impl AsRef<[f32]>],
    bytes: &mut Vec<u8>,
    mut sample: impl FnMut(usize, f32) -> [u8; N],
) {
    bytes.resize(N * block.len() * block[0].as_ref().len(), 0);
    for (index, channel) in block.iter().enumerate() {
        for (frame, &value) in
            bytes.as_chunks_mut::<N>().0.chunks_exact_mut(block.len()).zip(channel.as_ref())
        {
            frame[index] = sample(index, value);
        }
    }
}

pub fn decode(format: SampleFormat, bytes: &[u8], block: &mut Block) {
    let scaled = |sample: i32| sample as f32 / 2_147_483_648.0;
    match format {
        SampleFormat::U8 => unpack(bytes, block, |[byte]| (f32::from(byte) - 128.0) / 128.0),
        SampleFormat::S16 => {
            unpack(bytes, block, |[a, b]| scaled(i32::from_le_bytes([0, 0, a, b])))
        }
        SampleFormat::S24 => {
            unpack(bytes, block, |[a, b, c]| scaled(i32::from_le_bytes([0, a, b, c])))
        }
        SampleFormat::S32 => unpack(bytes, block, |bytes| scaled(i32::from_le_bytes(bytes))),
        SampleFormat::S64 => {
            unpack(bytes, block, |bytes| scaled((i64::from_le_bytes(bytes) >> 32) as i32))
        }
        SampleFormat::F32 => unpack(bytes, block, f32::from_le_bytes),
        SampleFormat::F64 => unpack(bytes, block, |bytes| f64::from_le_bytes(bytes) as f32),
        SampleFormat::ALaw => unpack(bytes, block, |[code]| g711::a_law(code)),
        SampleFormat::MuLaw => unpack(bytes, block, |[code]| g711::mu_law(code)),
    }
}

/// Rounds samples to integers.
struct Quantiser {
    full_scale: f64,
    /// One seeded generator per channel, so that the noise does not depend on the blocks.
    dither: Option<Vec<fastrand::Rng>>,
}

impl Quantiser {
    fn round(&mut self, channel: usize, sample: f32) -> i32 {
        let mut steps = f64::from(sample) * self.full_scale;
        // A sample that needs no rounding needs no dither: silence and bypass stay exact.
        if let Some(dither) = &mut self.dither
            && steps != f64::from(steps as i32)
        {
            let bits = dither[channel].u64(..);
            steps += (f64::from(bits as u32) - f64::from((bits >> 32) as u32)) / 4_294_967_296.0;
        }
        let steps = steps.clamp(-self.full_scale, self.full_scale - 1.0);
        (steps + 0.5_f64.copysign(steps)) as i32
    }
}

/// Turns blocks into stored samples, with triangular dither where they are integers.
pub struct Encoder {
    format: SampleFormat,
    quantiser: Quantiser,
    compressor: g711::Compressor,
    bytes: Vec<u8>,
}

impl Encoder {
    pub fn new(format: SampleFormat, channels: usize, dither: bool) -> Self {
        let dither = dither.then(|| (1..=channels as u64).map(fastrand::Rng::with_seed).collect());
        let full_scale = 2_f64.powi(8 * format.bytes() as i32 - 1);
        let expand = if format == SampleFormat::ALaw { g711::a_law } else { g711::mu_law };
        let compressor = g711::Compressor::new(expand);
        Self { format, quantiser: Quantiser { full_scale, dither }, compressor, bytes: Vec::new() }
    }

    pub fn bytes(&mut self, block: &[impl AsRef<[f32]>]) -> &mut [u8] {
        let bytes = &mut self.bytes;
        let mut integer = |channel, sample| self.quantiser.round(channel, sample).to_le_bytes();
        match self.format {
            SampleFormat::U8 => {
                pack(block, bytes, |channel, sample| [integer(channel, sample)[0] ^ 0x80])
            }
            SampleFormat::S16 => {
                pack(block, bytes, |channel, sample| low_bytes::<2>(integer(channel, sample)))
            }
            SampleFormat::S24 => {
                pack(block, bytes, |channel, sample| low_bytes::<3>(integer(channel, sample)))
            }
            SampleFormat::S32 => pack(block, bytes, integer),
            SampleFormat::S64 => unreachable!("no option or default chooses it"),
            SampleFormat::F32 => pack(block, bytes, |_, sample| sample.to_le_bytes()),
            SampleFormat::F64 => pack(block, bytes, |_, sample| f64::from(sample).to_le_bytes()),
            SampleFormat::ALaw | SampleFormat::MuLaw => {
                pack(block, bytes, |_, sample| [self.compressor.code(sample)])
            }
        }
        bytes
    }

    /// Signed and interleaved, as FLAC takes them.
    pub fn integers(&mut self, block: &Block) -> Vec<i32> {
        let places = (0..block[0].len())
            .flat_map(|frame| (0..block.len()).map(move |channel| (channel, frame)));
        places
            .map(|(channel, frame)| self.quantiser.round(channel, block[channel][frame]))
            .collect()
    }
}

fn low_bytes<const N: usize>(bytes: [u8; 4]) -> [u8; N] {
    std::array::from_fn(|index| bytes[index])
}

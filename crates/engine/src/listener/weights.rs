//! The weights, unpacked while compiling from the file that `training/weights_file.py` writes.

use super::layers::{Dense, Gates, Gru};

pub(super) struct EncoderWeights {
    pub(super) input: Dense<88, 64>,
    pub(super) gru: Gru<64, 64>,
    pub(super) output: Dense<128, 32>,
}

pub(super) struct TrackerWeights {
    pub(super) input: Dense<64, 64>,
    pub(super) gru: Gru<64, 64>,
    pub(super) output: Dense<128, 24>,
}

pub(super) struct SmootherWeights {
    pub(super) summary: Dense<128, 16>,
    pub(super) gru: Gru<24, 32>,
    pub(super) carry: Dense<32, 8>,
    pub(super) input: Dense<40, 16>,
    pub(super) output: Dense<16, 8>,
}

/// Reads a whole programme from both ends.
pub(crate) struct BiGruWeights<const INPUTS: usize> {
    pub(crate) input: Dense<INPUTS, 24>,
    pub(crate) forward: Gru<24, 24>,
    pub(crate) backward: Gru<24, 24>,
    pub(crate) output: Dense<72, 8>,
}

pub(crate) struct SegmenterWeights {
    pub(crate) first: BiGruWeights<16>,
    pub(crate) voice: Dense<17, 16>,
    pub(crate) affinity: Dense<48, 16>,
    pub(crate) second: BiGruWeights<80>,
}

pub(super) struct Weights {
    pub(super) encoder: EncoderWeights,
    pub(super) tracker: TrackerWeights,
    pub(super) smoother: SmootherWeights,
}

const UNPACKED: (Weights, SegmenterWeights) = {
    let mut file = Unpacker { numbers: include_bytes!("weights.bin").as_chunks().0, next: 0 };
    let weights = Weights {
        encoder: EncoderWeights { input: file.dense(), gru: file.gru(), output: file.dense() },
        tracker: TrackerWeights { input: file.dense(), gru: file.gru(), output: file.dense() },
        smoother: SmootherWeights {
            summary: file.dense(),
            gru: file.gru(),
            carry: file.dense(),
            input: file.dense(),
            output: file.dense(),
        },
    };
    let segmenter = SegmenterWeights {
        first: file.bigru(),
        voice: file.dense(),
        affinity: file.dense(),
        second: file.bigru(),
    };
    assert!(file.next == file.numbers.len(), "weights.bin is for networks of another size");
    (weights, segmenter)
};

pub(super) static WEIGHTS: Weights = UNPACKED.0;
/// Apart, so that a shell that only levels live need not carry them.
pub(crate) static SEGMENTER_WEIGHTS: SegmenterWeights = UNPACKED.1;

/// Each layer in the file is a table with a row for each input, and a last row for the bias.
struct Unpacker {
    numbers: &'static [[u8; 4]],
    next: usize,
}

impl Unpacker {
    const fn row<const N: usize>(&self, offset: usize) -> [f32; N] {
        let mut row = [0.0; N];
        let mut column = 0;
        while column < N {
            row[column] = f32::from_le_bytes(self.numbers[self.next + offset + column]);
            column += 1;
        }
        row
    }

    /// Some of the columns of the next table, which has `width` of them.
    const fn columns<const I: usize, const O: usize>(
        &self,
        first: usize,
        width: usize,
    ) -> Dense<I, O> {
        let mut weight = [[0.0; O]; I];
        let mut input = 0;
        while input < I {
            weight[input] = self.row(input * width + first);
            input += 1;
        }
        Dense { weight, bias: self.row(I * width + first) }
    }

    const fn dense<const I: usize, const O: usize>(&mut self) -> Dense<I, O> {
        let layer = self.columns(0, O);
        self.next += (I + 1) * O;
        layer
    }

    const fn gates<const I: usize, const SIZE: usize>(&mut self) -> Gates<I, SIZE> {
        let width = 3 * SIZE;
        let gates = Gates {
            update: self.columns(0, width),
            reset: self.columns(SIZE, width),
            candidate: self.columns(2 * SIZE, width),
        };
        self.next += (I + 1) * width;
        gates
    }

    const fn gru<const I: usize, const SIZE: usize>(&mut self) -> Gru<I, SIZE> {
        Gru { input: self.gates(), recurrent: self.gates() }
    }

    const fn bigru<const I: usize>(&mut self) -> BiGruWeights<I> {
        BiGruWeights {
            input: self.dense(),
            forward: self.gru(),
            backward: self.gru(),
            output: self.dense(),
        }
    }
}

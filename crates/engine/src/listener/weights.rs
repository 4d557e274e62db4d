//! The weights, which are compiled in from `listener.safetensors` by way of `build.rs`.

#![allow(clippy::approx_constant, reason = "a weight may resemble a constant by chance")]

use super::layers::{Dense, Gru};

/// Names the weights that are compiled in. Saved timelines record it.
pub const MODEL_ID: &str = env!("MODEL_ID");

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

/// A bidirectional GRU, with a dense layer on each side.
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

/// The layer whose tensors' names begin with these parts.
macro_rules! dense {
    ($($name:literal),+) => {
        Dense {
            weight: include!(concat!(env!("OUT_DIR"), "/", $($name, ".",)+ "weight")),
            bias: include!(concat!(env!("OUT_DIR"), "/", $($name, ".",)+ "bias")),
        }
    };
}

macro_rules! gru {
    ($($name:literal),+) => {
        Gru {
            input: gates(&dense!($($name,)+ "input")),
            recurrent: gates(&dense!($($name,)+ "recurrent")),
        }
    };
}

macro_rules! bigru {
    ($name:literal) => {
        BiGruWeights {
            input: dense!($name, "input"),
            forward: gru!($name, "forward"),
            backward: gru!($name, "backward"),
            output: dense!($name, "output"),
        }
    };
}

pub(super) static ENCODER_WEIGHTS: EncoderWeights = EncoderWeights {
    input: dense!("encoder.input"),
    gru: gru!("encoder.gru"),
    output: dense!("encoder.output"),
};

pub(super) static TRACKER_WEIGHTS: TrackerWeights = TrackerWeights {
    input: dense!("tracker.input"),
    gru: gru!("tracker.gru"),
    output: dense!("tracker.output"),
};

pub(super) static SMOOTHER_WEIGHTS: SmootherWeights = SmootherWeights {
    summary: dense!("smoother.summary"),
    gru: gru!("smoother.gru"),
    carry: dense!("smoother.carry"),
    input: dense!("smoother.input"),
    output: dense!("smoother.output"),
};

pub(crate) static SEGMENTER_WEIGHTS: SegmenterWeights = SegmenterWeights {
    first: bigru!("segmenter.first"),
    voice: dense!("segmenter.voice"),
    affinity: dense!("segmenter.affinity"),
    second: bigru!("segmenter.second"),
};

/// The file holds a GRU's three gates side by side, as one layer.
const fn gates<const I: usize, const SIZE: usize, const ALL: usize>(
    all: &Dense<I, ALL>,
) -> [Dense<I, SIZE>; 3] {
    assert!(ALL == 3 * SIZE, "the file's GRU has another size");
    let mut gates = [const { Dense { weight: [[0.0; SIZE]; I], bias: [0.0; SIZE] } }; 3];
    let mut row = 0;
    while row < 3 * I {
        let (input, gate) = (row / 3, row % 3);
        gates[gate].weight[input] = all.weight[input].as_chunks().0[gate];
        gates[gate].bias = all.bias.as_chunks().0[gate];
        row += 1;
    }
    gates
}

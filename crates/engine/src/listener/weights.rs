//! The weights, which are compiled in from the crate's safetensors files by way of `build.rs`.

#![allow(clippy::approx_constant, reason = "a weight may resemble a constant by chance")]

use super::layers::{Dense, Gru, Weight};

/// Names the weights that are compiled in. Saved timelines record it.
pub const MODEL_ID: &str = env!("MODEL_ID");

pub(super) struct EncoderWeights {
    pub(super) input: Dense<112, 64>,
    pub(super) gru: Gru<64, 64>,
    pub(super) output: Dense<128, 40>,
}

pub(super) struct TrackerWeights {
    /// A scale and an offset, from the similarity of two timbres to the logit of their affinity.
    pub(super) attention: [f32; 2],
    pub(super) input: Dense<88, 64>,
    pub(super) gru: Gru<64, 80>,
    pub(super) output: Dense<144, 32>,
}

pub(super) struct SmootherWeights {
    pub(super) summary: Dense<144, 24>,
    pub(super) gru: Gru<32, 32>,
    pub(super) carry: Dense<32, 8>,
}

pub(super) struct ControllerWeights {
    pub(super) input: Dense<72, 32>,
    pub(super) gru: Gru<32, 24>,
    pub(super) output: Dense<56, 16>,
}

pub(crate) struct TalkerDetectorWeights {
    pub(crate) input: Dense<32, 32>,
    pub(crate) gru: Gru<32, 32>,
    pub(crate) output: Dense<64, 8>,
    pub(crate) summary: Dense<64, 24>,
    pub(crate) backward: Gru<24, 24>,
    pub(crate) hindsight: Dense<48, 8>,
}

pub(super) struct DialogueGateWeights {
    pub(super) input: Dense<48, 24>,
    pub(super) gru: Gru<24, 24>,
    pub(super) hidden: Dense<120, 24>,
    pub(super) output: Dense<24, 8>,
}

/// A bidirectional GRU, with a dense layer on each side.
pub(crate) struct BiGruWeights<const INPUTS: usize> {
    pub(crate) input: Dense<INPUTS, 24, f32>,
    pub(crate) forward: Gru<24, 24, f32>,
    pub(crate) backward: Gru<24, 24, f32>,
    pub(crate) output: Dense<72, 8, f32>,
}

pub(crate) struct SegmenterWeights {
    pub(crate) first: BiGruWeights<16>,
    pub(crate) voice: Dense<17, 16, f32>,
    pub(crate) affinity: Dense<48, 16, f32>,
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
    ($($name:literal),+) => {
        BiGruWeights {
            input: dense!($($name,)+ "input"),
            forward: gru!($($name,)+ "forward"),
            backward: gru!($($name,)+ "backward"),
            output: dense!($($name,)+ "output"),
        }
    };
}

macro_rules! segmenter {
    ($name:literal) => {
        SegmenterWeights {
            first: bigru!($name, "first"),
            voice: dense!($name, "voice"),
            affinity: dense!($name, "affinity"),
            second: bigru!($name, "second"),
        }
    };
}

pub(super) static ENCODER_WEIGHTS: EncoderWeights = EncoderWeights {
    input: dense!("encoder.input"),
    gru: gru!("encoder.gru"),
    output: dense!("encoder.output"),
};

pub(super) static TRACKER_WEIGHTS: TrackerWeights = TrackerWeights {
    attention: include!(concat!(env!("OUT_DIR"), "/tracker.attention")),
    input: dense!("tracker.input"),
    gru: gru!("tracker.gru"),
    output: dense!("tracker.output"),
};

pub(super) static SMOOTHER_WEIGHTS: SmootherWeights = SmootherWeights {
    summary: dense!("smoother.summary"),
    gru: gru!("smoother.gru"),
    carry: dense!("smoother.carry"),
};

pub(super) static CONTROLLER_WEIGHTS: ControllerWeights = ControllerWeights {
    input: dense!("controller.input"),
    gru: gru!("controller.gru"),
    output: dense!("controller.output"),
};

pub(crate) static TALKER_DETECTOR_WEIGHTS: TalkerDetectorWeights = TalkerDetectorWeights {
    input: dense!("talker_detector.input"),
    gru: gru!("talker_detector.gru"),
    output: dense!("talker_detector.output"),
    summary: dense!("talker_detector.summary"),
    backward: gru!("talker_detector.backward"),
    hindsight: dense!("talker_detector.hindsight"),
};

pub(super) static DIALOGUE_GATE_WEIGHTS: DialogueGateWeights = DialogueGateWeights {
    input: dense!("dialogue_gate.input"),
    gru: gru!("dialogue_gate.gru"),
    hidden: dense!("dialogue_gate.hidden"),
    output: dense!("dialogue_gate.output"),
};

pub(crate) static SEGMENTER_WEIGHTS: SegmenterWeights = segmenter!("segmenter");

/// Saved timelines may hold frames of the first model, which only its own segmenter can read.
pub(crate) static FIRST_SEGMENTER_WEIGHTS: SegmenterWeights = segmenter!("first_segmenter");

/// The file holds a GRU's three gates side by side, as one layer.
const fn gates<const I: usize, const SIZE: usize, const ALL: usize, W: Weight>(
    all: &Dense<I, ALL, W>,
) -> [Dense<I, SIZE, W>; 3] {
    assert!(ALL == 3 * SIZE, "the file's GRU has another size");
    let mut gates = [const { Dense { weight: [[W::ZERO; SIZE]; I], bias: [0.0; SIZE] } }; 3];
    let mut row = 0;
    while row < 3 * I {
        let (input, gate) = (row / 3, row % 3);
        gates[gate].weight[input] = all.weight[input].as_chunks().0[gate];
        gates[gate].bias = all.bias.as_chunks().0[gate];
        row += 1;
    }
    gates
}

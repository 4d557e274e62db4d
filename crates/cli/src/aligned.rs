//! The engine as files and pipes need it: as many frames out as in, and no latency.

use evenkeel_audio_io::Block;
use evenkeel_dsp::{Engine, Format, Param, Reading, Settings};

/// With `host-chunk`, buffers of this length stand in for a host's.
const HOST_BUFFER_FRAMES: usize = 1024;

pub struct AlignedEngine {
    engine: Engine,
    /// The engine takes multiples of this many frames; the rest wait.
    buffer_frames: Option<usize>,
    waiting: Block,
    frames_in: u64,
    /// The end of the latest reading.
    frames_read: u64,
    frames_to_drop: usize,
    /// What the engine did, which the caller must take or clear after each block.
    pub readings: Vec<Reading>,
}

impl AlignedEngine {
    /// Readings hold momentary loudness only if it is `metered`.
    pub fn new(format: Format, settings: &Settings, metered: bool) -> Self {
        let engine = Engine::new(format, settings);
        let host_chunk = settings.uses(Param::HostChunk) && settings.is_on(Param::HostChunk);
        Self {
            buffer_frames: host_chunk.then_some(HOST_BUFFER_FRAMES),
            waiting: vec![Vec::new(); format.channels()],
            frames_in: 0,
            frames_read: 0,
            frames_to_drop: engine.latency_frames(),
            readings: Vec::new(),
            engine: if metered { engine.with_meters() } else { engine },
        }
    }

    /// Replaces the block with whatever output is ready.
    pub fn process(&mut self, block: &mut Block) {
        self.frames_in += block[0].len() as u64;
        if let Some(buffer_frames) = self.buffer_frames {
            for (channel, waiting) in block.iter_mut().zip(&mut self.waiting) {
                waiting.append(channel);
                channel.extend(waiting.drain(..waiting.len() / buffer_frames * buffer_frames));
            }
        }
        self.run(block);
    }

    /// Replaces the block with the rest of the output.
    pub fn finish(&mut self, block: &mut Block) {
        *block = std::mem::take(&mut self.waiting);
        let frames = block[0].len() + self.engine.latency_frames();
        block.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        let mut covered = self.frames_read;
        self.run(block);
        // Any reading after the one that covers the last frame is only about the padding, and is
        // dropped.
        self.readings
            .retain(|reading| std::mem::replace(&mut covered, reading.end_frame) < self.frames_in);
    }

    fn run(&mut self, block: &mut Block) {
        let frames = block[0].len();
        let step = self.buffer_frames.unwrap_or(frames).max(1);
        for start in (0..frames).step_by(step) {
            let range = start..frames.min(start + step);
            let mut audio: Vec<_> =
                block.iter_mut().map(|channel| &mut channel[range.clone()]).collect();
            self.engine.process(&mut audio, &mut self.readings);
        }
        self.frames_read =
            self.readings.last().map_or(self.frames_read, |reading| reading.end_frame);
        let dropped = self.frames_to_drop.min(frames);
        self.frames_to_drop -= dropped;
        block.iter_mut().for_each(|channel| drop(channel.drain(..dropped)));
    }
}

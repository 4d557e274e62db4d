//! One pass over a file with its gains, which measures the result and may write it.

use anyhow::{Result, ensure};
use evenkeel_audio_io::{Block, Sink};
use evenkeel_dsp::programme::{Course, Finisher};
use evenkeel_dsp::{Param, R128Meter};

use super::recipe::Recipe;
use super::survey::Survey;
use crate::input::Input;

pub struct Pass<'a> {
    pub survey: &'a Survey,
    pub recipe: &'a Recipe,
    pub gains_db: Vec<Vec<f32>>,
    /// How far under the ceiling the limiter works.
    pub margin_db: f32,
}

pub struct Measured {
    pub meter: R128Meter,
    /// The most that the limiter took off.
    pub limiting_db: f32,
}

impl Pass<'_> {
    pub fn measure(&self) -> Result<Measured> {
        self.run(self.survey.file.reopen()?.into(), None)
    }

    pub fn run(&self, mut input: Input, mut sink: Option<&mut Sink>) -> Result<Measured> {
        let settings = &self.recipe.settings;
        let format = input.spec.format;
        let mut finisher = Finisher::new(format, settings, self.margin_db);
        let mut meter = R128Meter::new(format);
        meter.set_dual_mono(settings.is_on(Param::DualMono));
        let doing = if sink.is_some() { "Writing" } else { "Trying" };
        let progress = self.recipe.bar(doing, input.source.name(), Some(self.survey.frames));

        let course = Course { gains_db: self.gains_db.clone(), is_speech: self.survey.is_speech() };
        let mut frames = 0;
        let mut frames_to_drop = finisher.latency_frames();
        let mut block = Block::new();
        let mut has_more = true;
        while has_more {
            has_more = input.read(&mut block)?;
            if has_more {
                frames += block[0].len() as u64;
                progress.set_position(frames);
            } else {
                block.fill(vec![0.0; finisher.latency_frames()]);
            }
            finisher.process(&mut block, &course);
            let dropped = frames_to_drop.min(block[0].len());
            frames_to_drop -= dropped;
            block.iter_mut().for_each(|channel| drop(channel.drain(..dropped)));
            meter.process(&block);
            sink.iter_mut().try_for_each(|sink| sink.write(&block))?;
        }
        let name = input.source.name().display();
        ensure!(frames == self.survey.frames, "{name}: the file changed while it was being read");
        meter.finish();
        Ok(Measured { meter, limiting_db: finisher.take_limiting_db() })
    }
}

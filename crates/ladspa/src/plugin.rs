//! One instance of a label, and the host's memory that its ports are connected to.

use std::ptr;

use evenkeel_dsp::{Domain, Format, MAX_CHANNELS, Param, Settings};
use evenkeel_runtime::{Instance, LatencyChange, warm_up};

use crate::labels::{Generation, Label};
use crate::ports::{self, Port};

pub(crate) struct Plugin {
    instance: Instance,
    generation: Generation,
    ports: Vec<Port>,
    inputs: Vec<*mut f32>,
    outputs: Vec<*mut f32>,
    controls: Vec<*mut f32>,
    latency: *mut f32,
    /// The settings of the last run that had audio, unless the host has activated the plugin since.
    running_with: Option<Settings>,
    /// The controls need not be connected before the first run, so a reset waits for that.
    is_reset_due: bool,
}

impl Plugin {
    pub(crate) fn new(label: &Label, format: Format) -> Self {
        warm_up(format, Instance::default);
        let mut instance = Instance::default();
        instance.activate(format, &Settings::default(), LatencyChange::InPlace);
        Self {
            instance,
            generation: label.generation,
            ports: ports::of(label),
            inputs: vec![ptr::null_mut(); format.channels()],
            outputs: vec![ptr::null_mut(); format.channels()],
            controls: vec![ptr::null_mut(); label.generation.params().len()],
            latency: ptr::null_mut(),
            running_with: None,
            is_reset_due: false,
        }
    }

    pub(crate) fn connect(&mut self, port: usize, location: *mut f32) {
        match self.ports.get(port) {
            Some(&Port::Input { channel }) => self.inputs[channel] = location,
            Some(&Port::Output { channel }) => self.outputs[channel] = location,
            Some(&Port::Control(param)) => self.controls[param as usize] = location,
            Some(Port::Latency) => self.latency = location,
            None => {}
        }
    }

    pub(crate) fn activate(&mut self) {
        self.is_reset_due = self.generation == Generation::First;
    }

    /// # Safety
    ///
    /// Each control port that is connected must point to a value.
    unsafe fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for (&param, control) in Param::ALL.iter().zip(&self.controls) {
            // SAFETY: the caller's promise.
            match unsafe { control.as_ref() } {
                // LADSPA's rule for a toggle.
                Some(&value) if param.domain() == Domain::Switch => {
                    settings.set(param, f32::from(value > 0.0));
                }
                Some(&value) => settings.set(param, value),
                None => {}
            }
        }
        settings
    }

    /// # Safety
    ///
    /// Each control port that is connected must point to a value, and each audio port to `frames`
    /// samples. No two outputs may share a buffer.
    pub(crate) unsafe fn run(&mut self, frames: usize) {
        // SAFETY: the caller's promise.
        let mut settings = unsafe { self.settings() };
        if std::mem::take(&mut self.is_reset_due)
            && let Some(before) = self.running_with.take()
        {
            self.instance.reset(&settings.with_latency_of(&before));
        }
        // The first labels read the controls that change the latency once, at the start.
        if let (Generation::First, Some(before)) = (self.generation, &self.running_with) {
            settings = settings.with_latency_of(before);
        }

        let is_connected = self.inputs.iter().chain(&self.outputs).all(|port| !port.is_null());
        let mut audio: [&mut [f32]; MAX_CHANNELS] = Default::default();
        if is_connected && frames > 0 {
            self.running_with = Some(settings);
            // SAFETY: the caller's promise, and none of the ports is null.
            unsafe {
                self.copy_inputs_to_outputs(frames);
                for (channel, &output) in audio.iter_mut().zip(&self.outputs) {
                    *channel = std::slice::from_raw_parts_mut(output, frames);
                }
            }
        }
        self.instance.process(&mut audio[..self.outputs.len()], &settings);

        // SAFETY: the caller's promise.
        if let Some(latency) = unsafe { self.latency.as_mut() } {
            *latency = self.instance.latency_frames() as f32;
        }
    }

    /// Any input may be any output, so a whole frame is read before any of it is written.
    ///
    /// # Safety
    ///
    /// Every audio port must point to `frames` samples.
    unsafe fn copy_inputs_to_outputs(&self, frames: usize) {
        if self.inputs == self.outputs {
            return;
        }
        let mut samples = [0.0; MAX_CHANNELS];
        for frame in 0..frames {
            // SAFETY: the caller's promise.
            unsafe {
                for (sample, input) in samples.iter_mut().zip(&self.inputs) {
                    *sample = input.add(frame).read();
                }
                for (&sample, output) in samples.iter().zip(&self.outputs) {
                    output.add(frame).write(sample);
                }
            }
        }
    }
}

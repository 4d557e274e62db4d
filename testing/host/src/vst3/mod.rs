//! A VST3 host that chooses the thread of every call, and notes those of the plugin's calls back.

mod objects;

pub use objects::Change;

use std::ffi::c_void;
use std::io::Cursor;
use std::path::Path;
use std::ptr;
use std::thread::ThreadId;

use anyhow::{Context, Result, ensure};
use evenkeel_signals::Audio;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

use objects::{Bytes, Changes, Handler};

const BUFFER_FRAMES: usize = 512;

fn check(result: tresult) -> Result<()> {
    ensure!(result == kResultOk, "the plugin refused, with {result}");
    Ok(())
}

/// One instance of Evenkeel. Dropping it closes it at once.
pub struct Plugin {
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    handler: ComWrapper<Handler>,
    _library: libloading::Library,
}

impl Plugin {
    /// Loads the library within a bundle, and makes an instance.
    pub fn load(library: &Path) -> Result<Self> {
        // SAFETY: this runs the bundle's code, in VST3's order, which is what we are here for.
        unsafe {
            let library = libloading::Library::new(library)?;
            let entry =
                library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")?;
            let factory = ComPtr::from_raw(entry()).context("there is no factory")?;
            let mut class: PClassInfo = std::mem::zeroed();
            check(factory.getClassInfo(0, &mut class))?;
            let mut instance: *mut c_void = ptr::null_mut();
            let interface = IComponent::IID.as_ptr().cast();
            check(factory.createInstance(class.cid.as_ptr(), interface, &mut instance))?;
            let component: ComPtr<IComponent> =
                ComPtr::from_raw(instance.cast()).context("there is no instance")?;
            check(component.initialize(ptr::null_mut()))?;
            let controller: ComPtr<IEditController> = component.cast().context("no controller")?;
            let handler = ComWrapper::new(Handler::default());
            check(controller.setComponentHandler(handler.as_com_ref().unwrap().as_ptr()))?;
            let processor = component.cast().context("no processor")?;
            Ok(Self { component, controller, processor, handler, _library: library })
        }
    }

    /// Whether it takes these speakers, as VST3's bit mask.
    pub fn accepts(&self, speakers: u64) -> bool {
        // SAFETY: there is one arrangement each way, as the counts say.
        unsafe {
            self.processor.setBusArrangements(&mut { speakers }, 1, &mut { speakers }, 1)
                == kResultOk
        }
    }

    /// Starts processing.
    pub fn activate(&self, rate_hz: u32) -> Result<()> {
        let mut setup = ProcessSetup {
            processMode: ProcessModes_::kRealtime as int32,
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as int32,
            maxSamplesPerBlock: BUFFER_FRAMES as int32,
            sampleRate: rate_hz.into(),
        };
        // SAFETY: the calls come in VST3's order.
        unsafe {
            check(self.processor.setupProcessing(&mut setup))?;
            check(self.component.setActive(1))?;
            check(self.processor.setProcessing(1))
        }
    }

    /// The latency and the tail, in frames.
    pub fn latency_and_tail(&self) -> [u32; 2] {
        // SAFETY: neither takes an argument.
        unsafe { [self.processor.getLatencySamples(), self.processor.getTailSamples()] }
    }

    /// The thread of each request for a restart since the last call.
    pub fn take_restarts(&self) -> Vec<ThreadId> {
        std::mem::take(&mut self.handler.0.lock().unwrap())
    }

    /// The change that typing `text` into the parameter called `name` makes.
    pub fn typed(&self, name: &str, text: &str) -> Result<Change> {
        let wide = |text: &str| text.encode_utf16().chain([0]).collect::<Vec<TChar>>();
        // SAFETY: zeros are a valid `info`, and the text ends in a zero.
        unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            let is_found = (0..self.controller.getParameterCount()).any(|index| {
                self.controller.getParameterInfo(index, &mut info) == kResultOk
                    && info.title.starts_with(&wide(name))
            });
            ensure!(is_found, "no parameter is called {name}");
            let mut normalized = 0.0;
            let mut text = wide(text);
            check(self.controller.getParamValueByString(
                info.id,
                text.as_mut_ptr(),
                &mut normalized,
            ))?;
            Ok(Change { id: info.id, normalized })
        }
    }

    /// Tells the controller of a change, as a host's UI thread does.
    pub fn tell_controller(&self, change: Change) -> Result<()> {
        // SAFETY: it takes plain numbers.
        check(unsafe { self.controller.setParamNormalized(change.id, change.normalized) })
    }

    /// Processes audio in place, on the calling thread. Every buffer carries the changes that
    /// `automation` gives for its number.
    pub fn play(&self, audio: &mut Audio, automation: impl Fn(usize) -> Vec<Change>) -> Result<()> {
        for (number, start) in (0..audio.frames()).step_by(BUFFER_FRAMES).enumerate() {
            let changes = ComWrapper::new(Changes(
                automation(number).into_iter().map(ComWrapper::new).collect(),
            ));
            let frames = BUFFER_FRAMES.min(audio.frames() - start);
            let mut channels: Vec<_> =
                audio.channels.iter_mut().map(|channel| channel[start..].as_mut_ptr()).collect();
            let mut bus = AudioBusBuffers {
                numChannels: channels.len() as int32,
                silenceFlags: 0,
                __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
            };
            // SAFETY: zeros are valid for the rest of the data, and all of it outlives the call.
            check(unsafe {
                self.processor.process(&mut ProcessData {
                    numSamples: frames as int32,
                    numInputs: 1,
                    numOutputs: 1,
                    inputs: &raw mut bus,
                    outputs: &raw mut bus,
                    inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
                    ..std::mem::zeroed()
                })
            })?;
        }
        Ok(())
    }

    /// The plugin's state.
    pub fn save(&self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Bytes(Default::default()));
        // SAFETY: the stream outlives the call.
        check(unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) })?;
        Ok(stream.0.lock().unwrap().get_ref().clone())
    }

    /// Loads a state.
    pub fn restore(&self, state: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Bytes(Cursor::new(state.to_vec()).into()));
        // SAFETY: the stream outlives the call.
        check(unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) })
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        // SAFETY: the calls come in VST3's order.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}

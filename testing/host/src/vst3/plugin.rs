//! One VST3 instance. The caller chooses the thread of every call.

use std::ffi::c_void;
use std::io::Cursor;
use std::path::Path;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use anyhow::{Context, Result, ensure};
use evenkeel_signals::Audio;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

use super::handler::{Handler, Manner};
use super::objects::{Bytes, Change, Changes};
use crate::faults;
use crate::log::{Log, as_audio_thread};

const BUFFER_FRAMES: usize = 512;

pub(super) fn text_of(units: &String128) -> String {
    String::from_utf16_lossy(units.split(|&unit| unit == 0).next().unwrap_or_default())
}

pub(super) fn check(result: tresult) -> Result<()> {
    ensure!(result == kResultOk, "the plugin refused, with {result}");
    Ok(())
}

/// One instance of Evenkeel. Dropping it closes it at once.
pub struct Plugin {
    component: ComPtr<IComponent>,
    pub(super) controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    pub(super) view: Option<ComPtr<IPlugView>>,
    pub(super) handler: ComWrapper<Handler>,
    pub(super) log: Arc<Log>,
    /// Its transport rolls on from 0, for as long as it plays.
    position_frames: AtomicI64,
    page_faults: AtomicU64,
    library: Option<libloading::Library>,
}

impl Plugin {
    /// Loads the library within a bundle, and makes an instance.
    pub fn load(library: &Path, manner: Manner) -> Result<Self> {
        // SAFETY: this runs the bundle's code, in VST3's order, which is what we are here for.
        unsafe {
            let library = libloading::Library::new(library)?;
            let factory =
                library.get::<extern "system" fn() -> *mut c_void>(b"GetPluginFactory")?();
            let mut plugin = Self::linked(factory, manner)?;
            plugin.library = Some(library);
            Ok(plugin)
        }
    }

    /// The same for a plugin that is linked into this program.
    ///
    /// # Safety
    ///
    /// `factory` must be what its `GetPluginFactory` gave.
    pub unsafe fn linked(factory: *mut c_void, manner: Manner) -> Result<Self> {
        // SAFETY: the caller's promise, and the calls come in VST3's order.
        unsafe {
            let factory = ComPtr::<IPluginFactory>::from_raw(factory.cast());
            let factory = factory.context("there is no factory")?;
            let mut class: PClassInfo = std::mem::zeroed();
            check(factory.getClassInfo(0, &mut class))?;
            let mut instance: *mut c_void = ptr::null_mut();
            let interface = IComponent::IID.as_ptr().cast();
            check(factory.createInstance(class.cid.as_ptr(), interface, &mut instance))?;
            let component: ComPtr<IComponent> =
                ComPtr::from_raw(instance.cast()).context("there is no instance")?;
            let log = Arc::new(Log::default());
            let handler = ComWrapper::new(Handler::new(manner, log.clone()));
            check(component.initialize(handler.as_com_ref().unwrap().as_ptr()))?;
            let controller: ComPtr<IEditController> = component.cast().context("no controller")?;
            check(controller.setComponentHandler(handler.as_com_ref().unwrap().as_ptr()))?;
            let processor = component.cast().context("no processor")?;
            Ok(Self {
                component,
                controller,
                processor,
                view: None,
                handler,
                log,
                position_frames: 0.into(),
                page_faults: 0.into(),
                library: None,
            })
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
            self.processor.getLatencySamples();
            check(as_audio_thread(|| self.processor.setProcessing(1)))
        }
    }

    /// The latency and the tail, in frames.
    pub fn latency_and_tail(&self) -> [u32; 2] {
        // SAFETY: neither takes an argument.
        unsafe { [self.processor.getLatencySamples(), self.processor.getTailSamples()] }
    }

    /// How many restarts the plugin has asked for since the last call.
    pub fn take_restarts(&self) -> usize {
        self.log.take(&["restart"]).len()
    }

    fn params(&self) -> Result<Vec<ParameterInfo>> {
        // SAFETY: zeros are a valid `info`, and the plugin only writes to it.
        unsafe {
            let read = |index| {
                let mut info: ParameterInfo = std::mem::zeroed();
                check(self.controller.getParameterInfo(index, &mut info)).map(|()| info)
            };
            (0..self.controller.getParameterCount()).map(read).collect()
        }
    }

    pub(super) fn param(&self, name: &str) -> Result<ParameterInfo> {
        let named = self.params()?.into_iter().find(|info| text_of(&info.title) == name);
        named.with_context(|| format!("no parameter is called {name}"))
    }

    /// A line for each parameter, with all that a saved project may depend on.
    pub fn describe_params(&self) -> Result<Vec<String>> {
        let describe = |info: ParameterInfo| {
            // SAFETY: it takes plain numbers.
            let plain = |share| unsafe { self.controller.normalizedParamToPlain(info.id, share) };
            format!(
                "{} {}: flags {}, {} steps, default {:.4}, {:.2?}{}",
                info.id,
                text_of(&info.title),
                info.flags,
                info.stepCount,
                info.defaultNormalizedValue,
                [0.0, 0.3, 1.0].map(plain),
                text_of(&info.units),
            )
        };
        Ok(self.params()?.into_iter().map(describe).collect())
    }

    /// The change that typing `text` into the parameter called `name` makes.
    pub fn typed(&self, name: &str, text: &str) -> Result<Change> {
        let id = self.param(name)?.id;
        let mut text: Vec<TChar> = text.encode_utf16().chain([0]).collect();
        let mut normalized = 0.0;
        // SAFETY: the text ends in a zero, and there is room for the answer.
        check(unsafe {
            self.controller.getParamValueByString(id, text.as_mut_ptr(), &mut normalized)
        })?;
        Ok(Change { id, normalized })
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
            let echoes = std::mem::take(&mut *self.handler.echoes.lock().unwrap());
            let changes = echoes.into_iter().chain(automation(number)).map(ComWrapper::new);
            let changes = ComWrapper::new(Changes(changes.collect()));
            let frames = BUFFER_FRAMES.min(audio.frames() - start);
            let mut channels: Vec<_> =
                audio.channels.iter_mut().map(|channel| channel[start..].as_mut_ptr()).collect();
            let mut bus = AudioBusBuffers {
                numChannels: channels.len() as int32,
                silenceFlags: 0,
                __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
            };
            // SAFETY: zeros are valid for the rest of the context and of the data, and all of it
            // outlives the call.
            let (result, page_faults) = unsafe {
                let mut context = ProcessContext {
                    state: ProcessContext_::StatesAndFlags_::kPlaying as _,
                    projectTimeSamples: self.position_frames.fetch_add(frames as i64, Relaxed),
                    ..std::mem::zeroed()
                };
                let mut data = ProcessData {
                    processContext: &raw mut context,
                    numSamples: frames as int32,
                    numInputs: 1,
                    numOutputs: 1,
                    inputs: &raw mut bus,
                    outputs: &raw mut bus,
                    inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
                    ..std::mem::zeroed()
                };
                as_audio_thread(|| faults::count(|| self.processor.process(&mut data)))
            };
            self.page_faults.fetch_add(page_faults, Relaxed);
            check(result)?;
        }
        Ok(())
    }

    /// How often `process` has touched a page for the first time, since the last call.
    #[cfg(target_os = "linux")]
    pub fn take_page_faults(&self) -> u64 {
        self.page_faults.swap(0, Relaxed)
    }

    /// The plugin's state.
    pub fn save(&self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Bytes(Default::default()));
        // SAFETY: the stream outlives the call.
        check(unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) })?;
        Ok(stream.0.lock().unwrap().get_ref().clone())
    }

    /// Loads a state as a preset.
    pub fn load_preset(&self, state: &[u8]) -> Result<()> {
        self.handler.is_loading.store(true, Relaxed);
        let result = self.restore(state);
        self.handler.is_loading.store(false, Relaxed);
        result
    }

    /// Loads a state as a project's.
    pub fn restore(&self, state: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Bytes(Cursor::new(state.to_vec()).into()));
        // SAFETY: the stream outlives the call.
        check(unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) })
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.view = None;
        // SAFETY: the calls come in VST3's order.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}

//! The main thread's side of a CLAP instance.

use std::ffi::CString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, anyhow};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::surround::PluginSurround;
use clack_extensions::track_info::PluginTrackInfo;
use clack_host::entry::EntryDescriptor;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use evenkeel_signals::Audio;

use super::callbacks::{AudioThread, Host, MainThread, Manner, Requests};
use super::stream::{Change, Stream, note_edits};
use crate::log::{Log, Thread, as_audio_thread};

/// The longest buffer that a [`Stream`] takes.
pub const MAX_BUFFER_FRAMES: usize = 65_536;

/// One instance of Evenkeel. It stays on the thread that loaded it.
pub struct Plugin {
    pub(super) instance: PluginInstance<Host>,
    pub(super) log: Arc<Log>,
}

impl Plugin {
    /// Loads the bundle, and makes an instance.
    pub fn load(bundle: &Path) -> Result<Self> {
        Self::load_as(bundle, Manner::Usual)
    }

    /// The same, in a host of another manner.
    pub fn load_as(bundle: &Path, manner: Manner) -> Result<Self> {
        // SAFETY: this runs the bundle's code, which is what we are here for.
        let entry = unsafe { PluginEntry::load(bundle) }
            .with_context(|| format!("{} (`cargo xtask bundle` builds it)", bundle.display()))?;
        Self::new(&entry, manner)
    }

    /// The same for a plugin that is linked into this program.
    ///
    /// # Safety
    ///
    /// The entry's functions must follow CLAP.
    pub unsafe fn linked(entry: &'static EntryDescriptor) -> Result<Self> {
        // SAFETY: the caller's promise.
        Self::new(&unsafe { PluginEntry::load_from_raw(entry, c"linked") }?, Manner::Usual)
    }

    fn new(entry: &PluginEntry, manner: Manner) -> Result<Self> {
        let name =
            if manner == Manner::Qtractor { "qtractorClapPlugin" } else { "Evenkeel's test host" };
        let info = HostInfo::new(name, "Evenkeel", "", env!("CARGO_PKG_VERSION"))?;
        let log = Arc::new(Log::default());
        let instance = PluginInstance::new(
            |_| Requests { manner, log: log.clone(), is_activating: false.into() },
            |requests| MainThread { requests, has_timer: false.into(), track_name: None.into() },
            entry,
            c"audio.evenkeel.leveller",
            &info,
        )?;
        Ok(Self { instance, log })
    }

    pub(super) fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        self.instance
            .plugin_shared_handle()
            .get_extension()
            .context("the plugin lacks an extension")
    }

    /// Chooses the layout with this many channels, and starts processing.
    pub fn activate(&mut self, rate_hz: u32, channels: usize) -> Result<Stream> {
        let layouts: PluginAudioPortsConfig = self.extension()?;
        let handle = self.instance.plugin_handle();
        let fits = |index| {
            let mut buffer = AudioPortsConfigBuffer::default();
            let layout = layouts.get(&handle, index, &mut buffer)?;
            (layout.main_output?.channel_count as usize == channels).then_some(layout.id)
        };
        let layout = (0..layouts.count(&handle)).find_map(fits);
        layouts.select(
            &handle,
            layout.with_context(|| format!("the plugin has no layout of {channels} channels"))?,
        )?;
        let configuration = PluginAudioConfiguration {
            sample_rate: rate_hz.into(),
            min_frames_count: 1,
            max_frames_count: MAX_BUFFER_FRAMES as u32,
        };
        self.instance.access_shared_handler(|requests| requests.is_activating.store(true, Relaxed));
        let processor = self.instance.activate(|requests, _| AudioThread(requests), configuration);
        self.instance
            .access_shared_handler(|requests| requests.is_activating.store(false, Relaxed));
        let processor = processor?;
        let started = as_audio_thread(|| processor.start_processing());
        Ok(Stream::new(started.map_err(|error| anyhow!("{error}"))?))
    }

    /// Stops processing.
    pub fn deactivate(&mut self, stream: Stream) {
        self.instance.deactivate(stream.stop());
    }

    /// Activates, processes all of the audio with the latency removed, and deactivates.
    pub fn render(&mut self, audio: &Audio, buffer_frames: usize) -> Result<Audio> {
        let mut stream = self.activate(audio.rate_hz, audio.channels.len())?;
        let latency = self.latency_frames()?;
        let mut padded = audio.clone();
        padded
            .channels
            .iter_mut()
            .for_each(|channel| channel.resize(audio.frames() + latency, 0.0));
        let output = stream.play(&padded, buffer_frames, &[])?;
        self.deactivate(stream);
        Ok(output.slice(latency..usize::MAX))
    }

    /// Says that what follows is a bounce, or that it is not.
    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        Ok(self.extension::<PluginRender>()?.set(&self.instance.plugin_handle(), mode)?)
    }

    /// Gives the plugin's track a name, and tells the plugin.
    pub fn name_track(&mut self, name: &'static str) -> Result<()> {
        self.instance.access_handler(|main| main.track_name.set(Some(name)));
        self.extension::<PluginTrackInfo>()?.changed(&self.instance.plugin_handle());
        Ok(())
    }

    /// The latency that the plugin reports.
    pub fn latency_frames(&mut self) -> Result<usize> {
        Ok(self.extension::<PluginLatency>()?.get(&self.instance.plugin_handle()) as usize)
    }

    /// Whether the plugin has asked for a restart since the last call.
    pub fn take_restart_request(&self) -> bool {
        !self.log.take(&["restart"]).is_empty()
    }

    /// How often the plugin has said that its latency changed, since the last call.
    pub fn take_latency_changes(&self) -> usize {
        self.log.take(&["latency"]).len()
    }

    /// The type of the output port, and CLAP's number for each of its speakers if it names them.
    pub fn output_layout(&mut self) -> Result<(String, Vec<u8>)> {
        let ports: PluginAudioPorts = self.extension()?;
        let surround: PluginSurround = self.extension()?;
        let handle = self.instance.plugin_handle();
        let mut info = AudioPortInfoBuffer::new();
        let port = ports.get(&handle, 0, false, &mut info).context("there is no output")?;
        let port_type = port.port_type.context("the port has no type")?;
        let mut map = [0; 8];
        let speakers = surround.get_channel_map(&handle, false, 0, &mut map);
        Ok((port_type.0.to_str()?.into(), speakers.as_raw().into()))
    }

    /// A line for each parameter, with all that a saved project may depend on.
    pub fn describe_params(&mut self) -> Result<Vec<String>> {
        let params = self.extension::<PluginParams>()?;
        let handle = self.instance.plugin_handle();
        let describe = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&handle, index, &mut buffer).context("it has no info")?;
            let (id, name) = (info.id, String::from_utf8_lossy(info.name));
            let mut line = format!("{id} {name}: flags {}, ", info.flags.bits());
            line += &format!(
                "{} to {}, default {:.4}",
                info.min_value, info.max_value, info.default_value
            );
            for share in [0.0, 0.3, 1.0] {
                let mut text = [0; 64];
                let text = params.value_to_text(&handle, id, share * info.max_value, &mut text)?;
                line += &format!(", {}", String::from_utf8_lossy(text));
            }
            Ok(line)
        };
        (0..params.count(&handle)).map(describe).collect()
    }

    pub(super) fn param_id(&mut self, name: &str) -> Result<ClapId> {
        let params = self.extension::<PluginParams>()?;
        let handle = self.instance.plugin_handle();
        let mut buffer = ParamInfoBuffer::new();
        let named = |index| {
            params
                .get_info(&handle, index, &mut buffer)
                .filter(|info| info.name == name.as_bytes())
                .map(|info| info.id)
        };
        (0..params.count(&handle))
            .find_map(named)
            .with_context(|| format!("no parameter is called {name}"))
    }

    /// The change that typing `text` into the parameter called `name` makes.
    pub fn typed(&mut self, name: &str, text: &str) -> Result<Change> {
        let id = self.param_id(name)?;
        let params = self.extension::<PluginParams>()?;
        let value = params.text_to_value(&self.instance.plugin_handle(), id, &CString::new(text)?);
        Ok(Change { id, value: value.with_context(|| format!("{name} does not take {text}"))? })
    }

    /// Sets a parameter while the plugin is not active.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let event = self.typed(name, text)?.event(0);
        self.flush(&[event])
    }

    pub(super) fn flush(&mut self, events: &[ParamValueEvent]) -> Result<()> {
        let params = self.extension::<PluginParams>()?;
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        let mut edits = EventBuffer::new();
        params.flush(&mut handle, &InputEvents::from_buffer(&events), &mut edits.as_output());
        note_edits(&self.log, &edits, Thread::Main);
        Ok(())
    }

    /// A parameter's value, on the plugin's own scale.
    pub fn value(&mut self, name: &str) -> Result<f64> {
        let id = self.param_id(name)?;
        let params: PluginParams = self.extension()?;
        params.get_value(&self.instance.plugin_handle(), id).context("the parameter has no value")
    }

    /// The plugin's state.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), &mut state)?;
        Ok(state)
    }

    /// Loads a state.
    pub fn restore(&mut self, mut state: &[u8]) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.instance.plugin_handle(), &mut state)?)
    }
}

//! A CLAP host on `clack-host`.

mod callbacks;
mod stream;

pub use stream::{Change, Stream, Transport};

use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, anyhow};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::surround::PluginSurround;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use evenkeel_signals::Audio;

use callbacks::{Host, MainThread, Requests};

/// The longest buffer that a [`Stream`] takes.
pub const MAX_BUFFER_FRAMES: usize = 65_536;

/// One instance of Evenkeel. It stays on the thread that loaded it.
pub struct Plugin(PluginInstance<Host>);

impl Plugin {
    /// Loads the bundle, and makes an instance.
    pub fn load(bundle: &Path) -> Result<Self> {
        // SAFETY: this runs the bundle's code, which is what we are here for.
        let entry = unsafe { PluginEntry::load(bundle) }
            .with_context(|| format!("{} (`cargo xtask bundle` builds it)", bundle.display()))?;
        let info =
            HostInfo::new("Evenkeel's test host", "Evenkeel", "", env!("CARGO_PKG_VERSION"))?;
        Ok(Self(PluginInstance::new(
            |_| Requests::default(),
            |requests| MainThread(requests),
            &entry,
            c"audio.evenkeel.leveller",
            &info,
        )?))
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        self.0.plugin_shared_handle().get_extension().context("the plugin lacks an extension")
    }

    /// Chooses the layout with this many channels, and starts processing.
    pub fn activate(&mut self, rate_hz: u32, channels: usize) -> Result<Stream> {
        let layouts: PluginAudioPortsConfig = self.extension()?;
        let handle = self.0.plugin_handle();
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
        let processor = self.0.activate(|_, _| (), configuration)?;
        Ok(Stream::new(processor.start_processing().map_err(|error| anyhow!("{error}"))?))
    }

    /// Stops processing.
    pub fn deactivate(&mut self, stream: Stream) {
        self.0.deactivate(stream.stop());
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
        Ok(self.extension::<PluginRender>()?.set(&self.0.plugin_handle(), mode)?)
    }

    /// The latency that the plugin reports.
    pub fn latency_frames(&mut self) -> Result<usize> {
        Ok(self.extension::<PluginLatency>()?.get(&self.0.plugin_handle()) as usize)
    }

    /// Does what the plugin has asked to have done on the main thread.
    pub fn idle(&mut self) {
        if self.0.access_shared_handler(|requests| requests.callback.swap(false, Relaxed)) {
            self.0.call_on_main_thread_callback();
        }
    }

    /// Whether the plugin has asked for a restart since the last call.
    pub fn take_restart_request(&self) -> bool {
        self.0.access_shared_handler(|requests| requests.restart.swap(false, Relaxed))
    }

    /// How often the plugin has said that its latency changed, since the last call.
    pub fn take_latency_changes(&self) -> u32 {
        self.0.access_shared_handler(|requests| requests.latency_changes.swap(0, Relaxed))
    }

    /// The type of the output port, and CLAP's number for each of its speakers if it names them.
    pub fn output_layout(&mut self) -> Result<(String, Vec<u8>)> {
        let ports: PluginAudioPorts = self.extension()?;
        let surround: PluginSurround = self.extension()?;
        let handle = self.0.plugin_handle();
        let mut info = AudioPortInfoBuffer::new();
        let port = ports.get(&handle, 0, false, &mut info).context("there is no output")?;
        let port_type = port.port_type.context("the port has no type")?;
        let mut map = [0; 8];
        let speakers = surround.get_channel_map(&handle, false, 0, &mut map);
        Ok((port_type.0.to_str()?.into(), speakers.as_raw().into()))
    }

    /// The last size in pixels that the editor has asked for, if any is new.
    pub fn take_size_request(&self) -> Option<[u32; 2]> {
        let packed = self.0.access_shared_handler(|requests| requests.size.swap(0, Relaxed));
        (packed != 0).then_some([(packed >> 32) as u32, packed as u32])
    }

    fn param_id(&mut self, name: &str) -> Result<ClapId> {
        let params = self.extension::<PluginParams>()?;
        let handle = self.0.plugin_handle();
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
        let value = params.text_to_value(&self.0.plugin_handle(), id, &CString::new(text)?);
        Ok(Change { id, value: value.with_context(|| format!("{name} does not take {text}"))? })
    }

    /// Sets a parameter while the plugin is not active.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let events = [self.typed(name, text)?.event(0)];
        let params = self.extension::<PluginParams>()?;
        let mut handle = self.0.inactive_plugin_handle().context("the plugin is active")?;
        params.flush(&mut handle, &InputEvents::from_buffer(&events), &mut OutputEvents::void());
        Ok(())
    }

    /// A parameter's value, on the plugin's own scale.
    pub fn value(&mut self, name: &str) -> Result<f64> {
        let id = self.param_id(name)?;
        let params: PluginParams = self.extension()?;
        params.get_value(&self.0.plugin_handle(), id).context("the parameter has no value")
    }

    /// A parameter's value, as the plugin writes it.
    pub fn shown(&mut self, name: &str) -> Result<String> {
        let value = self.value(name)?;
        let id = self.param_id(name)?;
        let params = self.extension::<PluginParams>()?;
        let handle = self.0.plugin_handle();
        Ok(String::from_utf8_lossy(params.value_to_text(&handle, id, value, &mut [0; 64])?).into())
    }

    /// The plugin's state.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.extension::<PluginState>()?.save(&self.0.plugin_handle(), &mut state)?;
        Ok(state)
    }

    /// Loads a state.
    pub fn restore(&mut self, mut state: &[u8]) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.0.plugin_handle(), &mut state)?)
    }

    /// Opens the editor within an X11 window, which must outlive it.
    pub fn open_editor(&mut self, x11_parent: u32, scale: f64) -> Result<()> {
        self.embed_editor(Window::from_x11_handle(x11_parent.into()), scale)
    }

    /// The same on any system.
    pub fn embed_editor(&mut self, parent: Window, scale: f64) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.0.plugin_handle();
        gui.create(&handle, GuiConfiguration { api_type: parent.api_type(), is_floating: false })?;
        gui.set_scale(&handle, scale)?;
        // SAFETY: X11 and Windows check a handle, so even a stale one cannot harm memory.
        unsafe { gui.set_parent(&handle, parent) }?;
        Ok(gui.show(&handle)?)
    }

    /// The editor's size in pixels.
    pub fn editor_size(&mut self) -> Result<[u32; 2]> {
        let size = self
            .extension::<PluginGui>()?
            .get_size(&self.0.plugin_handle())
            .context("the editor has no size")?;
        Ok([size.width, size.height])
    }

    /// Resizes the editor as near to this as it allows.
    pub fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.0.plugin_handle();
        let size = gui
            .adjust_size(&handle, GuiSize { width, height })
            .context("the editor cannot be resized")?;
        Ok(gui.set_size(&handle, size)?)
    }

    /// Closes the editor.
    pub fn close_editor(&mut self) -> Result<()> {
        self.extension::<PluginGui>()?.destroy(&self.0.plugin_handle());
        Ok(())
    }
}

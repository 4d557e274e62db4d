//! What `tests/ports` runs under Wine.
//!
//! - `clap BUNDLE IN OUT` and `vst3 LIBRARY IN OUT` level a WAV file.
//! - `editor BUNDLE` shows the editor over a generated programme, until standard input ends.
//! - `unwind` panics, and catches that.

#![allow(unsafe_code, reason = "Windows' own interface")]

use std::path::Path;

use anyhow::{Result, bail, ensure};
use evenkeel_host::{Plugin, vst3};
use evenkeel_signals::{Audio, files, synth};

fn through_vst3(library: &Path, audio: Audio) -> Result<Audio> {
    let plugin = vst3::Plugin::load(library, vst3::Manner::Echoing)?;
    plugin.activate(audio.rate_hz)?;
    let latency = plugin.latency_and_tail()[0] as usize;
    let padding = synth::silence(audio.rate_hz, 1.0).slice(0..latency);
    let mut audio = audio.then(&padding);
    plugin.play(&mut audio, |_| Vec::new())?;
    Ok(audio.slice(latency..usize::MAX))
}

#[cfg(windows)]
fn show_editor(bundle: &Path) -> Result<()> {
    use std::ptr::{null, null_mut};

    use evenkeel_host::EditorHost;
    use windows_sys::Win32::UI::WindowsAndMessaging::*;
    use windows_sys::w;

    let mut plugin = Plugin::load(bundle)?;
    let mut stream = plugin.activate(48_000, 2)?;
    stream.play(&synth::programme(48_000).between(0.0, 50.0), 512, &[])?;
    let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
    // SAFETY: the class is one of Windows' own, and all else may be null.
    let parent = unsafe {
        let none = null_mut();
        CreateWindowExW(0, w!("STATIC"), null(), style, 0, 0, 1000, 640, none, none, none, null())
    };
    ensure!(!parent.is_null(), "there is no display");
    // SAFETY: the window lasts as long as the program.
    let parent = unsafe { clack_extensions::gui::Window::from_win32_hwnd(parent) };
    plugin.embed_editor(parent, 1.0)?;

    let input = std::thread::spawn(|| std::io::read_to_string(std::io::stdin()));
    while !input.is_finished() {
        let mut message = MSG::default();
        // SAFETY: there is room for the message.
        unsafe {
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                TranslateMessage(&message);
                DispatchMessageW(&message);
            } else {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
        }
        plugin.idle();
    }
    plugin.close_editor()?;
    plugin.deactivate(stream);
    Ok(())
}

#[cfg(not(windows))]
fn show_editor(_: &Path) -> Result<()> {
    bail!("this is for Windows")
}

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["clap", bundle, input, output] => {
            let audio =
                Plugin::load(bundle.as_ref())?.render(&files::read_wav(input.as_ref())?, 512)?;
            Ok(files::write_wav(output.as_ref(), &audio)?)
        }
        ["vst3", library, input, output] => {
            let audio = through_vst3(library.as_ref(), files::read_wav(input.as_ref())?)?;
            Ok(files::write_wav(output.as_ref(), &audio)?)
        }
        ["editor", bundle] => show_editor(bundle.as_ref()),
        ["unwind"] => {
            ensure!(std::panic::catch_unwind(|| panic!("on purpose")).is_err());
            Ok(())
        }
        _ => bail!("the top of this example's source says how to run it"),
    }
}

//! What a built plugin gives no way to cause or to see, such as a panic. These tests link it in.

#![allow(unsafe_code, reason = "the test hosts load foreign code")]

use std::sync::Arc;
use std::sync::atomic::Ordering::Release;

use evenkeel_host::{EditorHost, Plugin, vst3};
use evenkeel_signals::synth;

use crate::shared::{NEWEST, Shared};

const RATE: u32 = 48_000;

fn clap() -> (Plugin, Arc<Shared>) {
    // SAFETY: it is our own entry.
    (unsafe { Plugin::linked(&super::clap::clap_entry) }.unwrap(), NEWEST.take().unwrap())
}

fn vst3() -> (vst3::Plugin, Arc<Shared>) {
    // SAFETY: it is our own factory.
    let plugin =
        unsafe { vst3::Plugin::linked(super::vst3::GetPluginFactory(), vst3::Manner::Echoing) };
    (plugin.unwrap(), NEWEST.take().unwrap())
}

#[test]
fn panics_in_a_claps_callbacks_are_errors_and_the_sound_goes_on() {
    let talk = synth::talk(RATE, 3.0, -30.0);
    let expected = clap().0.activate(RATE, 2).unwrap().play(&talk, 512, &[]).unwrap();
    let (mut plugin, shared) = clap();
    let (state, change) = (plugin.save().unwrap(), plugin.typed("Target", "-30").unwrap());
    let mut stream = plugin.activate(RATE, 2).unwrap();
    shared.must_panic.store(true, Release);
    assert!(plugin.save().is_err() && plugin.restore(&state).is_err());
    assert!(plugin.shown("Target").is_err() && plugin.editor_size().is_err());
    assert_eq!(stream.play(&talk, 512, &[(1000, change)]).unwrap(), expected);
    assert!(shared.has_panicked.take());
    plugin.deactivate(stream);
}

#[test]
fn panics_in_a_vst3s_callbacks_are_errors_and_the_sound_goes_on() {
    let [mut expected, mut found] = [(); 2].map(|()| synth::talk(RATE, 3.0, -30.0));
    let [(whole, _), (mut plugin, shared)] = [vst3(), vst3()];
    [&whole, &plugin].iter().for_each(|plugin| plugin.activate(RATE).unwrap());
    whole.play(&mut expected, |_| Vec::new()).unwrap();
    let (state, change) = (plugin.save().unwrap(), plugin.typed("Target", "-30").unwrap());
    shared.must_panic.store(true, Release);
    assert!(plugin.save().is_err() && plugin.restore(&state).is_err());
    assert!(plugin.shown("Target").is_err() && plugin.tell_controller(change).is_err());
    plugin.play(&mut found, |_| vec![change]).unwrap();
    assert_eq!(found, expected);
    assert!(shared.has_panicked.take());
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Xvfb"]
fn after_a_panic_the_editor_says_so_and_can_be_opened_again() {
    use evenkeel_host::x11::{Frame, under_xvfb, xdotool};

    under_xvfb("", || {
        let (frame, (mut plugin, shared)) = (Frame::new(0), clap());
        let talk = synth::talk(RATE, 3.0, -30.0);
        let expected = plugin.render(&talk, 512).unwrap();
        frame.open(&mut plugin, 1.0);
        shared.must_panic.store(true, Release);
        shared.repaint.raise();
        frame.wait_until(&mut plugin, |_| !frame.is_complete());
        shared.must_panic.store(false, Release);
        assert_eq!(plugin.render(&talk, 512).unwrap(), expected);
        xdotool("mousemove 500 350 click 1");
        frame.wait_until(&mut plugin, |_| frame.is_complete());
        plugin.close_editor().unwrap();
    });
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Xvfb"]
fn a_hidden_editor_rests_until_it_is_shown() {
    use evenkeel_host::x11::{Frame, under_xvfb};

    under_xvfb("", || {
        let (frame, (mut plugin, shared)) = (Frame::new(0), clap());
        // The window's timer takes the first flag if it will draw, and the second in any case.
        let is_drawn_by_next_tick = |plugin: &mut Plugin| {
            for _ in 0..2 {
                shared.repaint.raise();
                plugin.log().take(&["flush"]);
                shared.editor_has_news.raise();
                while plugin.log().take(&["flush"]).is_empty() {
                    std::thread::yield_now();
                }
            }
            let is_taken = !shared.repaint.take();
            shared.repaint.raise();
            is_taken
        };
        frame.open(&mut plugin, 1.0);
        frame.wait_until(&mut plugin, is_drawn_by_next_tick);
        frame.hide();
        assert!(!is_drawn_by_next_tick(&mut plugin));
        frame.map(frame.id);
        frame
            .wait_until(&mut plugin, |plugin| is_drawn_by_next_tick(plugin) && frame.is_complete());
        plugin.close_editor().unwrap();
    });
}

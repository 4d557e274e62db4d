//! The editor in hosts of every manner, CLAP and VST3. Each checks the thread of every call to it.

use evenkeel_host::x11::{Frame, under_xvfb, xdotool};
use evenkeel_host::{EditorHost, Manner, Plugin, vst3};
use evenkeel_signals::{measure, synth};

use crate::vst3::plugin_in;
use crate::{RATE, built};

const TARGET_KNOB: [i16; 2] = [76, 580];
const CLICK_CLASSIC: &str = "mousemove 540 22 click 1";
const WHEEL_UP: u8 = 4;

fn clap_in(manner: Manner) -> Plugin {
    Plugin::load_as(&built("bundled").join("Evenkeel.clap"), manner).unwrap()
}

/// The VST3 hosts are processing, since some mistakes show only then.
fn every_host() -> impl Iterator<Item = Box<dyn EditorHost>> {
    let clap = [Manner::Usual, Manner::Qtractor].map(|manner| Box::new(clap_in(manner)) as _);
    let vst3 = [vst3::Manner::Echoing, vst3::Manner::NeverEchoing].map(|manner| {
        let plugin = plugin_in(manner);
        plugin.activate(RATE).unwrap();
        Box::new(plugin) as _
    });
    clap.into_iter().chain(vst3)
}

fn shows(host: &mut (impl EditorHost + ?Sized), name: &str, value: &str) -> bool {
    host.shown(name).unwrap() == value
}

#[test]
#[ignore = "needs Xvfb"]
fn it_opens_whole_at_every_scale() {
    under_xvfb("", || {
        for (scale, size) in [(1.0, [1000, 640]), (1.5, [1500, 960]), (2.0, [2000, 1280])] {
            for mut host in every_host().chain([Box::new(clap_in(Manner::Bare)) as _]).step_by(2) {
                let frame = Frame::new(0);
                for _ in 0..2 {
                    frame.open(&mut *host, scale);
                    frame.wait_until(&mut *host, |_| {
                        frame.editor_size() == Some(size) && frame.is_complete()
                    });
                    assert_eq!(host.editor_size().unwrap(), size);
                    host.close_editor().unwrap();
                }
            }
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_drag_reaches_the_host_as_one_gesture_and_closing_ends_one() {
    under_xvfb("", || {
        for mut host in every_host() {
            let (frame, host) = (Frame::new(0), &mut *host);
            frame.open(host, 1.0);
            // At once, so that all of it reaches the editor before it has drawn a frame.
            xdotool("mousemove 76 580 mousedown 1 mousemove 76 600 mousemove 76 630 mouseup 1");
            frame.wait_until(host, |host| shows(host, "Target", "-24.4 LUFS"));
            frame.wait_until(host, |host| host.log().take_gestures().ends_with(&["end"]));
            for (end_y, value, closes) in [(300, "-3.0 LUFS", false), (900, "-40.0 LUFS", true)] {
                xdotool(&format!("mousemove 76 580 mousedown 1 mousemove 76 {end_y}"));
                frame.wait_until(host, |host| {
                    shows(host, "Target", value) && host.log().is_in_gesture()
                });
                if closes {
                    host.close_editor().unwrap();
                }
                xdotool("mouseup 1");
                frame.wait_until(host, |host| !host.log().is_in_gesture());
                assert_eq!(host.log().take_gestures(), ["begin", "value", "end"]);
            }
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn the_corner_asks_the_host_for_a_size() {
    under_xvfb("", || {
        for mut host in every_host() {
            let (frame, host) = (Frame::new(0), &mut *host);
            frame.open(host, 1.0);
            xdotool("mousemove 994 634 mousedown 1 mousemove 894 594");
            frame.wait_until(host, |_| {
                frame.editor_size() == Some([900, 600]) && frame.is_complete()
            });
            xdotool("mouseup 1");
            assert_eq!(host.log().take_size_request(), Some([900, 600]));
            host.close_editor().unwrap();
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn edits_take_effect_in_a_vst3_host_that_never_echoes_them() {
    under_xvfb("", || {
        for manner in [vst3::Manner::NeverEchoing, vst3::Manner::Ardour] {
            let (frame, mut plugin) = (Frame::new(0), plugin_in(manner));
            plugin.activate(RATE).unwrap();
            let state = plugin.save().unwrap();
            frame.open(&mut plugin, 1.0);
            frame.send_click(TARGET_KNOB, WHEEL_UP);
            frame.wait_until(&mut plugin, |plugin| shows(plugin, "Target", "-15.5 LUFS"));
            xdotool(CLICK_CLASSIC);
            frame.wait_until(&mut plugin, |plugin| plugin.take_restarts() == 1);
            frame.wait_until(&mut plugin, |plugin| !plugin.log().take(&["dirty"]).is_empty());
            assert_eq!(plugin.latency_and_tail(), [2469; 2]);

            let mut tone = synth::tone(RATE, 40.0, 1000.0, -20.0);
            plugin.play(&mut tone, |_| Vec::new()).unwrap();
            assert_eq!(tone.channels[0].iter().position(|&sample| sample != 0.0), Some(2469 + 1));
            assert!((measure::integrated_lufs(&tone.between(35.0, 40.0)) + 15.5).abs() < 0.1);

            plugin.restore(&state).unwrap();
            frame.wait_until(&mut plugin, |plugin| plugin.take_restarts() == 1);
            assert_eq!(plugin.latency_and_tail(), [480; 2]);
            plugin.close_editor().unwrap();
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_change_of_latency_in_the_editor_restarts_a_clap_even_while_no_audio_runs() {
    under_xvfb("", || {
        for manner in [Manner::Usual, Manner::Bare] {
            let (frame, mut plugin) = (Frame::new(0), clap_in(manner));
            let stream = plugin.activate(RATE, 2).unwrap();
            frame.open(&mut plugin, 1.0);
            xdotool(CLICK_CLASSIC);
            frame.wait_until(&mut plugin, |plugin| plugin.take_restart_request());
            plugin.deactivate(stream);
            let _stream = plugin.activate(RATE, 2).unwrap();
            assert_eq!(plugin.latency_frames().unwrap(), 2469);
            plugin.close_editor().unwrap();
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn qtractor_gets_another_latency_without_the_restart_that_would_delete_its_automation() {
    under_xvfb("", || {
        let (frame, mut plugin) = (Frame::new(0), clap_in(Manner::Qtractor));
        let mut stream = plugin.activate(RATE, 2).unwrap();
        frame.open(&mut plugin, 1.0);
        xdotool(CLICK_CLASSIC);
        frame.wait_until(&mut plugin, |plugin| plugin.latency_frames().unwrap() == 2469);
        let mut click = synth::silence(RATE, 0.5);
        click.channels[0][12_000] = 0.5;
        let output = stream.play(&click, 256, &[]).unwrap();
        assert_eq!(output.channels[0].iter().position(|sample| sample.abs() > 0.01), Some(14_469));
        (0..10).for_each(|_| frame.idle(&mut plugin));
        assert!(!plugin.take_restart_request());
        assert_eq!(plugin.take_latency_changes(), 0);
        plugin.close_editor().unwrap();
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn it_draws_however_late_the_host_maps_its_window() {
    under_xvfb("", || {
        for mut host in every_host().step_by(2) {
            let (frame, host) = (Frame::new(0), &mut *host);
            frame.hold_back_mapping();
            host.open_editor(frame.id, 1.0).unwrap();
            (0..50).for_each(|_| frame.idle(host));
            assert!(!frame.is_complete());
            frame.map(frame.editor().unwrap());
            frame.wait_until(host, |_| frame.is_complete());
            host.close_editor().unwrap();
        }
    });
}

/// Under XWayland, Bitwig's window is on the screen though X11 never learns of that.
#[test]
#[ignore = "needs Xvfb"]
fn it_runs_and_takes_clicks_in_a_window_that_is_never_mapped() {
    under_xvfb("", || {
        for mut host in every_host().step_by(2) {
            let (frame, host) = (Frame::unmapped(0), &mut *host);
            host.open_editor(frame.id, 1.0).unwrap();
            frame.send_click([5, 300], 1);
            // Only a frame of the editor turns these into an edit. The first frame has no controls
            // yet for them to land on, so they are sent until one does.
            frame.wait_until(host, |host| {
                frame.send_click(TARGET_KNOB, WHEEL_UP);
                !shows(host, "Target", "-16.0 LUFS")
            });
            host.close_editor().unwrap();
        }
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn the_keyboard_is_the_hosts_except_while_a_value_is_typed() {
    under_xvfb("", || {
        for mut host in every_host().step_by(2) {
            let (frame, host) = (Frame::new(0), &mut *host);
            frame.open(host, 1.0);
            frame.focus();
            xdotool(CLICK_CLASSIC);
            frame.wait_until(host, |host| shows(host, "Mode", "classic"));
            xdotool("key space");
            frame.wait_until(host, |_| frame.take_keys() == 1);

            xdotool("mousemove 76 624 click 1");
            frame.wait_until(host, |_| frame.is_editor_focused());
            xdotool("key minus 2 9 BackSpace 1 space Return");
            frame.wait_until(host, |host| {
                shows(host, "Target", "-21.0 LUFS") && !frame.is_editor_focused()
            });
            assert_eq!(frame.take_keys(), 0);
            xdotool("key space");
            frame.wait_until(host, |_| frame.take_keys() == 1);
            host.close_editor().unwrap();
        }
    });
}

//! What an instance costs its host besides time: threads, and page faults on the audio thread.

use std::process::Command;

use evenkeel_host::vst3::Manner;
use evenkeel_host::{EditorHost, Transport};
use evenkeel_signals::synth;

use crate::vst3::plugin_in;
use crate::{RATE, plugin};

/// Runs the calling test again, in a process where no other has loaded the plugin or has threads.
fn alone(test: impl FnOnce()) {
    const INSIDE: &str = "EVENKEEL_TEST_IS_ALONE";
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]).env(INSIDE, "1");
    let output = again.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

/// The name of each.
pub fn threads() -> Vec<String> {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    tasks.filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok()).collect()
}

#[test]
fn only_a_timeline_has_a_thread() {
    alone(|| {
        let before = threads().len();
        // A thread that has been joined may stay in the list for a moment.
        let comes_to = |count| {
            (0..3000).any(|_| {
                std::thread::sleep(std::time::Duration::from_millis(10));
                threads().len() == before + count
            })
        };
        let (mut clap, vst3) = (plugin(&[]), plugin_in(Manner::Echoing));
        let mut stream = clap.activate(RATE, 2).unwrap();
        vst3.activate(RATE).unwrap();
        assert_eq!(threads().len(), before);
        for (memory, count) in [("timeline", 1), ("sources", 0)] {
            let change = (0, clap.typed("Memory", memory).unwrap());
            let talk = synth::talk(RATE, 1.0, -20.0);
            stream.play_at(Transport::Playing(0.0), &talk, 512, &[change]).unwrap();
            clap.idle();
            vst3.tell_controller(vst3.typed("Memory", memory).unwrap()).unwrap();
            assert!(comes_to(2 * count), "{memory}: {:?}", threads());
        }
    });
}

#[test]
fn the_audio_thread_takes_no_page_fault() {
    alone(|| {
        let programme = synth::programme(RATE);
        let plugin = plugin_in(Manner::Echoing);
        let set = |name, value| plugin.tell_controller(plugin.typed(name, value).unwrap()).unwrap();
        plugin.activate(RATE).unwrap();
        // A minute of each, so that every ring of the history goes round.
        for (name, value) in [
            ("Memory", "sources"),
            ("Look-ahead", "3000"),
            ("Memory", "timeline"),
            ("Weighting", "a"),
            ("Low cut", "80"),
            ("Target", "-3"),
            ("Bypass", "on"),
            ("Mode", "classic"),
            ("Limiter", "clip"),
            ("Host chunk", "on"),
            ("Mode", "adaptive"),
        ] {
            set(name, value);
            let change = plugin.typed(name, value).unwrap();
            plugin.play(&mut programme.clone(), |_| vec![change]).unwrap();
            assert_eq!(plugin.take_page_faults(), 0, "with {name} on {value}");
        }
    });
}

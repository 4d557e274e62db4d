//! Saved state: whole, damaged, and from earlier versions.

use std::path::Path;

use evenkeel_dsp::{Domain, Param, Settings};
use evenkeel_host::{EditorHost, Plugin, Transport};
use evenkeel_signals::{Audio, measure, synth};
use serde_json::{Value, json};

use crate::{RATE, plugin, rendered};

/// The framework puts the length before the JSON.
fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

pub fn saved(plugin: &mut Plugin) -> Value {
    serde_json::from_slice(&plugin.save().unwrap()[8..]).unwrap()
}

pub fn restore(plugin: &mut Plugin, state: &Value) {
    plugin.restore(&framed(state.to_string().as_bytes())).unwrap();
}

fn all_changed() -> Plugin {
    let mut plugin = plugin(&[]);
    for &param in Param::ALL {
        let (min, max) = param.range();
        let value = match param.domain() {
            Domain::Real(_) => min + 0.31 * (max - min),
            _ => param.default_value() + 1.0,
        };
        plugin.set(param.name(), &param.literal(value)).unwrap();
    }
    plugin
}

#[test]
fn every_parameter_survives() {
    let mut original = all_changed();
    let mut copy = plugin(&[]);
    let mut fresh = plugin(&[]);
    copy.restore(&original.save().unwrap()).unwrap();
    for param in Param::ALL {
        assert_eq!(copy.shown(param.name()).unwrap(), original.shown(param.name()).unwrap());
        assert_ne!(copy.shown(param.name()).unwrap(), fresh.shown(param.name()).unwrap());
    }
    let audio = synth::programme(RATE).between(12.0, 18.0);
    let [from_original, from_copy] = [original, copy].map(|mut plugin| {
        ["Bypass", "Freeze"].iter().for_each(|name| plugin.set(name, "off").unwrap());
        plugin.render(&audio, 512).unwrap()
    });
    assert!(from_original == from_copy && from_copy != audio);
}

#[test]
fn odd_state_is_made_harmless() {
    let mut plugin = all_changed();
    let params = r#"{"target": {"f32": 1e39}, "gate": {"i32": -500}, "mode": {"i32": 77}, "ceiling": {"string": "?"}, "warp": {"bool": true}}"#;
    let fields = json!({"format": "99", "held-gain-db": "NaN", "workspace": r#"{"size": [-5, 1e30], "span-s": 7, "other-slot": "="}"#});
    plugin
        .restore(&framed(format!(r#"{{"params": {params}, "fields": {fields}}}"#).as_bytes()))
        .unwrap();
    let shown = ["Target", "Gate", "Mode", "Ceiling", "Max boost", "Bypass"]
        .map(|name| plugin.shown(name).unwrap());
    assert_eq!(shown, ["-3.0 LUFS", "-90.0 dB", "classic", "-1.0 dB", "20.0 dB", "Off"]);
    assert_eq!(saved(&mut plugin)["fields"]["format"], "2");
    assert!(plugin.render(&synth::talk(RATE, 2.0, -20.0), 512).unwrap().peak() < 0.9);
}

#[test]
fn truncated_state_changes_nothing_and_no_damage_is_fatal() {
    let state = all_changed().save().unwrap();
    let mut plugin = plugin(&[("Target", "-20")]);
    let before = saved(&mut plugin);
    for length in (0..state.len()).step_by(37) {
        assert!(plugin.restore(&state[..length]).is_err());
    }
    assert_eq!(saved(&mut plugin), before);

    let mut rng = fastrand::Rng::with_seed(1);
    let audio = synth::talk(8000, 0.5, -20.0);
    for _ in 0..300 {
        let mut damaged = state.clone();
        damaged[rng.usize(8..state.len())] = rng.choice(*b"0123456789e-.\"}\xFF").unwrap();
        if plugin.restore(&damaged).is_ok() {
            assert!(
                plugin.render(&audio, 512).unwrap().channels[0]
                    .iter()
                    .all(|sample| sample.is_finite())
            );
        }
    }
}

#[test]
fn a_frozen_gain_is_saved() {
    let tone = synth::tone(RATE, 6.0, 1000.0, -27.0);
    let mut original = plugin(&[]);
    let freeze = original.typed("Freeze", "on").unwrap();
    original.activate(RATE, 2).unwrap().play(&tone, 512, &[(250_000, freeze)]).unwrap();
    let state = original.save().unwrap();

    let mut before_activation = plugin(&[]);
    let mut while_running = plugin(&[]);
    before_activation.restore(&state).unwrap();
    assert_eq!(before_activation.save().unwrap(), state);
    let mut stream = while_running.activate(RATE, 2).unwrap();
    let quieter = tone.gained(-10.0).between(0.0, 2.0);
    stream.play(&quieter, 512, &[]).unwrap();
    while_running.restore(&state).unwrap();
    for output in [
        before_activation.render(&quieter, 512),
        before_activation.render(&quieter, 512),
        stream.play(&quieter, 512, &[]),
    ] {
        assert!((measure::integrated_lufs(&output.unwrap().between(0.1, 2.0)) + 26.0).abs() < 0.1);
    }
}

#[test]
fn state_can_be_loaded_while_audio_runs() {
    let states = [all_changed().save().unwrap(), plugin(&[]).save().unwrap()];
    let mut plugin = plugin(&[]);
    let mut stream = plugin.activate(RATE, 2).unwrap();
    let audio = synth::programme(RATE);
    std::thread::scope(|scope| {
        let playing = scope.spawn(|| stream.play(&audio, 32, &[]).unwrap());
        for state in states.iter().cycle().take_while(|_| !playing.is_finished()) {
            plugin.restore(state).unwrap();
            plugin.idle();
        }
        assert!(
            playing.join().unwrap().channels.iter().flatten().all(|sample| sample.abs() < 10.0)
        );
    });
}

fn levels_db(audio: &Audio) -> Vec<f32> {
    let level_db =
        |half: &[f32]| 10.0 * (half.iter().map(|x| x * x).sum::<f32>() / half.len() as f32).log10();
    audio.channels[0].chunks(RATE as usize / 2).map(level_db).collect()
}

/// The editor's part of a state, with the other slot as settings, since more keys may come.
fn workspace(state: &Value) -> (Value, Settings) {
    let json = state["fields"]["workspace"].as_str().unwrap();
    let mut workspace: Value = serde_json::from_str(json).unwrap();
    let other_slot = workspace["other-slot"].take();
    (workspace, evenkeel_presets::preset::parse(other_slot.as_str().unwrap().as_bytes()).unwrap())
}

/// Integrated loudness, had the output been brought to these levels, half second by half second.
fn lufs_at_levels(output: &Audio, wanted_db: &[f32]) -> f64 {
    let found_db = levels_db(output);
    let gain = |time_s: f64| {
        let half = (2.0 * time_s) as usize;
        evenkeel_signals::amplitude((wanted_db[half] - found_db[half]).into())
    };
    measure::integrated_lufs(&output.clone().shaped(gain))
}

/// As a DAW plays it, with the latency removed.
fn from_the_start(plugin: &mut Plugin, audio: &Audio) -> Audio {
    let mut stream = plugin.activate(RATE, 2).unwrap();
    let padded = audio.clone().then(&synth::silence(RATE, 4.0));
    let output = stream.play_at(Transport::Playing(0.0), &padded, 512, &[]).unwrap();
    let latency = plugin.latency_frames().unwrap();
    plugin.deactivate(stream);
    output.slice(latency..latency + audio.frames())
}

/// In `tests/fixtures`, each `.json` is a state, and each `.toml` the same settings as a preset. Their `.txt` is
/// the level of each half second of the render, when they were saved. Never edit them: add more.
#[test]
fn state_and_presets_of_released_versions_load_and_sound_the_same() {
    let audio = synth::programme(RATE);
    for name in ["format-1-adaptive", "format-1-classic", "format-2-timeline"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
        let state: Value =
            serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap();
        let mut plugin = plugin(&[]);
        restore(&mut plugin, &state);
        let resaved = saved(&mut plugin);
        for (id, value) in state["params"].as_object().unwrap() {
            assert_eq!(&resaved["params"][id], value, "{name}: {id}");
        }
        assert_eq!(resaved["fields"]["notes"], state["fields"]["notes"]);
        let memory = if name.starts_with("format-1") { "none" } else { "timeline" };
        assert_eq!(plugin.shown("Memory").unwrap(), memory);
        let [now, then] = [&resaved, &state].map(workspace);
        assert_eq!(now, then);

        let output = plugin.render(&audio, 512).unwrap();
        assert_eq!(
            output,
            rendered(&audio, &["--preset", path.with_extension("toml").to_str().unwrap()])
        );
        let output = from_the_start(&mut plugin, &audio);
        let levels_db = levels_db(&output);
        let recorded = std::fs::read_to_string(path.with_extension("txt")).unwrap();
        let recorded: Vec<f32> =
            recorded.split_whitespace().map(|level| level.parse().unwrap()).collect();
        assert_eq!(recorded.len(), levels_db.len());
        if name.ends_with("classic") {
            let same = recorded.iter().zip(&levels_db).all(|(then, now)| (then - now).abs() < 0.1);
            assert!(same, "{name}: {levels_db:.2?}");
        } else {
            // Adaptive's riding may improve.
            let change_lu = measure::integrated_lufs(&output) - lufs_at_levels(&output, &recorded);
            assert!(change_lu.abs() < 1.0, "{name}: {change_lu} LU");
        }
        if memory == "timeline" {
            // A saved timeline plays as it did, from its first second, and its frames still fit.
            let near = recorded.iter().zip(&levels_db).all(|(then, now)| (then - now).abs() < 1.0);
            assert!(near, "{name}: {levels_db:.2?}");
            assert_eq!(saved(&mut plugin)["fields"]["notes"], state["fields"]["notes"]);
        }
    }
}

#[test]
#[ignore = "completes each new preset in tests/fixtures with its state and its levels"]
fn by_hand_complete_fixtures() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if !path.with_extension("json").exists() {
            let settings = evenkeel_presets::preset::read(&path.with_extension("toml")).unwrap();
            let mut plugin = plugin(&[]);
            Param::ALL.iter().for_each(|&param| {
                plugin.set(param.name(), &param.literal(settings.get(param))).unwrap()
            });
            from_the_start(&mut plugin, &synth::programme(RATE));
            let mut state = saved(&mut plugin);
            state["fields"]["workspace"] = json!({"size": [900, 600], "span-s": 120, "on-b": true, "other-slot": "target = -20"}).to_string().into();
            restore(&mut plugin, &state);
            std::fs::write(path.with_extension("json"), format!("{:#}\n", saved(&mut plugin)))
                .unwrap();
            let levels_db = levels_db(&from_the_start(&mut plugin, &synth::programme(RATE)));
            std::fs::write(
                path.with_extension("txt"),
                levels_db.iter().map(|db| format!("{db:.2}\n")).collect::<String>(),
            )
            .unwrap();
        }
    }
}

/// A thread that has called the plugin runs a destructor from it when it ends, so the library
/// must outlast the host's last handle on it.
#[test]
fn threads_that_used_the_plugin_can_end_while_it_is_unloaded() {
    let visit = || plugin(&[("Target", "-20")]).shown("Target").unwrap();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                for _ in 0..300 {
                    assert!(std::thread::spawn(visit).join().unwrap().contains("20"));
                }
            });
        }
    });
}

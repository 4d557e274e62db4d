//! The Group page, and what the status line says of a group.

use evenkeel_dsp::{Param, Settings};
use evenkeel_signals::sounds::Sounds;
use evenkeel_signals::{Audio, shows, synth};

use crate::Editor;
use crate::rig::{RATE, Rig};

/// Each test has a group of its own, since all share this process.
fn member(group: f32, role: &str, name: &str) -> Editor {
    let mut editor = Editor::new();
    editor.rig.shared.remote.set_track_name(name);
    editor.click("Group");
    editor.choose(Param::Role, role);
    editor.click("Group number");
    editor.click(&group.to_string());
    editor
}

fn play(editors: &mut [Editor], tracks: &[Audio], start_s: f64, end_s: f64) {
    for step in (50.0 * start_s) as u32..(50.0 * end_s) as u32 {
        for (editor, track) in editors.iter_mut().zip(tracks) {
            editor.rig.play(&track.between(f64::from(step) / 50.0, f64::from(step + 1) / 50.0));
        }
    }
    editors.iter_mut().for_each(|editor| editor.harness.run_steps(2));
}

#[test]
fn it_shows_each_member_who_has_the_floor_and_by_whom_a_track_is_turned_down() {
    let mut tracks = shows::table(&Sounds::generated(), 0, 2, &shows::in_turn(2, 10.0), 10.0);
    tracks.push(synth::music(RATE, 10.0, -20.0));
    let mut editors = [("Voice", "Ann"), ("Voice", ""), ("Bed", "Music")]
        .map(|(role, name)| member(2.0, role, name));

    play(&mut editors, &tracks, 0.0, 4.0);
    for line in
        ["Ann, voice, has the floor", "Track 2, voice, closed", "Music (this one), bed, ducked"]
    {
        assert!(editors[2].shows(line), "{line}");
    }
    assert!(editors[1].shows("Closed by Ann") && editors[2].shows("Ducked by Ann"));
    play(&mut editors, &tracks, 4.0, 8.0);
    assert!(
        editors[0].shows("Closed by Track 2") && editors[0].shows("Track 2, voice, has the floor")
    );

    play(&mut editors[..2], &tracks, 8.0, 10.0);
    assert!(editors[0].shows("Music, bed, not playing along"));
}

#[test]
fn it_says_why_a_track_has_no_company() {
    let talk = synth::voice(RATE, 1.0, 120.0, -25.0);
    let mut editor = member(3.0, "Solo", "");
    assert!(editor.shows("choose its Role"));
    editor.choose(Param::Role, "Bed");
    editor.play(&talk);
    assert!(editor.shows("It is alone in group 3"));

    let fill = |_| {
        let mut rig = Rig::new();
        let settings = Settings::default().with(Param::Role, 1.0).with(Param::Group, 4.0);
        rig.process(&mut talk.between(0.0, 0.01), 480, &settings);
        rig
    };
    let _others: Vec<_> = (0..16).map(fill).collect();
    editor.click("Group number");
    editor.click("4");
    editor.play(&talk);
    assert!(editor.shows("Group 4 is full at 16 members") && editor.shows("The group is full"));
    editor.click("Classic");
    assert!(editor.shows("joins no group"));
}

#[test]
fn a_preset_sets_the_role_and_leaves_the_group() {
    let mut editor = member(5.0, "Bed", "");
    editor.click("Preset");
    editor.click("music");
    assert_eq!([Param::Role, Param::Group].map(|param| editor.get(param)), [0.0, 5.0]);
}

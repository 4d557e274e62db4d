//! The timeline's page, and what the status line says of it.

use egui::vec2;
use evenkeel_dsp::Param;
use evenkeel_signals::{Audio, measure, synth};

use crate::Editor;
use crate::rig::RATE;

impl Editor {
    fn play_from(&mut self, start_s: i64, audio: &Audio) -> Audio {
        let output = self.rig.play_from(start_s * i64::from(RATE), audio);
        self.harness.run_steps(2);
        output
    }

    fn is_learnt(&self, time_s: usize) -> bool {
        !self.rig.shared.remote.timeline.notes.get(10 * time_s).is_blank()
    }
}

#[test]
fn it_says_whether_the_gain_is_learnt_and_forgets_a_stretch_or_all() {
    let talk = synth::voice(RATE, 30.0, 130.0, -30.0);
    let mut editor = Editor::new();
    editor.click("Timeline");
    assert!(editor.shows("Press Learn"));
    editor.click("Learn");
    editor.play_from(0, &talk);
    assert!(editor.shows("live gain") && editor.shows(", learning"));
    editor.play_from(5, &talk.between(5.0, 8.0));
    assert!(editor.shows("learnt gain +1"));
    editor.play_from(8, &talk.between(8.0, 9.0).gained(-3.0));
    assert!(editor.shows("learning a change"));

    editor.drag("The project", vec2(100.0, 0.0));
    editor.click("Forget stretch");
    assert_eq!([14, 17, 22].map(|time_s| editor.is_learnt(time_s)), [true, false, true]);
    editor.play_from(16, &talk.between(16.0, 17.0));
    assert!(editor.shows("live gain"));
    editor.click("Forget all");
    assert!(!editor.is_learnt(14) && editor.shows("Play or bounce"));
}

#[test]
fn a_knob_acts_at_once_where_automation_would_wait_for_the_look_ahead() {
    let tone = synth::tone(RATE, 8.0, 1000.0, -26.0);
    let mut editor = Editor::new();
    editor.click("More");
    editor.type_into(Param::Lookahead, "3000");
    editor.play_from(0, &tone);
    editor.type_into(Param::Target, "-22");
    let output = editor.play_from(8, &tone.between(0.0, 1.0));
    assert!((measure::integrated_lufs(&output.between(0.3, 1.0)) + 22.0).abs() < 0.3);
}

//! Presets and the A/B slots.

use egui::Key;
use evenkeel_dsp::Param;
use evenkeel_plugin::state;
use evenkeel_presets::library::Factory;
use evenkeel_presets::preset;

use crate::Editor;
use crate::rig::Rig;

#[test]
fn a_factory_preset_sets_everything_but_bypass() {
    let mut editor = Editor::new();
    editor.type_into(Param::Gate, "-40");
    editor.click("Bypass");
    editor.click("Preset");
    editor.click("rockbox");
    assert_eq!(
        editor.rig.shared.params.settings(),
        Factory::named("rockbox").unwrap().settings().with(Param::Bypass, 1.0)
    );
}

#[test]
fn a_saved_preset_is_the_command_lines_toml_and_loads_again() {
    let mut editor = Editor::new();
    editor.type_into(Param::Target, "-19");
    editor.click("Preset");
    editor.click("Preset name");
    editor.enter("Late show", Key::Enter);
    assert_eq!(
        preset::read(&editor.folder.path().join("presets/Late show.toml")).unwrap(),
        editor.rig.shared.params.settings()
    );

    editor.type_into(Param::Target, "-30");
    editor.click("Preset");
    editor.click("Late show");
    assert_eq!(editor.get(Param::Target), -19.0);

    editor.click("Preset");
    editor.click("Save");
    assert!(editor.folder.path().join("presets/Preset 1.toml").exists());
}

#[test]
fn a_bad_name_or_a_bad_file_is_explained_and_changes_nothing() {
    let mut editor = Editor::new();
    std::fs::create_dir(editor.folder.path().join("presets")).unwrap();
    std::fs::write(editor.folder.path().join("presets/typo.toml"), "target = -20\nrelase = 3\n")
        .unwrap();
    editor.click("Preset");
    editor.click("typo");
    assert!(editor.shows("line 2: unknown key") && editor.get(Param::Target) == -16.0);
    editor.click("Preset name");
    editor.enter("up/../out", Key::Enter);
    assert!(editor.shows("Not saved: a name must not hold"));
}

#[test]
fn the_two_slots_keep_their_own_settings_and_are_saved() {
    let mut editor = Editor::new();
    editor.type_into(Param::Target, "-20");
    editor.click("B");
    assert_eq!(editor.get(Param::Target), -20.0, "B starts as a copy");
    editor.type_into(Param::Target, "-12");
    editor.click("A");
    assert_eq!(editor.get(Param::Target), -20.0);

    let reopened = Rig::new();
    state::load(&reopened.shared, state::save(&editor.rig.shared));
    let mut reopened = Editor::open(reopened);
    reopened.click("B");
    assert_eq!(reopened.get(Param::Target), -12.0);

    editor.click("Copy to B");
    editor.click("B");
    assert_eq!(editor.get(Param::Target), -20.0);
}

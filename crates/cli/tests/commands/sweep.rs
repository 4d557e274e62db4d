//! `sweep`. Its page is tested in a browser, in `tests/hosts`.

use evenkeel_signals::{measure, synth};

use crate::{Folder, RATE, column};

#[test]
fn every_combination_is_the_render_of_its_preset_with_true_figures() {
    let folder = Folder::with(&synth::programme(RATE).between(5.0, 25.0));
    folder.write("=cmd.wav", folder.bytes("in.wav"));
    for _ in 0..2 {
        folder.run("sweep in.wav =cmd.wav --vary target=-20,-8 --vary Mode=adaptive,classic --max-boost 30 --out sweep");
    }
    let csv = folder.text("sweep/figures.csv");
    assert_eq!(column(&csv, "target"), [-20.0, -20.0, -8.0, -8.0].repeat(2));
    assert!(
        csv.lines()
            .last()
            .unwrap()
            .starts_with("\"'=cmd.wav\",renders/2-_cmd-004.wav,presets/004.toml,-8,classic,")
    );
    for setting in 1..=4 {
        folder.run(&format!(
            "render in.wav out.wav --preset sweep/presets/00{setting}.toml --trace trace.csv"
        ));
        assert_eq!(
            folder.bytes("out.wav"),
            folder.bytes(&format!("sweep/renders/1-in-00{setting}.wav"))
        );
        let output = folder.audio("out.wav");
        let trace = folder.text("trace.csv");
        let figure = |name| column(&csv, name)[setting - 1];
        assert!(
            (figure("target_distance_lu") + figure("target") - measure::integrated_lufs(&output))
                .abs()
                < 0.05
        );
        // The hi-hats reach half the sample rate, where the meter reads low.
        let low_by_db = measure::true_peak_dbtp(&output) - figure("true_peak_dbtp");
        assert!((-0.05..1.5).contains(&low_by_db), "{low_by_db}");
        let travel_db: f64 =
            column(&trace, "gain_db").windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        assert!((figure("gain_movement_db_per_s") - travel_db / 20.0).abs() < 0.03);
    }
    assert!(column(&csv, "limiting_percent")[2] > column(&csv, "limiting_percent")[0] + 20.0);
    assert_eq!(folder.audio("sweep/renders/1-in-000.wav"), folder.audio("in.wav"));
}

#[test]
fn mistakes_are_refused_before_any_work() {
    let folder = Folder::with(&synth::silence(RATE, 0.1));
    let nine = "1,2,3,4,5,6,7,8,9";
    folder.refuses(&format!("sweep in.wav --vary attack={nine} --vary amount={nine} --vary max-cut={nine} --out sweep"), &["729", "500"]);
    folder.refuses("sweep in.wav --vary relase=100 --out sweep", &["`release`"]);
    folder.refuses("sweep in.wav --vary release=1,100 --out sweep", &["50 to 60000"]);
    folder.refuses("sweep in.wav --vary gate=-50 --vary gate=-40 --out sweep", &["twice"]);
    folder.refuses("sweep in.wav gone.wav --vary gate=-50 --out sweep", &["gone.wav"]);
    folder.write("index.html", "mine");
    folder.refuses("sweep in.wav --vary gate=-50 --out .", &["index.html"]);
    assert_eq!(folder.names(), ["in.wav", "index.html"]);
}

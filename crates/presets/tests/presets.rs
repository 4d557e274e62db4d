//! Presets as people save them.

use evenkeel_dsp::{Param, Settings};
use evenkeel_presets::library::{FACTORY, Factory, UserPresets};
use evenkeel_presets::preset;

fn expected() -> Settings {
    Settings::default()
        .with(Param::Target, -14.0)
        .with(Param::MaxBoost, 12.0)
        .with(Param::Mode, 1.0)
        .with(Param::DualMono, 1.0)
}

const PLAIN: &str =
    "# Café\ntarget = -14\nmax-boost = 12.0\nmode = \"classic\"\ndual-mono = true\n";

#[test]
fn every_encoding_and_line_end_reads_the_same() {
    for text in [
        PLAIN.into(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        format!("\u{FEFF}{PLAIN}"),
    ] {
        let utf16 =
            |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(preset::parse(&bytes).unwrap(), expected());
        }
    }
    let latin_1: Vec<u8> = PLAIN.chars().map(|c| c as u8).collect();
    assert_eq!(preset::parse(&latin_1).unwrap(), expected());
}

#[test]
fn spelling_is_forgiven() {
    for text in [
        "TARGET = \"-14 LUFS\"\nMax_Boost='12 dB' # loud\nMODE = \"Classic\"\nDual_Mono = TRUE",
        "\ttarget=−14,0 lufs\n\n\"max boost\" = +1_2\nmode = “classic”\ndual-mono = \"on\"",
    ] {
        assert_eq!(preset::parse(text.as_bytes()).unwrap(), expected());
    }
}

#[test]
fn a_fault_is_given_with_its_line_and_its_remedy() {
    for (text, message) in [
        ("\n\nrelase = 100", "line 3: unknown key \"relase\"; the nearest is `release`"),
        ("# x\r\ntarget = 14", "line 2: target must be from -40 to -3 LUFS, not \"14\""),
        ("mode = 'auto'", "line 1: mode must be one of adaptive, classic, not \"auto\""),
        ("gate = -50\nGATE = -40", "line 2: `gate` is already set on line 1"),
        ("[evenkeel]", "line 1: expected a line like `target = -16`, not \"[evenkeel]\""),
        ("target = nan", "line 1: target must be from -40 to -3 LUFS, not \"NaN\""),
    ] {
        assert_eq!(preset::parse(text.as_bytes()).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_huge_file_is_refused_and_a_tangled_one_does_no_harm() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 40).unwrap();
    assert!(preset::read(file.path()).unwrap_err().to_string().contains("larger than 1 MiB"));
    assert!(preset::parse(format!("target = {}", "[".repeat(1_000_000)).as_bytes()).is_err());
}

#[test]
fn factory_presets_are_strict_toml_and_survive_being_written() {
    for factory in FACTORY {
        let written = preset::to_toml(&factory.settings());
        assert_eq!(written.parse::<toml::Table>().unwrap().len(), Param::ALL.len());
        assert_eq!(preset::parse(written.as_bytes()).unwrap(), factory.settings());
        let shipped =
            std::fs::read_to_string(format!("../../assets/presets/{}.toml", factory.name)).unwrap();
        assert!(shipped.parse::<toml::Table>().is_ok() && factory.summary().len() > 20);
    }
    assert_eq!(Factory::named("Stream").unwrap().settings(), Settings::default());
}

#[test]
fn user_presets_are_saved_found_and_kept_in_their_folder() {
    let folder = tempfile::tempdir().unwrap();
    let presets = UserPresets::at(folder.path().join("new"));
    presets.save("Late v1.2", &Settings::default()).unwrap();
    presets.save("LATE V1.2", &expected()).unwrap();
    assert_eq!(presets.list().len(), 1);
    assert_eq!(preset::read(&presets.find("late v1.2").unwrap()).unwrap(), expected());
    assert!(
        ["", "../out", "a/b", "c:d", "EBU_R128"]
            .iter()
            .all(|name| presets.save(name, &expected()).is_err())
    );
}

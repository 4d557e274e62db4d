//! The files of a show, and the tracks in them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_audio_io::{Closed, Source, Spec};
use evenkeel_dsp::{Format, Param, Settings};
use evenkeel_engine::Role;
use evenkeel_engine::group::MAX_MEMBERS;

/// These prepare a microphone, and would harm the music.
const FOR_VOICES: [Param; 4] = [Param::ListenTo, Param::PauseCut, Param::Input, Param::LowCut];

/// The channels of a file that share a gain: all of them or, with `--each-channel`, one.
pub struct Track {
    pub channels: Range<usize>,
    pub format: Format,
    /// They hold its role.
    pub settings: Settings,
}

pub struct ShowFile {
    pub path: PathBuf,
    pub file: Closed,
    pub spec: Spec,
    pub tracks: Vec<Track>,
}

pub struct Show {
    pub files: Vec<ShowFile>,
}

pub fn refuse_too_many(tracks: usize) -> Result<()> {
    ensure!(
        tracks <= MAX_MEMBERS,
        "a mix has at most {MAX_MEMBERS} tracks, and this one has {tracks}"
    );
    Ok(())
}

fn settings_of(role: Role, settings: &Settings) -> Settings {
    let settings = settings.with(Param::Role, f32::from(role as u8));
    let unset = FOR_VOICES.into_iter().filter(|_| role != Role::Voice);
    unset.fold(settings, |settings, param| settings.with(param, param.default_value()))
}

impl ShowFile {
    fn open(path: &Path, is_split: bool, settings: Settings) -> Result<Self> {
        let source = Source::open(path, None, true)?;
        let spec = source.spec;
        let tracks = if is_split {
            let format = Format::new(spec.format.rate_hz(), 1)?;
            let track = |channel| Track { channels: channel..channel + 1, format, settings };
            (0..spec.format.channels()).map(track).collect()
        } else {
            vec![Track { channels: 0..spec.format.channels(), format: spec.format, settings }]
        };
        let file = source.close().context("a stream cannot be read twice")?;
        Ok(Self { path: path.into(), file, spec, tracks })
    }
}

impl Show {
    pub fn open(
        inputs: &[(PathBuf, Role)],
        each_channel: bool,
        settings: &Settings,
    ) -> Result<Self> {
        let open = |(path, role): &(PathBuf, Role)| {
            ShowFile::open(path, each_channel && *role == Role::Voice, settings_of(*role, settings))
        };
        let show = Self { files: inputs.iter().map(open).collect::<Result<_>>()? };
        refuse_too_many(show.tracks().count())?;
        Ok(show)
    }

    pub fn tracks(&self) -> impl Iterator<Item = &Track> {
        self.files.iter().flat_map(|file| &file.tracks)
    }
}

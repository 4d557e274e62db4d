//! The factory presets, and the user's own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use evenkeel_dsp::Settings;
use evenkeel_staged_file::StagedFile;

use crate::preset;

/// A preset that ships with Evenkeel.
#[derive(Clone, Copy, Debug)]
pub struct Factory {
    /// What `--preset` takes.
    pub name: &'static str,
    text: &'static str,
}

macro_rules! factory {
    ($($name:literal),*) => {
        &[$(Factory { name: $name, text: include_str!(concat!("../../../assets/presets/", $name, ".toml")) }),*]
    };
}

/// Every factory preset.
pub const FACTORY: &[Factory] = factory![
    "stream", "youtube", "podcast", "ebu-r128", "atsc-a85", "music", "voice", "night", "rockbox"
];

impl Factory {
    /// The one with this name, in any letter case and with `_` for `-`.
    pub fn named(name: &str) -> Option<Self> {
        FACTORY
            .iter()
            .copied()
            .find(|preset| preset.name.eq_ignore_ascii_case(&name.replace('_', "-")))
    }

    /// What it is for, in a line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }

    /// Its settings.
    pub fn settings(&self) -> Settings {
        preset::parse(self.text.as_bytes()).expect("tests parse every factory preset")
    }
}

/// Evenkeel's folder within the platform's config folder.
pub fn config_folder() -> Option<PathBuf> {
    dirs::config_dir().map(|folder| folder.join("evenkeel"))
}

/// A folder of the user's presets.
#[derive(Clone, Debug)]
pub struct UserPresets(PathBuf);

impl UserPresets {
    /// The presets in some folder, which need not exist yet.
    pub fn at(folder: PathBuf) -> Self {
        Self(folder)
    }

    /// The presets in the platform's config folder.
    pub fn standard() -> Option<Self> {
        config_folder().map(|folder| Self(folder.join("presets")))
    }

    /// Where they are.
    pub fn folder(&self) -> &Path {
        &self.0
    }

    /// Each preset's name and file, sorted by name.
    pub fn list(&self) -> Vec<(String, PathBuf)> {
        let paths =
            std::fs::read_dir(&self.0).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut presets: Vec<_> = paths
            .filter(|path| {
                path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
            })
            .filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), path)))
            .collect();
        presets.sort_by_key(|(name, _)| name.to_lowercase());
        presets
    }

    /// The file of the preset with this name, in any letter case.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let name = name.trim().to_lowercase();
        self.list()
            .into_iter()
            .find(|(other, _)| other.to_lowercase() == name)
            .map(|(_, path)| path)
    }

    /// Saves a preset, in place of any of the same name.
    pub fn save(&self, name: &str, settings: &Settings) -> io::Result<PathBuf> {
        let name = name.trim();
        let refuse = |why| Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        if name.is_empty() || name.len() > 100 || name.starts_with('.') {
            return refuse("a name needs 1 to 100 letters, and must not start with a dot");
        }
        // The strictest platform's rule, so that presets can be shared.
        if name.contains(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c)) {
            return refuse(r#"a name must not hold any of / \ : * ? " < > |"#);
        }
        if Factory::named(name).is_some() {
            return refuse("a factory preset has that name");
        }
        std::fs::create_dir_all(&self.0)?;
        let path = self.find(name).unwrap_or_else(|| self.0.join(format!("{name}.toml")));
        let staged = StagedFile::create(&path)?;
        staged.file().write_all(preset::to_toml(settings).as_bytes())?;
        staged.commit().map(|()| path)
    }
}

//! `evenkeel presets`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use evenkeel_presets::library::{FACTORY, Factory, UserPresets};
use evenkeel_presets::preset;

use crate::options;

#[derive(clap::Args)]
pub struct Args {
    /// The preset, or preset file, to print with every key
    name: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let mut out = std::io::stdout();
    if let Some(name) = args.name {
        let settings = options::load_preset(&name)?;
        if let Some(factory) = name.to_str().and_then(Factory::named) {
            writeln!(out, "# {}", factory.summary())?;
        }
        return Ok(write!(out, "{}", preset::to_toml(&settings))?);
    }
    for factory in FACTORY {
        writeln!(out, "{:<10} {}", factory.name, factory.summary())?;
    }
    for (name, path) in UserPresets::standard().iter().flat_map(UserPresets::list) {
        match Factory::named(&name) {
            Some(factory) => options::warn_of_hidden_preset(&path, factory),
            None => writeln!(out, "{name:<10} Yours: {}", path.display())?,
        }
    }
    Ok(())
}

//! The combinations of settings in a sweep.

use anyhow::{Context, Result, ensure};
use evenkeel_dsp::{Param, Settings};
use evenkeel_presets::preset;

/// This is far more than anyone compares by ear, and each render is as large as its input.
const MAX_RENDERS: u128 = 500;

/// One `--vary`.
#[derive(Clone, Debug)]
pub struct Axis {
    pub param: Param,
    values: Vec<f32>,
}

impl Axis {
    pub fn parse(text: &str) -> Result<Self> {
        let (key, values) =
            text.split_once('=').context("expected ID=a,b,c, like release=1000,4000")?;
        let param = preset::param(key)?;
        let values = values.split(',').map(|value| param.parse(value)).collect::<Result<_, _>>()?;
        Ok(Self { param, values })
    }
}

/// Every combination, with the last axis changing fastest.
pub fn combinations(base: Settings, axes: &[Axis], files: usize) -> Result<Vec<Settings>> {
    for (index, axis) in axes.iter().enumerate() {
        let repeated = axes[..index].iter().any(|earlier| earlier.param == axis.param);
        ensure!(
            !repeated,
            "`{}` is varied twice: give all its values in one --vary",
            axis.param.id()
        );
    }
    let count =
        axes.iter().fold(1_u128, |count, axis| count.saturating_mul(axis.values.len() as u128));
    let renders = count.saturating_mul(files as u128);
    ensure!(
        renders <= MAX_RENDERS,
        "{count} settings on {files} file(s) make {renders} renders; the limit is {MAX_RENDERS}"
    );
    Ok(axes.iter().fold(vec![base], |so_far, axis| {
        let extend = |settings: Settings| {
            axis.values.iter().map(move |&value| settings.with(axis.param, value))
        };
        so_far.into_iter().flat_map(extend).collect()
    }))
}

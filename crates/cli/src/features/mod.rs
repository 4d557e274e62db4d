//! `evenkeel features`

mod contour;
mod extractor;
mod length;
mod plot;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_audio_io::Block;
use evenkeel_dsp::features::{LoudnessEnvelope, Zwicker};
use evenkeel_dsp::{Format, Param, Settings};

use crate::input::{Input, TrackFlag};
use crate::{output, progress};
use contour::Contour;
use extractor::{Extractor, Plan};
use length::Length;
use plot::Plot;

const MAX_LENGTH_S: f64 = 10.0;
/// Each sample is visited once for every block that it is in.
const MAX_OVERLAP: usize = 256;

#[derive(clap::Args)]
pub struct Args {
    /// A WAV, AIFF, FLAC, MP3, Ogg Vorbis or AAC file
    file: PathBuf,
    /// The contours to print, separated by commas
    #[arg(
        long,
        value_delimiter = ',',
        ignore_case = true,
        default_value = "rms,peak,ppm,envelope,momentary,short-term,sone"
    )]
    contours: Vec<Contour>,
    /// The time between rows: 10, 10ms, 0.5s or 512frames
    #[arg(long, default_value = "10ms", value_parser = Length::parse_ms)]
    hop: Length,
    /// The length of an RMS or peak block, and the integration time of one-pole RMS [default: 4 hops]
    #[arg(long, value_parser = Length::parse_ms)]
    block: Option<Length>,
    /// The loudness envelope's window, from 32 frames to 3 s: 128, 128frames or 400ms [default: 128]
    #[arg(long, value_parser = Length::parse_frames)]
    window: Option<Length>,
    /// The filter before the three kinds of RMS: k, z, a, c, rlb or itu468
    #[arg(long, default_value = "z", value_parser = |text: &str| Param::Weighting.parse(text))]
    weighting: f32,
    /// For sones: the sound pressure level of a full-scale sine, from 40 to 140
    #[arg(long, value_name = "dB", default_value_t = Zwicker::DEFAULT_FULL_SCALE_DB_SPL)]
    full_scale_spl: f32,
    /// Print RMS, peak and PPM as amplitudes, not in dB
    #[arg(long)]
    linear: bool,
    /// Also draw the contours over the waveform
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

impl Args {
    fn plan(&self, format: Format) -> Result<Plan> {
        let longest = format.frames(MAX_LENGTH_S);
        let hop_frames = self.hop.frames(format);
        ensure!(
            (1..=longest).contains(&hop_frames),
            "--hop must be from 1 frame to {MAX_LENGTH_S} s"
        );
        let block_frames =
            self.block.map_or(longest.min(4 * hop_frames), |block| block.frames(format));
        ensure!(
            (1..=longest).contains(&block_frames),
            "--block must be from 1 frame to {MAX_LENGTH_S} s"
        );
        let in_blocks =
            self.contours.iter().any(|contour| matches!(contour, Contour::Rms | Contour::Peak));
        ensure!(
            !in_blocks || block_frames <= MAX_OVERLAP * hop_frames,
            "--block must be at most {MAX_OVERLAP} hops for rms and peak; sliding-rms has no such limit"
        );
        let window_frames = self
            .window
            .map_or(LoudnessEnvelope::DEFAULT_WINDOW_FRAMES, |window| window.frames(format));
        let (shortest, longest) = LoudnessEnvelope::window_range(format);
        ensure!(
            (shortest..=longest).contains(&window_frames),
            "--window must be from {shortest} frames to 3 s"
        );
        ensure!(
            (40.0..=140.0).contains(&self.full_scale_spl),
            "--full-scale-spl must be from 40 to 140"
        );
        Ok(Plan {
            format,
            hop_frames,
            block_frames,
            window_frames,
            weighting: Settings::default().with(Param::Weighting, self.weighting).weighting(),
            full_scale_db_spl: self.full_scale_spl,
            linear: self.linear,
            envelope_maximum: 1.0,
        })
    }
}

/// The first of the two passes that a normalised envelope takes.
fn envelope_maximum(path: &Path, window_frames: usize) -> Result<f32> {
    ensure!(
        path.is_file(),
        "{}: `envelope` reads the file twice; from a pipe, use `envelope-raw`",
        path.display()
    );
    let mut source = Input::open(path, TrackFlag::default())?;
    let progress = progress::bar("Finding the envelope's maximum".into(), source.spec.frames);
    let mut envelope = LoudnessEnvelope::new(source.spec.format, window_frames);
    let mut block = Block::new();
    let mut maximum = f32::MIN_POSITIVE;
    while source.read(&mut block)? {
        envelope.process(&block, |value| maximum = maximum.max(value));
        progress.inc(block[0].len() as u64);
    }
    envelope.finish(|value| maximum = maximum.max(value));
    Ok(maximum)
}

pub fn run(args: Args) -> Result<()> {
    let mut source = Input::open(&args.file, TrackFlag::default())?;
    let mut plan = args.plan(source.spec.format)?;
    ensure!(
        !args.plot.as_deref().is_some_and(output::is_standard_output),
        "standard output takes the CSV, so --plot needs a file"
    );
    let staged = args.plot.as_deref().map(|path| output::stage(path, &[&args.file])).transpose()?;
    if args.contours.contains(&Contour::Envelope) {
        plan.envelope_maximum = envelope_maximum(&args.file, plan.window_frames)?;
    }
    let columns: Vec<_> =
        args.contours.iter().flat_map(|contour| contour.columns(args.linear)).collect();
    let hop_s = plan.hop_frames as f64 / f64::from(plan.format.rate_hz());
    let mut plot = staged.is_some().then(|| Plot::new(&columns, hop_s));

    let out = std::io::stdout().lock();
    let out: Box<dyn Write> =
        if plot.is_some() { Box::new(output::UntilClosed(out)) } else { Box::new(out) };
    let mut csv = BufWriter::new(out);
    let names: Vec<_> = columns.iter().map(|column| column.name.as_str()).collect();
    writeln!(csv, "time_s,{}", names.join(","))?;
    let mut rows = 0_u64;
    let mut emit = |row: &extractor::Row| -> Result<()> {
        rows += 1;
        plot.iter_mut().for_each(|plot| plot.push(row));
        write!(csv, "{:.6}", rows as f64 * hop_s)?;
        for (value, column) in row.values.iter().zip(&columns) {
            match value {
                Some(value) => write!(csv, ",{value:.*}", column.scale.decimals())?,
                None => write!(csv, ",")?,
            }
        }
        Ok(writeln!(csv)?)
    };

    let progress = progress::for_file(&args.file, source.spec.frames);
    let mut extractor = Extractor::new(plan, args.contours.clone());
    let mut block = Block::new();
    while source.read(&mut block)? {
        extractor.process(&block, &mut emit)?;
        progress.inc(block[0].len() as u64);
    }
    extractor.finish(&mut emit)?;
    csv.flush()?;
    progress.suspend(|| source.warn());

    if let (Some(plot), Some(staged), Some(path)) = (plot, staged, &args.plot) {
        let title = args.file.file_name().unwrap_or_default().to_string_lossy();
        let written = staged.file().write_all(plot.svg(&title).as_bytes());
        written.and_then(|()| staged.commit()).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

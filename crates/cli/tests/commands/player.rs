//! Files of numbered beeps and frames, and what a player makes of them.
//!
//! It shares no code with the product. ffmpeg decodes, and each beep is found by its pitch.

use std::f64::consts::TAU;
use std::ops::Range;

use evenkeel_signals::{Audio, files};

use crate::Folder;

pub const BEEPS_PER_CLIP: usize = 10;
const BEEP_S: f64 = 0.06;
const BEEP_PERIOD_S: f64 = 0.3;
/// A clip starts with its first beep and ends with its last, so that a loss at either end shows.
pub const CLIP_S: f64 = (BEEPS_PER_CLIP - 1) as f64 * BEEP_PERIOD_S + BEEP_S;
const ANALYSIS_RATE_HZ: f64 = 8000.0;
pub const MOST_SYNC_ERROR_S: f64 = 0.015;

/// A PNG of one pixel.
pub const COVER: &[u8] = b"\
    \x89\x50\x4E\x47\x0D\x0A\x1A\x0A\x00\x00\x00\x0D\x49\x48\x44\x52\x00\x00\x00\x01\x00\x00\x00\
    \x01\x08\x00\x00\x00\x00\x3A\x7E\x9B\x55\x00\x00\x00\x0A\x49\x44\x41\x54\x78\x9C\x63\x68\x00\
    \x00\x00\x82\x00\x81\x77\xCD\x72\xB6\x00\x00\x00\x00\x49\x45\x4E\x44\xAE\x42\x60\x82";

fn pitch_hz(beep: usize) -> f64 {
    400.0 + 100.0 * beep as f64
}

fn beeps_of(clip: usize) -> Range<usize> {
    clip * BEEPS_PER_CLIP..(clip + 1) * BEEPS_PER_CLIP
}

/// The beeps go round the channels, but for the LFE of 5.1, which codecs filter.
fn channel_of(beep: usize, channels: usize) -> usize {
    if channels == 6 { [0, 1, 2, 4, 5][beep % 5] } else { beep % channels }
}

/// The sound of the clip with this number, at about −30 LUFS.
pub fn beeps(clip: usize, rate_hz: u32, channels: usize) -> Audio {
    let frames = |seconds: f64| (seconds * f64::from(rate_hz)).round() as usize;
    let mut audio = Audio { rate_hz, channels: vec![vec![0.0; frames(CLIP_S)]; channels] };
    for (place, beep) in beeps_of(clip).enumerate() {
        let samples = &mut audio.channels[channel_of(beep, channels)];
        let samples = samples.iter_mut().skip(frames(place as f64 * BEEP_PERIOD_S));
        for (frame, sample) in samples.take(frames(BEEP_S)).enumerate() {
            *sample = 0.1 * (TAU * pitch_hz(beep) * frame as f64 / f64::from(rate_hz)).sin() as f32;
        }
    }
    audio
}

#[derive(Clone, Copy, Debug)]
struct Beep {
    time_s: f64,
    amplitude: f64,
    channel: usize,
}

/// What a player gets from a file. Times are on the file's own clock.
#[derive(Default)]
pub struct Played {
    /// The time and the checksum of each frame of the picture.
    pub frames: Vec<(f64, String)>,
    pub channels: usize,
    pub sound_s: f64,
    samples: Vec<f32>,
    /// For each frame of sound, the index of its first sample and its timestamp.
    timestamps: Vec<(usize, f64)>,
}

/// The time, the duration in ticks and the checksum of each frame of a stream in a `framecrc` list.
fn listed(list: &str, stream: usize) -> Vec<(f64, usize, String)> {
    let Some(base) = list.lines().find_map(|line| line.strip_prefix(&format!("#tb {stream}: ")))
    else {
        return Vec::new();
    };
    let [numerator, denominator] =
        [0, 1].map(|n| base.split('/').nth(n).unwrap().parse::<f64>().unwrap());
    let rows = list.lines().map(|line| line.split(',').map(str::trim).collect::<Vec<_>>());
    let frame = |row: Vec<&str>| {
        let time_s = row[2].parse::<f64>().unwrap() * numerator / denominator;
        (time_s, row[3].parse().unwrap(), row[5].to_owned())
    };
    rows.filter(|row| row[0] == stream.to_string()).map(frame).collect()
}

impl Played {
    fn time_s(&self, sample: usize) -> f64 {
        // Some codecs' timestamps jitter, so this takes the median of a few frames' word for it.
        let frame = self.timestamps.partition_point(|(first, _)| *first <= sample);
        let near = &self.timestamps[frame.saturating_sub(2)..self.timestamps.len().min(frame + 1)];
        let by = |(first, time_s): &(usize, f64)| {
            time_s + (sample as f64 - *first as f64) / ANALYSIS_RATE_HZ
        };
        let mut times_s: Vec<_> = near.iter().map(by).collect();
        times_s.sort_by(f64::total_cmp);
        times_s[times_s.len() / 2]
    }

    /// Where a pitch is strongest, through a window as long as a beep.
    fn strongest(&self, pitch_hz: f64) -> Beep {
        let window = (BEEP_S * ANALYSIS_RATE_HZ) as usize;
        let frames = self.samples.len() / self.channels;
        let (step_sine, step_cosine) = (TAU * pitch_hz / ANALYSIS_RATE_HZ).sin_cos();
        let mut best = (0.0, 0, 0);
        for channel in 0..self.channels {
            let (mut cosine, mut sine) = (1.0, 0.0);
            let mut sums = vec![(0.0, 0.0)];
            for frame in 0..frames {
                let sample = f64::from(self.samples[frame * self.channels + channel]);
                let sum = (sums[frame].0 + sample * cosine, sums[frame].1 + sample * sine);
                sums.push(sum);
                let before = sums[(frame + 1).saturating_sub(window)];
                let power = (sum.0 - before.0).powi(2) + (sum.1 - before.1).powi(2);
                if power > best.0 {
                    best = (power, frame, channel);
                }
                (cosine, sine) = (
                    cosine * step_cosine - sine * step_sine,
                    sine * step_cosine + cosine * step_sine,
                );
            }
        }
        let (power, end, channel) = best;
        let time_s = self.time_s(end.saturating_sub(window / 2));
        Beep { time_s, amplitude: 2.0 * power.sqrt() / window as f64, channel }
    }

    /// Sound that has been fitted to a slow clock is lower in pitch.
    fn beep(&self, beep: usize) -> Beep {
        let found = [1.0, 0.996, 0.992].map(|speed| self.strongest(speed * pitch_hz(beep)));
        found.into_iter().max_by(|one, other| one.amplitude.total_cmp(&other.amplitude)).unwrap()
    }

    /// Says what `self` lacks of a clip as `original` has it, or what it has out of sync.
    ///
    /// The clip's picture should begin at the frame `first_frame` of `self`.
    pub fn fault(&self, original: &Self, clip: usize, first_frame: usize) -> Option<String> {
        if self.channels < original.channels {
            return Some(format!("{} channels of {}", self.channels, original.channels));
        }
        let pairs = beeps_of(clip).map(|beep| (beep, original.beep(beep), self.beep(beep)));
        let pairs: Vec<_> = pairs.filter(|(_, before, _)| before.amplitude > 0.05).collect();
        let mut gains: Vec<_> =
            pairs.iter().map(|(_, before, after)| after.amplitude / before.amplitude).collect();
        gains.sort_by(f64::total_cmp);
        let gain = *gains.get(gains.len() / 2)?;

        // Everything should be moved by as much as the picture, or else as the first beep.
        let mut shifts_s = Vec::new();
        if !self.frames.is_empty() {
            for (index, (time_s, checksum)) in original.frames.iter().enumerate() {
                match self.frames.get(first_frame + index) {
                    Some((found_s, found)) if found == checksum => shifts_s.push(found_s - time_s),
                    _ => return Some(format!("frame {index} of clip {clip} is lost")),
                }
            }
        }
        let shift_s = shifts_s.get(shifts_s.len() / 2).copied();
        let shift_s = shift_s.unwrap_or(pairs[0].2.time_s - pairs[0].1.time_s);
        // AVI may show its first frame early, and a decoder has no times for the last that it holds.
        let inner = shifts_s.iter().skip(1).take(shifts_s.len().saturating_sub(4));
        if let Some(other_s) =
            inner.into_iter().find(|other_s| (*other_s - shift_s).abs() > MOST_SYNC_ERROR_S)
        {
            return Some(format!("the picture of clip {clip} slips by {:.3} s", other_s - shift_s));
        }
        pairs.into_iter().find_map(|(beep, before, after)| {
            let late_s = after.time_s - before.time_s - shift_s;
            if gain < 0.1 || after.amplitude < 0.75 * gain * before.amplitude {
                Some(format!("beep {beep} is lost or cut"))
            } else if original.channels > 1 && after.channel != before.channel {
                Some(format!("beep {beep} is in channel {}, not {}", after.channel, before.channel))
            } else {
                (late_s.abs() > MOST_SYNC_ERROR_S)
                    .then(|| format!("beep {beep} is {late_s:.3} s late"))
            }
        })
    }
}

/// How a clip is made. The strings are ffmpeg's arguments.
#[derive(Clone, Debug)]
pub struct Clip {
    pub rate_hz: u32,
    pub channels: usize,
    /// The encoder of its picture, if it has one.
    pub picture: Option<&'static str>,
    /// How long after the picture the sound starts.
    pub sound_delay_s: f64,
    pub audio_filter: &'static str,
    /// Options of the output. Further inputs may come before them, and then a `|`.
    pub options: String,
}

impl Clip {
    /// Stereo at 48 kHz, with an H.264 picture that has B-frames.
    pub fn video(options: &str) -> Self {
        Self { picture: Some("libx264"), ..Self::sound(options) }
    }

    pub fn sound(options: &str) -> Self {
        let options = options.into();
        Self {
            rate_hz: 48_000,
            channels: 2,
            picture: None,
            sound_delay_s: 0.0,
            audio_filter: "anull",
            options,
        }
    }
}

impl Folder {
    /// Writes the clip with this number.
    #[track_caller]
    pub fn make(&self, name: &str, number: usize, clip: &Clip) {
        files::write_wav(&self.path("beeps.wav"), &beeps(number, clip.rate_hz, clip.channels))
            .unwrap();
        let layout = ["mono", "stereo", "", "", "", "5.1"][clip.channels - 1];
        let filter = format!("channelmap=channel_layout={layout},{}", clip.audio_filter);
        let mut inputs = format!("-itsoffset {} -i beeps.wav", clip.sound_delay_s.max(0.0));
        let mut streams = "-map 0:a".to_owned();
        if let Some(encoder) = clip.picture {
            let (pattern, delay_s) =
                (["testsrc", "testsrc2"][number % 2], (-clip.sound_delay_s).max(0.0));
            inputs += &format!(" -itsoffset {delay_s} -f lavfi -i {pattern}=s=96x64:r=25:d=3");
            streams = format!(
                "-map 1:v {streams} -c:v:0 {encoder} -pix_fmt:v:0 yuv420p -g 12 -fps_mode passthrough"
            );
        }
        let (more_inputs, options) = clip.options.split_once('|').unwrap_or(("", &clip.options));
        self.ffmpeg(&format!("{inputs} {more_inputs} {streams} -af {filter} {options} {name}"));
    }

    /// None if ffmpeg cannot play it.
    pub fn play(&self, name: &str) -> Option<Played> {
        let sound = format!("-map 0:a:0 -ar {ANALYSIS_RATE_HZ}");
        let line = format!(
            "-v error -y -copyts -i {name} {sound} -f f32le samples.raw {sound} -map 0:V:0? \
             -fps_mode passthrough -enc_time_base:v 1:90000 -f framecrc -"
        );
        let output = self.command("ffmpeg", &line).output().unwrap();
        let list = String::from_utf8(output.stdout).unwrap();
        let mut timestamps = Vec::new();
        let mut length = 0;
        for (time_s, samples, _) in listed(&list, 0) {
            timestamps.push((length, time_s));
            length += samples;
        }
        if !output.status.success() || length == 0 {
            return None;
        }
        let samples = files::floats(&self.bytes("samples.raw"));
        Some(Played {
            frames: listed(&list, 1)
                .into_iter()
                .map(|(time_s, _, checksum)| (time_s, checksum))
                .collect(),
            channels: (samples.len() as f64 / length as f64).round() as usize,
            sound_s: length as f64 / ANALYSIS_RATE_HZ,
            samples,
            timestamps,
        })
    }

    /// What `output` lacks of these clips, which are numbered from 0, or has out of sync.
    pub fn fault_in(&self, output: &str, clips: &[Played]) -> Option<String> {
        let Some(played) = self.play(output) else { return Some("it cannot be played".into()) };
        let mut first_frame = 0;
        clips.iter().enumerate().find_map(|(number, clip)| {
            first_frame += clip.frames.len();
            played.fault(clip, number, first_frame - clip.frames.len())
        })
    }

    pub fn write_cover(&self, name: &str) {
        self.write(name, COVER);
    }

    pub fn join(&self, name: &str, parts: &[&str]) {
        self.write(name, parts.iter().map(|part| self.bytes(part)).collect::<Vec<_>>().concat());
    }

    /// Overwrites 4 kB with zeros, from this share of the file on.
    pub fn zero(&self, name: &str, share: f64) {
        let mut bytes = self.bytes(name);
        let start = (bytes.len() as f64 * share) as usize;
        bytes.iter_mut().skip(start).take(4096).for_each(|byte| *byte = 0);
        self.write(name, bytes);
    }
}

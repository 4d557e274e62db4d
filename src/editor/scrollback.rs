//! The editor's copy of the history. It can be paused while the recording goes on.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use evenkeel_runtime::history::{HISTORY_S, History, Point};
use evenkeel_runtime::trace;
use evenkeel_staged_file::StagedFile;

#[derive(Clone, Copy)]
pub struct Entry {
    /// Its number in the history.
    pub number: u64,
    pub end_s: f64,
    pub(crate) point: Point,
}

#[derive(Default)]
pub struct Scrollback {
    live: VecDeque<Entry>,
    paused: Option<VecDeque<Entry>>,
}

impl Scrollback {
    pub fn update(&mut self, history: &History) {
        let (next, mut end_s) =
            self.live.back().map_or((0, 0.0), |last| (last.number + 1, last.end_s));
        let (first, points) = history.points_from(next);
        if first != next {
            self.live.clear();
        }
        for (point, number) in points.into_iter().zip(first..) {
            end_s += f64::from(point.duration_s);
            self.live.push_back(Entry { number, end_s, point });
        }
        let old = self.live.partition_point(|entry| entry.end_s < end_s - f64::from(HISTORY_S));
        self.live.drain(..old);
    }

    pub fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused.then(|| self.live.clone());
    }

    fn shown(&self) -> &VecDeque<Entry> {
        self.paused.as_ref().unwrap_or(&self.live)
    }

    /// The time at the graph's right edge.
    pub fn end_s(&self) -> f64 {
        self.shown().back().map_or(0.0, |last| last.end_s)
    }

    pub fn visible(&self, span_s: u32) -> impl DoubleEndedIterator<Item = &Entry> + Clone {
        let start_s = self.end_s() - f64::from(span_s);
        self.shown().range(self.shown().partition_point(|entry| entry.end_s < start_s)..)
    }

    /// The points from the newest back, paused or not.
    pub(crate) fn latest(&self) -> impl Iterator<Item = &Point> {
        self.live.iter().rev().map(|entry| &entry.point)
    }

    /// Writes the whole history as a trace, under a name that is not yet taken.
    pub fn export(&self, folder: &Path) -> io::Result<PathBuf> {
        let mut names =
            (1..10_000).map(|number| folder.join(format!("evenkeel-history-{number}.csv")));
        let path = names.find(|path| !path.exists()).ok_or(io::ErrorKind::AlreadyExists)?;
        let staged = StagedFile::create(&path)?;
        let mut out = BufWriter::new(staged.file());
        writeln!(out, "{}", trace::HEADER)?;
        let start_s = self
            .shown()
            .front()
            .map_or(0.0, |first| first.end_s - f64::from(first.point.duration_s));
        for entry in self.shown() {
            trace::write_row(&mut out, entry.end_s - start_s, &entry.point.reading())?;
        }
        out.into_inner().map_err(io::IntoInnerError::into_error)?;
        staged.commit().map(|()| path)
    }
}

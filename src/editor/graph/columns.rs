//! Reduces the history to one set of values for each column of the graph.

use egui::Rect;
use evenkeel_dsp::Heard;
use evenkeel_runtime::history::Replay;

use crate::editor::scrollback::{Entry, Scrollback};

pub const LEVEL_FLOOR_DB: f32 = -72.0;
/// A frame's cost grows with the number of columns, so a wide window gets wider columns, not more.
const MAX_COLUMNS: f32 = 700.0;

/// The points that share a column. A value is their mean, and NaN if one of them has none.
pub struct Column {
    pub x: f32,
    /// The highest level among the points.
    pub level_db: f32,
    /// The limiter's lowest gain among the points.
    pub limiter_db: f32,
    pub estimate_db: f32,
    pub output_lufs: f32,
    pub gain_db: f32,
    pub what_if_db: f32,
    /// Whether the gain was held at most of the points.
    pub is_held: bool,
    /// Whether a group had closed or ducked the track at most of them.
    pub is_turned_down: bool,
    /// What the listener heard at the middle point.
    pub heard: Option<Heard>,
}

impl Column {
    fn new(x: f32, entries: &[&Entry], what_if: Option<&Replay>) -> Self {
        let points = || entries.iter().map(|entry| &entry.point);
        let mean = |value: &dyn Fn(&Entry) -> f32| {
            entries.iter().map(|entry| value(entry)).sum::<f32>() / entries.len() as f32
        };
        Self {
            x,
            level_db: points().map(|point| point.level_db).fold(f32::MIN, f32::max),
            limiter_db: points().map(|point| point.limiter_db).fold(0.0, f32::min),
            estimate_db: mean(&|entry| entry.point.estimate_db),
            output_lufs: mean(&|entry| {
                let lufs = entry.point.momentary_out.lufs();
                lufs.map_or(f32::NAN, |lufs| lufs.clamp(LEVEL_FLOOR_DB, 0.0))
            }),
            gain_db: mean(&|entry| entry.point.gain_db),
            what_if_db: mean(&|entry| {
                what_if.and_then(|curve| curve.gain_db(entry.number)).unwrap_or(f32::NAN)
            }),
            is_held: mean(&|entry| entry.point.state.is_holding().into()) >= 0.5,
            is_turned_down: mean(&|entry| entry.point.state.is_turned_down().into()) >= 0.5,
            heard: entries[entries.len() / 2].point.heard,
        }
    }
}

/// Columns are fixed in time and not on the screen, so that nothing shimmers as it scrolls.
pub fn of(rect: Rect, history: &Scrollback, span_s: u32, what_if: Option<&Replay>) -> Vec<Column> {
    let columns_per_s = f64::from((rect.width() / 1.5).min(MAX_COLUMNS)) / f64::from(span_s);
    let width_per_s = rect.width() / span_s as f32;
    let column_of = |entry: &Entry| (entry.end_s * columns_per_s) as i64;
    let visible: Vec<&Entry> = history.visible(span_s).collect();
    visible
        .chunk_by(|one, next| column_of(one) == column_of(next))
        .map(|entries| {
            let ago_s = history.end_s() - entries[entries.len() - 1].end_s;
            Column::new(rect.right() - ago_s as f32 * width_per_s, entries, what_if)
        })
        .collect()
}

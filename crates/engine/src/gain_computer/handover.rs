//! Changes over between a plan's gain and the live gain without a click.

/// These limit how fast the gain rises. It always falls at once, so that nothing comes out too
/// loud.
const FOLLOWING_DB_PER_S: f32 = 400.0;
const CHANGING_OVER_DB_PER_S: f32 = 40.0;

/// What a plan says of the chunk that is leaving the delay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlannedLevel {
    /// The level to bring to the target.
    pub level_db: f32,
    /// How far `pause-cut` lowers the gain.
    pub pause_cut_db: f32,
    /// Whether playback starts here, so that there is no gain to glide from.
    pub is_start: bool,
}

/// Where the gain in force comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum GainSource {
    #[default]
    Live,
    Plan,
    /// The gain is on its way from one to the other.
    Between,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Handover {
    source: GainSource,
    /// The plan's pause cut, while there is a plan.
    pub(super) pause_cut_db: Option<f32>,
}

impl Handover {
    /// Moves the gain from `last_db` towards `wanted_db`, which is the plan's if there is a plan.
    pub(super) fn follow(
        &mut self,
        planned: Option<PlannedLevel>,
        last_db: f32,
        wanted_db: f32,
        elapsed_s: f32,
    ) -> f32 {
        self.pause_cut_db = planned.map(|planned| planned.pause_cut_db);
        let goal = if planned.is_some() { GainSource::Plan } else { GainSource::Live };
        let is_start = planned.is_some_and(|planned| planned.is_start);
        let most_db = match (self.source, goal) {
            (GainSource::Live, GainSource::Live) => wanted_db,
            _ if is_start => wanted_db,
            (GainSource::Plan, GainSource::Plan) => last_db + FOLLOWING_DB_PER_S * elapsed_s,
            _ => last_db + CHANGING_OVER_DB_PER_S * elapsed_s,
        };
        if wanted_db <= most_db {
            self.source = goal;
        } else if self.source != goal {
            self.source = GainSource::Between;
        }
        wanted_db.min(most_db)
    }
}

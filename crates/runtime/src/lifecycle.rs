//! What an instance keeps through each thing that a host does to it.

/// A host that restarts this soon after a change of latency does so because of that change.
const RESTART_WITHIN_S: f32 = 2.0;

/// What the present gain is based on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Gain {
    /// The settings alone, so there is nothing to keep.
    #[default]
    Unheard,
    Heard,
    /// Sound from before a change of latency. The user did not ask for the restarts and resets that
    /// follow such a change, so the gain is kept through them, until `for_s` more audio has played.
    Carried {
        for_s: f32,
    },
}

/// Whether there is audio in the engine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Flow {
    #[default]
    Empty,
    Playing,
    /// The host has stopped calling, and will go on where it left off.
    Asleep,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    /// A new engine is built.
    Activate(Timing),
    /// The host has jumped, or wakes the instance: it tells both in the same way.
    Reset(Timing),
    /// The latency changes in place.
    Retime,
    /// State with a frozen gain has been loaded. Other state only changes the settings.
    LoadFrozenGain,
    Sleep,
    /// So many seconds of audio that left the gain as it was.
    Hold(f32),
    /// So many seconds of audio that set the gain.
    Level(f32),
}

/// Whether the settings ask for the latency that the engine has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Timing {
    Same,
    Changed,
}

/// What survives an event. A frozen gain survives them all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kept {
    Everything,
    /// The audio in the delay, but not the gain computer's state.
    Audio,
    Gain,
    Nothing,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lifecycle {
    gain: Gain,
    flow: Flow,
}

impl Lifecycle {
    pub(crate) fn holds_audio(&self) -> bool {
        self.flow != Flow::Empty
    }

    pub(crate) fn on(&mut self, event: Event) -> Kept {
        match event {
            Event::Reset(_) if self.flow == Flow::Asleep => {
                self.flow = Flow::Playing;
                Kept::Everything
            }
            Event::Activate(timing) | Event::Reset(timing) => {
                self.flow = Flow::Empty;
                self.gain = match (self.gain, timing) {
                    (Gain::Heard, Timing::Changed) => Gain::Carried { for_s: 0.0 },
                    (Gain::Heard, Timing::Same) => Gain::Unheard,
                    (gain, _) => gain,
                };
                self.gain_if_heard()
            }
            Event::Retime => {
                if self.gain != Gain::Unheard {
                    self.gain = Gain::Carried { for_s: RESTART_WITHIN_S };
                }
                self.gain_if_heard()
            }
            Event::LoadFrozenGain => Kept::Audio,
            Event::Sleep => {
                if self.flow == Flow::Playing {
                    self.flow = Flow::Asleep;
                }
                Kept::Everything
            }
            Event::Hold(seconds) => self.play(seconds),
            Event::Level(seconds) => {
                if self.gain == Gain::Unheard {
                    self.gain = Gain::Heard;
                }
                self.play(seconds)
            }
        }
    }

    fn gain_if_heard(&self) -> Kept {
        if self.gain == Gain::Unheard { Kept::Nothing } else { Kept::Gain }
    }

    fn play(&mut self, seconds: f32) -> Kept {
        self.flow = Flow::Playing;
        if let Gain::Carried { for_s } = self.gain {
            let for_s = for_s - seconds;
            self.gain = if for_s > 0.0 { Gain::Carried { for_s } } else { Gain::Heard };
        }
        Kept::Everything
    }
}

#[cfg(test)]
mod tests {
    use super::Event::*;
    use super::Kept::{Audio, Everything, Nothing};
    use super::Timing::*;
    use super::*;

    const TALK: Event = Level(1.0);
    const SILENCE: Event = Hold(1.0);

    #[test]
    fn each_event_keeps_what_it_should() {
        let table: &[(&str, &[Event], Kept)] = &[
            ("a new instance", &[Activate(Same)], Nothing),
            ("a new playback", &[TALK, Activate(Same)], Nothing),
            ("a jump", &[TALK, Reset(Same)], Nothing),
            ("a restart for the latency", &[TALK, Sleep, Activate(Changed)], Kept::Gain),
            ("the reset after that", &[TALK, Activate(Changed), Reset(Same)], Kept::Gain),
            ("a reset on the way to it", &[TALK, Reset(Changed), Activate(Changed)], Kept::Gain),
            ("a jump after that", &[TALK, Activate(Changed), SILENCE, Reset(Same)], Nothing),
            ("a restart with nothing heard", &[SILENCE, Activate(Changed)], Nothing),
            ("a change in place", &[TALK, Retime], Kept::Gain),
            ("the host's answer to that", &[TALK, Retime, TALK, Activate(Same)], Kept::Gain),
            ("a later playback", &[TALK, Retime, TALK, TALK, TALK, Activate(Same)], Nothing),
            ("a change with nothing heard", &[SILENCE, Retime], Nothing),
            ("a frozen gain from a project", &[TALK, LoadFrozenGain], Audio),
            ("falling asleep", &[TALK, SILENCE, Sleep], Everything),
            ("waking", &[TALK, SILENCE, Sleep, Reset(Same)], Everything),
            ("waking twice", &[TALK, Sleep, Reset(Same), Sleep, Reset(Same)], Everything),
            ("a jump while asleep", &[TALK, Sleep, Reset(Same), Reset(Same)], Nothing),
            ("a new playback after sleep", &[TALK, Sleep, Activate(Same), Reset(Same)], Nothing),
        ];
        for (what, events, expected) in table {
            let mut lifecycle = Lifecycle::default();
            let kept: Vec<Kept> = events.iter().map(|&event| lifecycle.on(event)).collect();
            assert_eq!(kept.last(), Some(expected), "{what}");
        }
    }
}

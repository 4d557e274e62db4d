//! The Group page: the track's role, and a lane for each member of its group.

mod lane;

use std::sync::{Arc, Weak};
use std::time::Duration;

use egui::{Align2, Rect, Ui, pos2, vec2};
use evenkeel_dsp::{Mode, Param};
use evenkeel_engine::Role;
use evenkeel_engine::group::{MAX_MEMBERS, Membership};
use evenkeel_runtime::Remote;
use evenkeel_runtime::roster::{self, Listed};

use super::controls::Controls;
use super::pane::{self, Key};
use super::scrollback::Scrollback;
use super::status::Status;
use super::widgets::{self, BUTTON_HEIGHT};
use super::{knob, theme};

const ROLES: [&str; 4] = ["Solo", "Voice", "Bed", "Backing"];
const GROUPS: [&str; 8] = ["1", "2", "3", "4", "5", "6", "7", "8"];
const CONTROLS_WIDTH: f32 = 84.0;
const KNOB_HEIGHT: f32 = 80.0;
const LEGEND_HEIGHT: f32 = 26.0;
const TALLEST_LANE: f32 = 130.0;
/// Lanes that would be lower than this are put in two columns.
const LOWEST_LANE: f32 = 18.0;
/// The other members do not wake this editor, so it looks for their news this often.
const REFRESH: Duration = Duration::from_millis(100);

const INTRODUCTION: [&str; 4] = [
    "Put Evenkeel on each track of a show, and choose its Role.",
    "A Voice is levelled, and is closed while the others talk.",
    "A Bed is levelled, and ducks while a voice speaks.",
    "A Backing is left as it is, and the voices are kept above it.",
];

#[derive(Default)]
pub struct GroupView {
    histories: Vec<(Weak<Remote>, Scrollback)>,
}

/// What to say in place of the lanes, or above the only one.
fn hints(controls: &Controls, members: &[Listed]) -> Vec<String> {
    let group = controls.display(Param::Group);
    if controls.settings.mode() == Mode::Classic {
        vec!["Classic mode cannot tell who is talking, so it joins no group.".into()]
    } else if controls.settings.role() == Role::Solo {
        INTRODUCTION.map(String::from).into()
    } else {
        match controls.remote().readouts.group.membership() {
            Membership::Solo => vec![format!("It joins group {group} when audio comes.")],
            Membership::Refused => {
                vec![format!(
                    "Group {group} is full at {MAX_MEMBERS} members, so this one acts as Solo."
                )]
            }
            Membership::Joined(_) if members.len() < 2 => {
                vec![format!("It is alone in group {group}, so it acts as Solo.")]
            }
            Membership::Joined(_) => Vec::new(),
        }
    }
}

fn show_controls(ui: &mut Ui, column: Rect, controls: &mut Controls, status: &mut Status) {
    let mut top = column.top();
    for (param, options) in [(Param::Role, &ROLES[..]), (Param::Group, &GROUPS[..])] {
        let ink = if controls.uses(param) { theme::DIM } else { theme::DIM.gamma_multiply(0.35) };
        let name_at = pos2(column.center().x, top + 8.0);
        widgets::text(ui, name_at, Align2::CENTER_CENTER, param.name(), (theme::BODY, ink));
        let place = Rect::from_min_size(
            pos2(column.left(), top + 18.0),
            vec2(column.width(), BUTTON_HEIGHT),
        );
        let (lowest, help) = (param.range().0, widgets::help(controls, param));
        let chosen = (controls.get(param) - lowest) as usize;
        // The page's own button is called Group too.
        let name = if param == Param::Group { "Group number" } else { param.name() };
        if let Some(chosen) = widgets::choice(ui, place, name, options, chosen, &help) {
            controls.set(param, lowest + chosen as f32);
        }
        top = place.bottom() + 6.0;
    }
    let place = Rect::from_min_size(pos2(column.left(), top), vec2(column.width(), KNOB_HEIGHT));
    knob::show(ui, place, controls, status, Param::Margin, theme::GAIN);
}

impl GroupView {
    /// Brings the history of each member up to date, in the members' order.
    fn follow(&mut self, members: &[Listed]) {
        let mut earlier = std::mem::take(&mut self.histories);
        for member in members {
            let remote = Arc::downgrade(&member.remote);
            let known = earlier.iter().position(|(known, _)| known.ptr_eq(&remote));
            let mut history = known.map(|index| earlier.swap_remove(index).1).unwrap_or_default();
            history.update(&member.remote.history);
            self.histories.push((remote, history));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, controls: &mut Controls, status: &mut Status) {
        let (column, well) = rect.split_left_right_at_x(rect.left() + CONTROLS_WIDTH);
        show_controls(ui, column, controls, status);
        let well = well.with_min_x(well.left() + theme::MARGIN);
        ui.painter().rect_filled(well, theme::RADIUS, theme::WELL);

        let members = roster::members_with(&controls.remote());
        self.follow(&members);
        let mut room = well.shrink2(vec2(10.0, 0.0)).with_max_y(well.bottom() - 6.0);
        for (index, hint) in hints(controls, &members).iter().enumerate() {
            let place = room.with_min_y(room.top() + 8.0).with_max_y(room.top() + 28.0);
            widgets::label(ui, place, &format!("group hint {index}"), hint, theme::PLAIN)
                .on_hover_text(hint);
            room.min.y += 24.0;
        }
        if members.is_empty() {
            return;
        }
        ui.ctx().request_repaint_after(REFRESH);
        let keys = [
            ("Input", Key::Area, theme::INPUT),
            ("Output", Key::Line, theme::OUTPUT),
            ("Gain", Key::Line, theme::GAIN),
            ("Turned down", Key::Area, lane::TURNED_DOWN),
        ];
        let title = format!("Group {}", controls.display(Param::Group));
        pane::legend(ui, room.left_top() + vec2(0.0, LEGEND_HEIGHT / 2.0), &title, &keys);
        room.min.y += LEGEND_HEIGHT;
        let columns = if room.height() < LOWEST_LANE * members.len() as f32 { 2 } else { 1 };
        let rows = members.len().div_ceil(columns);
        let size =
            vec2(room.width() / columns as f32, (room.height() / rows as f32).min(TALLEST_LANE));
        for (index, (member, (_, history))) in members.iter().zip(&self.histories).enumerate() {
            let corner =
                room.left_top() + size * vec2((index / rows) as f32, (index % rows) as f32);
            let place = Rect::from_min_size(corner, size - vec2(8.0 * (columns - 1) as f32, 0.0));
            lane::show(ui, place, index, member, history, controls.workspace.span_s);
        }
    }
}

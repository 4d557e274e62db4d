//! Turns the window's events into egui's.

use baseview::{MouseButton, MouseCursor, MouseEvent, ScrollDelta};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{CursorIcon, Event, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};
use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers};

#[derive(Default)]
pub(super) struct Input {
    /// The events that no frame has taken yet.
    events: Vec<Event>,
    pointer: Pos2,
    modifiers: egui::Modifiers,
    /// Opened at its first use, since on X11 it has a thread and a connection of its own.
    clipboard: Option<ClipboardContext>,
}

impl Input {
    /// The events for one frame. A press or a release gets a frame of its own. If a movement came
    /// in the same frame, as it may on a busy machine, egui would miss the control that was
    /// pressed, or the end of a drag.
    pub(super) fn take_frame(&mut self) -> Vec<Event> {
        let is_button = |event: &Event| matches!(event, Event::PointerButton { .. });
        let count =
            self.events.iter().position(is_button).map_or(self.events.len(), |at| at.max(1));
        self.events.drain(..count).collect()
    }

    pub(super) fn is_waiting(&self) -> bool {
        !self.events.is_empty()
    }

    fn set_modifiers(&mut self, held: Modifiers) {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let modifiers = egui::Modifiers {
            alt: held.alt(),
            ctrl: held.ctrl(),
            shift: held.shift(),
            mac_cmd,
            command,
        };
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.events.push(Event::ModifiersChanged(modifiers));
        }
    }

    fn button(&mut self, button: MouseButton, pressed: bool, held: Modifiers) {
        self.set_modifiers(held);
        let button = match button {
            MouseButton::Left => PointerButton::Primary,
            MouseButton::Right => PointerButton::Secondary,
            MouseButton::Middle => PointerButton::Middle,
            _ => return,
        };
        let (pos, modifiers) = (self.pointer, self.modifiers);
        self.events.push(Event::PointerButton { pos, button, pressed, modifiers });
    }

    /// `scale` is in pixels per point.
    pub(super) fn mouse(&mut self, event: &MouseEvent, scale: f32) {
        match *event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.set_modifiers(modifiers);
                self.pointer = pos2(position.x as f32, position.y as f32) / scale;
                self.events.push(Event::PointerMoved(self.pointer));
            }
            MouseEvent::ButtonPressed { button, modifiers } => self.button(button, true, modifiers),
            MouseEvent::ButtonReleased { button, modifiers } => {
                self.button(button, false, modifiers)
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                self.set_modifiers(modifiers);
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                self.events.push(Event::MouseWheel {
                    unit,
                    delta,
                    modifiers: self.modifiers,
                    phase: egui::TouchPhase::Move,
                    source: egui::MouseWheelSource::Unknown,
                });
            }
            MouseEvent::CursorLeft => self.events.push(Event::PointerGone),
            _ => {}
        }
    }

    pub(super) fn key(&mut self, event: &KeyboardEvent) {
        self.set_modifiers(event.modifiers);
        let (pressed, modifiers) = (event.state == KeyState::Down, self.modifiers);
        // Both crates name the keys as the W3C does.
        let key = egui::Key::from_name(&event.key.to_string());
        if let Some(key) = key {
            self.events.push(Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: event.repeat,
                modifiers,
            });
        }
        // Windows reports AltGr, which types characters, as Ctrl with Alt.
        let is_command = (modifiers.command || modifiers.ctrl) && !modifiers.alt;
        let typed = match (&event.key, key) {
            _ if !pressed => None,
            (Key::Character(text), _) if !is_command => Some(Event::Text(text.clone())),
            (_, Some(egui::Key::X)) if modifiers.command => Some(Event::Cut),
            (_, Some(egui::Key::C)) if modifiers.command => Some(Event::Copy),
            (_, Some(egui::Key::V)) if modifiers.command => self
                .clipboard()
                .and_then(|clipboard| clipboard.get_contents().ok())
                .map(Event::Paste),
            _ => None,
        };
        self.events.extend(typed);
    }

    fn clipboard(&mut self) -> Option<&mut ClipboardContext> {
        if self.clipboard.is_none() {
            self.clipboard = ClipboardContext::new().ok();
        }
        self.clipboard.as_mut()
    }

    pub(super) fn copy(&mut self, text: String) {
        self.clipboard().map(|clipboard| clipboard.set_contents(text));
    }
}

/// Converts the cursors that the editor uses.
pub(super) fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::ResizeVertical => MouseCursor::NsResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}

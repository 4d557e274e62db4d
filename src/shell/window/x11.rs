//! Requests on baseview's own connection to the X server, for what it offers no way to ask.

#![allow(unsafe_code, reason = "the connection is borrowed from a C library")]

use std::cell::Cell;

use baseview::{PlatformHandle, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::CURRENT_TIME;
use x11rb::connection::Connection;
use x11rb::protocol::present::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{
    self, ChangeWindowAttributesAux, ConnectionExt as _, EventMask, InputFocus, MapState,
};
use x11rb::xcb_ffi::XCBConnection;

pub(super) struct X11Window {
    connection: XCBConnection,
    pub(super) id: xproto::Window,
    has_been_shown: Cell<bool>,
    /// This keeps the connection open, so it is dropped last.
    _owner: PlatformHandle,
}

impl X11Window {
    pub(super) fn of(window: &WindowContext) -> Option<Self> {
        let owner = window.platform_handle();
        let RawDisplayHandle::Xcb(display) = owner.display_handle().ok()?.as_raw() else {
            return None;
        };
        let RawWindowHandle::Xcb(handle) = owner.window_handle().ok()?.as_raw() else {
            return None;
        };
        // SAFETY: the connection is open for as long as `owner` lives, and is not closed from here.
        let connection =
            unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) };
        Some(Self {
            connection: connection.ok()?,
            id: handle.window.get(),
            has_been_shown: Cell::new(false),
            _owner: owner,
        })
    }

    /// baseview draws a frame when the server answers its request for one, and asks no more until
    /// then. But it listens for answers only once the window is mapped, so if the host is slow to
    /// map it, the first answer is lost and nothing is ever drawn. This listens from the start.
    pub(super) fn listen_for_frames(&self) {
        // Without the extension this fails, and baseview draws by a timer.
        if let Ok(id) = self.connection.generate_id() {
            let events = present::EventMask::COMPLETE_NOTIFY;
            let _ =
                self.connection.present_select_input(id, self.id, events).map(|sent| sent.check());
        }
    }

    /// Whether it has been on the screen, and no longer is. Ardour only hides an editor that is
    /// closed. Under XWayland a window can be on the screen without X11 ever knowing.
    pub(super) fn has_been_hidden(&self) -> bool {
        let attributes =
            self.connection.get_window_attributes(self.id).ok().and_then(|c| c.reply().ok());
        let is_shown = attributes.is_some_and(|told| told.map_state == MapState::VIEWABLE);
        self.has_been_shown.set(is_shown || self.has_been_shown.get());
        self.has_been_shown.get() && !is_shown
    }

    /// Keys that a window does not listen for go to its parent, even while the pointer is over it.
    pub(super) fn listen_for_keys(&self, listens: bool) -> Option<()> {
        let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
        let events =
            self.connection.get_window_attributes(self.id).ok()?.reply().ok()?.your_event_mask;
        let events = if listens { events | keys } else { events.remove(keys) };
        let change = ChangeWindowAttributesAux::new().event_mask(events);
        self.connection.change_window_attributes(self.id, &change).ok()?.check().ok()
    }

    pub(super) fn focused_window(&self) -> Option<xproto::Window> {
        Some(self.connection.get_input_focus().ok()?.reply().ok()?.focus)
    }

    /// This fails for a window that is not on the screen.
    pub(super) fn focus(&self, window: xproto::Window) -> Option<()> {
        self.connection.set_input_focus(InputFocus::PARENT, window, CURRENT_TIME).ok()?.check().ok()
    }
}

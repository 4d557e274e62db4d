//! The keyboard is the host's, so that Space still starts its transport. The editor borrows it only
//! while something is being typed, and then gives it back to the window that had it.

pub(super) use system::Keyboard;

#[cfg(target_os = "linux")]
mod system {
    use baseview::WindowContext;

    use crate::shell::window::x11::X11Window;

    pub(in crate::shell::window) struct Keyboard {
        window: Option<X11Window>,
        lender: Option<u32>,
    }

    impl Keyboard {
        pub(in crate::shell::window) fn new(window: &WindowContext) -> Self {
            let window = X11Window::of(window);
            window.as_ref().and_then(|window| window.listen_for_keys(false));
            Self { window, lender: None }
        }

        pub(in crate::shell::window) fn borrow(&mut self) {
            let Some(window) = &self.window else { return };
            window.listen_for_keys(true);
            self.lender = window.focused_window().filter(|&id| id != window.id).or(self.lender);
            window.focus(window.id);
        }

        pub(in crate::shell::window) fn give_back(&mut self) {
            let Some(window) = &self.window else { return };
            window.listen_for_keys(false);
            // If the user has turned to another window since, the focus stays there.
            let lender = self.lender.take().filter(|_| window.focused_window() == Some(window.id));
            lender.and_then(|lender| window.focus(lender));
        }
    }
}

#[cfg(windows)]
#[allow(unsafe_code, reason = "Windows' own interface")]
mod system {
    use baseview::WindowContext;
    use windows_sys::Win32::Foundation::HWND;
    use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetFocus, SetFocus};

    pub(in crate::shell::window) struct Keyboard {
        window: WindowContext,
        lender: Option<HWND>,
    }

    impl Keyboard {
        pub(in crate::shell::window) fn new(window: &WindowContext) -> Self {
            Self { window: window.clone(), lender: None }
        }

        pub(in crate::shell::window) fn borrow(&mut self) {
            if !self.window.has_focus() {
                // SAFETY: it takes no argument.
                self.lender = Some(unsafe { GetFocus() }).filter(|lender| !lender.is_null());
                let _ = self.window.focus();
            }
        }

        pub(in crate::shell::window) fn give_back(&mut self) {
            if let Some(lender) = self.lender.take().filter(|_| self.window.has_focus()) {
                // SAFETY: Windows checks a handle, so even a stale one cannot harm memory.
                unsafe { SetFocus(lender) };
            }
        }
    }
}

#[cfg(target_os = "macos")]
mod system {
    use baseview::WindowContext;

    pub(in crate::shell::window) struct Keyboard(WindowContext);

    impl Keyboard {
        pub(in crate::shell::window) fn new(window: &WindowContext) -> Self {
            Self(window.clone())
        }

        pub(in crate::shell::window) fn borrow(&mut self) {
            let _ = self.0.focus();
        }

        /// macOS passes each key that the editor ignores on to the host, so the focus may stay.
        pub(in crate::shell::window) fn give_back(&mut self) {}
    }
}

//! The VST3 host's side of an editor.

use std::ffi::c_void;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use vst3::Steinberg::Linux::ITimerHandlerTrait;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef};

use super::plugin::{Plugin, check, text_of};
use crate::editor::EditorHost;
use crate::log::Log;

impl Plugin {
    /// Opens the editor within a window, of the kind that VST3 calls `platform`.
    ///
    /// # Safety
    ///
    /// The window must outlive the editor.
    pub unsafe fn embed_editor(
        &mut self,
        parent: *mut c_void,
        platform: FIDString,
        scale: f64,
    ) -> Result<()> {
        // SAFETY: the caller's promise, and the calls come in VST3's order.
        unsafe {
            let view = ComPtr::from_raw(self.controller.createView(c"editor".as_ptr()));
            let view = self.view.insert(view.context("there is no editor")?).clone();
            check(view.setFrame(self.handler.as_com_ref().unwrap().as_ptr()))?;
            let scaling = view.cast::<IPlugViewContentScaleSupport>();
            check(scaling.context("it cannot be scaled")?.setContentScaleFactor(scale as f32))?;
            self.editor_size()?;
            check(view.attached(parent, platform))
        }
    }
}

impl EditorHost for Plugin {
    fn open_editor(&mut self, x11_parent: u32, scale: f64) -> Result<()> {
        let parent = ptr::without_provenance_mut(x11_parent as usize);
        // SAFETY: X11 checks a handle, so even a stale one cannot harm memory.
        unsafe { self.embed_editor(parent, kPlatformTypeX11EmbedWindowID, scale) }
    }

    fn close_editor(&mut self) -> Result<()> {
        let view = self.view.take().context("no editor is open")?;
        // SAFETY: the calls come in VST3's order.
        let closed = unsafe { check(view.removed()).and(check(view.setFrame(ptr::null_mut()))) };
        drop(view);
        let timer = self.handler.timer.swap(ptr::null_mut(), Relaxed);
        self.log.require(timer.is_null(), "a timer ends before its view");
        closed
    }

    fn editor_size(&mut self) -> Result<[u32; 2]> {
        let mut rect = ViewRect { left: 0, top: 0, right: 0, bottom: 0 };
        // SAFETY: there is room for the answer.
        check(unsafe { self.view.as_ref().context("no editor is open")?.getSize(&mut rect) })?;
        Ok([rect.right as u32, rect.bottom as u32])
    }

    fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let view = self.view.as_ref().context("no editor is open")?;
        let mut rect = ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 };
        // SAFETY: the rectangle outlives both calls.
        unsafe {
            check(view.checkSizeConstraint(&mut rect))?;
            check(view.onSize(&mut rect))
        }
    }

    fn idle(&mut self) {
        // SAFETY: the plugin must stop a timer before that goes, and `close_editor` checks it.
        unsafe {
            ComRef::from_raw(self.handler.timer.load(Relaxed)).inspect(|timer| timer.onTimer())
        };
    }

    fn shown(&mut self, name: &str) -> Result<String> {
        let info = self.param(name)?;
        let mut text: String128 = [0; _];
        // SAFETY: there is room for the text.
        unsafe {
            let normalized = self.controller.getParamNormalized(info.id);
            check(self.controller.getParamStringByValue(info.id, normalized, &mut text))?;
        }
        Ok(text_of(&text) + &text_of(&info.units))
    }

    fn log(&self) -> &Log {
        &self.log
    }
}

//! Draws egui's output into the window, through OpenGL.

#![allow(unsafe_code, reason = "OpenGL is a C interface")]

use std::error::Error;
use std::sync::Arc;

use baseview::WindowContext;
use baseview::gl::GlContext;
use egui::{ClippedPrimitive, TexturesDelta};
use egui_glow::glow;

pub(super) struct Painter {
    context: GlContext,
    painter: egui_glow::Painter,
}

/// The context is current only during `work`, since the host may use OpenGL on the same thread.
fn with_current<T>(context: &GlContext, work: impl FnOnce() -> T) -> Result<T, baseview::Error> {
    // SAFETY: only the window's own thread uses its context.
    unsafe {
        context.make_current()?;
        let result = work();
        context.make_not_current().map(|()| result)
    }
}

impl Painter {
    pub(super) fn new(window: &WindowContext) -> Result<Self, Box<dyn Error>> {
        let context = window.gl_context().ok_or("there is no OpenGL")?;
        let painter = with_current(&context, || {
            // SAFETY: the context is current, and gives its own functions.
            let gl = unsafe {
                glow::Context::from_loader_function_cstr(|name| context.get_proc_address(name))
            };
            egui_glow::Painter::new(Arc::new(gl), "", None, true)
        })??;
        Ok(Self { context, painter })
    }

    pub(super) fn max_texture_side(&self) -> usize {
        self.painter.max_texture_side()
    }

    /// If this fails, the changes of the textures are left to be given again.
    pub(super) fn paint(
        &mut self,
        size_pixels: [u32; 2],
        scale: f32,
        shapes: &[ClippedPrimitive],
        textures: &mut TexturesDelta,
    ) -> Result<(), baseview::Error> {
        with_current(&self.context, || {
            self.painter.clear(size_pixels, [0.0, 0.0, 0.0, 1.0]);
            self.painter.paint_and_update_textures(size_pixels, scale, shapes, textures);
            self.context.swap_buffers()
        })?
    }
}

impl Drop for Painter {
    /// With another context current, this would delete the host's own objects.
    fn drop(&mut self) {
        let _ = with_current(&self.context, || self.painter.destroy());
    }
}

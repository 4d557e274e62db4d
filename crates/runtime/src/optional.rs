//! An `Option<f32>` that threads can share.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

/// A number, or no value. No operation waits.
#[derive(Debug)]
pub struct AtomicOptional(AtomicF32);

/// An atomic has no room for a tag, so inside it NaN stands for no value.
fn unpacked(value: f32) -> Option<f32> {
    (!value.is_nan()).then_some(value)
}

impl Default for AtomicOptional {
    fn default() -> Self {
        Self(AtomicF32::new(f32::NAN))
    }
}

impl AtomicOptional {
    /// The value, if there is one.
    pub fn get(&self) -> Option<f32> {
        unpacked(self.0.load(Relaxed))
    }

    /// Replaces the value.
    pub fn set(&self, value: Option<f32>) {
        self.0.store(value.unwrap_or(f32::NAN), Relaxed);
    }

    /// Gives the value, and leaves none.
    pub fn take(&self) -> Option<f32> {
        // A plain load first is cheaper, and nearly always enough.
        self.get()?;
        unpacked(self.0.swap(f32::NAN, Relaxed))
    }
}

//! A VST3 host's stream, to read and write as any other.

use std::io::{self, Read, Write};

use vst3::ComRef;
use vst3::Steinberg::{IBStream, IBStreamTrait};

/// Hosts differ in what they return at the end of a stream, so only their counts are heeded.
pub(super) struct Stream<'a>(pub(super) ComRef<'a, IBStream>);

impl Read for Stream<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (wanted, mut count) = (i32::try_from(bytes.len()).unwrap_or(i32::MAX), 0);
        // SAFETY: there is room for as many bytes as it is asked for.
        unsafe { self.0.read(bytes.as_mut_ptr().cast(), wanted, &mut count) };
        Ok(count.clamp(0, wanted) as usize)
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (given, mut count) = (i32::try_from(bytes.len()).unwrap_or(i32::MAX), 0);
        // SAFETY: there are as many bytes as it is told, and it only reads them.
        unsafe { self.0.write(bytes.as_ptr().cast_mut().cast(), given, &mut count) };
        Ok(count.clamp(0, given) as usize)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

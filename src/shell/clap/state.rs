//! Saved state in CLAP's streams: the length of its JSON in eight bytes, and then the JSON.

use std::io::{self, Read, Write};

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::instance::Instance;
use crate::state;

pub(super) static STATE: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

struct Reader<'a>(&'a clap_istream);
struct Writer<'a>(&'a clap_ostream);

/// A stream gives a negative count for an error.
fn checked(count: i64, most: usize) -> io::Result<usize> {
    usize::try_from(count).ok().filter(|&count| count <= most).ok_or(io::ErrorKind::Other.into())
}

impl Read for Reader<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the stream is the host's own, and there is room for as much as it is asked for.
        checked(unsafe { read(self.0, bytes.as_mut_ptr().cast(), bytes.len() as u64) }, bytes.len())
    }
}

impl Write for Writer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = self.0.write.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the stream is the host's own, and there are as many bytes as it is told.
        checked(unsafe { write(self.0, bytes.as_ptr().cast(), bytes.len() as u64) }, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_state(instance: &Instance, mut stream: Writer) -> io::Result<()> {
    let json = serde_json::to_vec(&state::save(&instance.shared))?;
    stream.write_all(&(json.len() as u64).to_le_bytes())?;
    stream.write_all(&json)
}

fn read_state(instance: &Instance, mut stream: Reader) -> io::Result<()> {
    let mut length = [0; 8];
    stream.read_exact(&mut length)?;
    state::read(&instance.shared, stream.take(u64::from_le_bytes(length)))?;
    instance.host.get().inspect(|host| host.rescan_values());
    instance.serve();
    Ok(())
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host passes our own pointer, and a stream that is valid during the call.
    unsafe {
        Instance::answer(plugin, |instance| {
            stream.as_ref().is_some_and(|stream| write_state(instance, Writer(stream)).is_ok())
        })
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: as in `save`.
    unsafe {
        Instance::answer(plugin, |instance| {
            stream.as_ref().is_some_and(|stream| read_state(instance, Reader(stream)).is_ok())
        })
    }
}

//! What the audio thread, the editor and the host's main thread all hold of one plugin.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenkeel_runtime::Remote;
use nice_plug_egui::RepaintNotifier;
use parking_lot::Mutex;

use crate::latency::Told;
use crate::params::HostParams;
use crate::workspace::Workspace;

pub struct Shared {
    pub params: HostParams,
    pub remote: Arc<Remote>,
    /// The audio thread never touches this.
    pub workspace: Mutex<Workspace>,
    pub(crate) repaint: RepaintNotifier,
    pub(crate) told: Told,
    /// The shells set it. The framework would tell it only at the next activation, or the one after.
    pub(crate) is_offline: AtomicBool,
    pub(crate) host_tells_output_time: AtomicBool,
}

impl Shared {
    pub fn new(remote: Arc<Remote>) -> Self {
        Self {
            params: HostParams::default(),
            remote,
            workspace: Mutex::default(),
            repaint: RepaintNotifier::default(),
            told: Told::default(),
            is_offline: AtomicBool::default(),
            host_tells_output_time: AtomicBool::default(),
        }
    }
}

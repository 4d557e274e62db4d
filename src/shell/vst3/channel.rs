//! `IInfoListener`: the host tells the name of the track that an instance is on.

use vst3::ComRef;
use vst3::Steinberg::Vst::ChannelContext::{IInfoListenerTrait, kChannelNameKey};
use vst3::Steinberg::Vst::{IAttributeList, IAttributeListTrait, String128};
use vst3::Steinberg::{kInvalidArgument, kResultOk, tresult};

use super::instance::Instance;
use super::text;

impl IInfoListenerTrait for Instance {
    unsafe fn setChannelContextInfos(&self, list: *mut IAttributeList) -> tresult {
        // SAFETY: the host's list is valid during the call.
        let Some(list) = (unsafe { ComRef::from_raw(list) }) else { return kInvalidArgument };
        self.answer(|| {
            // Some hosts take the size for a number of units, and not of bytes. There is room for both.
            let mut name: [String128; 2] = [[0; _]; _];
            let (units, bytes) = (name.as_flattened_mut().as_mut_ptr(), size_of::<String128>());
            // SAFETY: there is room for as much as the host is told.
            unsafe {
                if list.getString(kChannelNameKey, units, bytes as u32) == kResultOk {
                    self.shared.set_track_name(&text::from_host(units));
                }
            }
            kResultOk
        })
    }
}

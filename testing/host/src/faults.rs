//! Counts the page faults of a call.

/// The stack is the host's own, so it maps this much of it before the call.
const STACK_BYTES: usize = 256 << 10;

#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0_u8; STACK_BYTES]);
}

/// So is the code that the plugin calls back.
#[cfg(target_os = "linux")]
fn touch_own_code() {
    unsafe extern "C" {
        static __executable_start: u8;
        static etext: u8;
    }
    let (start, end) = (&raw const __executable_start, &raw const etext);
    // SAFETY: it takes plain numbers, and only reads what is mapped between them.
    unsafe {
        libc::madvise(start.cast_mut().cast(), end.addr() - start.addr(), libc::MADV_POPULATE_READ)
    };
}

#[cfg(target_os = "linux")]
fn so_far() -> u64 {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(touch_own_code);
    // SAFETY: zeros are a valid usage, and there is room for the answer.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
        usage
    };
    (usage.ru_minflt + usage.ru_majflt) as u64
}

/// Only Linux counts them by thread.
#[cfg(not(target_os = "linux"))]
fn so_far() -> u64 {
    0
}

pub(crate) fn count<T>(call: impl FnOnce() -> T) -> (T, u64) {
    touch_stack();
    let before = so_far();
    let result = call();
    (result, so_far() - before)
}

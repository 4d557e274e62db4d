//! The C interface, called as a host calls it. The real hosts are in `tests/hosts`.

use super::*;

/// Runs the stereo plugin with buffer `wiring[port]` on each audio port; 0 and 1 hold the input.
fn through(wiring: [usize; 4]) -> [Vec<f32>; 2] {
    let tone = |step: f32| (0..4800).map(|n| 0.1 * (n as f32 * step).sin()).collect::<Vec<f32>>();
    let mut buffers = [tone(0.1), tone(0.3), vec![0.0; 4800], vec![0.0; 4800]];
    let pointers = buffers.each_mut().map(|buffer| buffer.as_mut_ptr());
    // SAFETY: the calls come in LADSPA's order, with buffers that outlive them.
    unsafe {
        let handle = instantiate(ladspa_descriptor(1), 48_000);
        (0..).zip(wiring).for_each(|(port, buffer)| connect_port(handle, port, pointers[buffer]));
        activate(handle);
        run(handle, 4800);
        cleanup(handle);
    }
    [wiring[2], wiring[3]].map(|buffer| buffers[buffer].clone())
}

#[test]
fn it_works_in_place_and_with_crossed_buffers() {
    let apart = through([0, 1, 2, 3]);
    assert!(apart[0] != apart[1] && apart[0][1000] != 0.0);
    assert_eq!(through([0, 1, 0, 1]), apart);
    assert_eq!(through([0, 1, 1, 0]), apart);
}

#[test]
fn an_unsupported_rate_gives_no_instance() {
    // SAFETY: the descriptor is our own.
    assert!(unsafe { instantiate(ladspa_descriptor(0), 4000) }.is_null());
    assert!(ladspa_descriptor(2).is_null());
}

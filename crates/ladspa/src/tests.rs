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
    assert!(ladspa_descriptor(5).is_null());
}

#[test]
fn the_ports_of_each_label_are_public_contract() {
    let first = "bypass mode target weighting attack release gain-attack gain-release gate \
        max-boost max-cut amount freeze start-gain chunk host-chunk lookahead limiter ceiling dual-mono";
    let second = format!("{first} listen-to pause-cut input low-cut");
    let stereo = "in-left in-right out-left out-right";
    let surround = "in-left in-right in-centre in-lfe in-left-surround in-right-surround \
        out-left out-right out-centre out-lfe out-left-surround out-right-surround";
    let promised = [
        format!("in out latency {first}"),
        format!("{stereo} latency {first}"),
        format!("{second} in out latency"),
        format!("{second} {stereo} latency"),
        format!("{second} {surround} latency"),
    ];
    for (label, promised) in LABELS.iter().zip(promised) {
        let ports = ports::of(label).into_iter();
        let names: Vec<_> = ports.map(|port| port.name(label).into_string().unwrap()).collect();
        assert_eq!(names.join(" "), promised);
    }
}

/// The peak of a quiet tone in mono, just before `activate` is called again and just after.
fn peaks_around_activate(index: c_ulong, input_port: c_ulong) -> [f32; 2] {
    let tone = |frames| (0..frames).map(|n| 0.03 * (n as f32 * 0.13).sin()).collect::<Vec<f32>>();
    // SAFETY: the calls come in LADSPA's order, with buffers that outlive them.
    unsafe {
        let handle = instantiate(ladspa_descriptor(index), 48_000);
        let peaks = [240_000, 1200].map(|frames| {
            let mut audio = tone(frames);
            connect_port(handle, input_port, audio.as_mut_ptr());
            connect_port(handle, input_port + 1, audio.as_mut_ptr());
            activate(handle);
            run(handle, frames as c_ulong);
            audio[frames - 600..].iter().fold(0.0, |peak, sample| sample.abs().max(peak))
        });
        cleanup(handle);
        peaks
    }
}

#[test]
fn activate_forgets_the_gain_under_the_first_labels_and_keeps_it_under_the_second() {
    let [before, after] = peaks_around_activate(0, 0);
    assert!(before > 0.2 && (after - 0.03).abs() < 0.001, "{before} {after}");
    let [before, after] = peaks_around_activate(2, 24);
    assert!(before > 0.2 && (after - before).abs() < 0.005, "{before} {after}");
}

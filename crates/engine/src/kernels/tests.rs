//! Tests each kernel against plain scalar code, with the best instruction set and with the
//! baseline.

use fearless_simd::Level;

use super::*;

fn cases() -> impl Iterator<Item = (Cpu, Vec<f32>)> {
    [Cpu::detect(), Cpu(Level::baseline())].into_iter().flat_map(|cpu| {
        (0..100).chain([511, 512]).map(move |length| {
            let mut rng = fastrand::Rng::with_seed(length);
            (cpu, (0..length).map(|_| rng.f32() * 2.4 - 1.2).collect())
        })
    })
}

#[test]
fn cleaning_zeroes_only_damage() {
    let bad = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 3e38, -1001.0, 1e-40, -1e-21];
    for (cpu, mut expected) in cases() {
        let mut input = expected.clone();
        for index in (0..input.len()).step_by(3) {
            input[index] = bad[index % bad.len()];
            expected[index] = 0.0;
        }
        let mut output = vec![9.0; input.len()];
        clean(cpu, &input, &mut output);
        assert_eq!(output, expected);
        let mut delayed = vec![9.0; input.len()];
        exchange(cpu, &mut input, &mut delayed, &output, 1.0);
        assert_eq!(delayed, expected);
    }
}

#[test]
fn gain_kernels_match_plain_loops() {
    for (cpu, samples) in cases() {
        let mut gains = vec![0.0; samples.len()];
        block::line(cpu, 0.5, 0.01, 7, &mut gains);
        assert!(gains.iter().zip(7..).all(|(&gain, i)| gain == 0.5 + 0.01 * i as f32));
        let pairs = || samples.iter().zip(&gains);
        let expected: Vec<f32> = pairs().map(|(x, gain)| (x * gain).clamp(-0.9, 0.9)).collect();
        let mut output = vec![0.0; samples.len()];
        exchange(cpu, &mut output, &mut samples.clone(), &gains, 0.9);
        assert_eq!(output, expected);
        output.fill(0.0);
        scale(cpu, &samples, &gains, 0.9, &mut output);
        assert_eq!(output, expected);
        output.copy_from_slice(&gains);
        add(cpu, &samples, 0.5, &mut output);
        assert!(pairs().map(|(x, gain)| x * 0.5 + gain).eq(output));
    }
}

#[test]
fn sums_match_plain_loops() {
    for (cpu, samples) in cases() {
        let expected: f64 = samples.iter().map(|&x| f64::from(x).powi(2)).sum();
        assert!((energy(cpu, &samples) - expected).abs() < 1e-10);
        assert_eq!(peak(cpu, &samples), samples.iter().fold(0.0, |most, x| x.abs().max(most)));
    }
}

#[test]
fn quick_arithmetic_matches_the_standard_librarys() {
    for db in (-3000..3000).map(|tenths| tenths as f32 / 10.0) {
        let power = 10_f64.powf(f64::from(db) / 10.0) as f32;
        assert!(
            (quick_db(power) - db).abs() < 0.005 && (quick_power(db) / power - 1.0).abs() < 1e-4,
            "{db}"
        );
    }
    assert_eq!(dot(&std::array::from_fn::<_, 16, _>(|index| index as f32), &[2.0; 16]), 240.0);
}

#[test]
fn peak_followers_match_a_plain_loop() {
    for (cpu, samples) in cases() {
        let halved: Vec<f32> = samples.iter().map(|x| x / 2.0).collect();
        let expected = samples.iter().fold(0.0, |value, x| {
            if x.abs() > value { value + 0.1 * (x.abs() - value) } else { value * 0.99 }
        });
        let mut values = [0.0; 4];
        follow_peaks(cpu, [&samples, &halved, &halved, &samples], 0.1, 0.99, &mut values);
        for (value, share) in values.into_iter().zip([1.0, 0.5, 0.5, 1.0]) {
            assert!((value - expected * share).abs() < 1e-5);
        }
    }
}

fn step(state: &mut [f64; 4], input: f64) -> f64 {
    let output = 0.3 * input + 1.2 * state[0] - 0.5 * state[1] + 0.1 * state[3];
    *state = [output, state[0], input, state[2]];
    output
}

#[test]
fn a_section_gives_a_pair_of_channels_exactly_what_it_gives_each() {
    let section = Section::new(step);
    for (cpu, mut left) in cases() {
        let mut right: Vec<f32> = left.iter().rev().map(|sample| 0.7 * sample).collect();
        let expected = [&left, &right].map(|samples| {
            let mut samples = samples.clone();
            let mut state = State::default();
            samples.chunks_mut(43).for_each(|part| section.run(cpu, &mut state, part));
            samples
        });
        let mut states = [State::default(); 2];
        for (left, right) in left.chunks_mut(43).zip(right.chunks_mut(43)) {
            section.run_pair(cpu, states.each_mut(), [left, right]);
        }
        assert_eq!([left, right], expected);
    }
}

#[test]
fn a_section_matches_its_own_step() {
    for (cpu, mut samples) in cases() {
        let mut exact = [0.0; 4];
        let expected: Vec<f64> = samples.iter().map(|&x| step(&mut exact, x.into())).collect();
        let mut state = State::default();
        for part in samples.chunks_mut(43) {
            Section::new(step).run(cpu, &mut state, part);
        }
        assert!(samples.iter().zip(expected).all(|(&x, y)| (f64::from(x) - y).abs() < 1e-5));
    }
}

#[test]
fn silence_leaves_no_subnormal_state() {
    let section = Section::new(|state, input| {
        state[0] = 0.999 * state[0] + input;
        state[0]
    });
    let mut state = [1.0, 0.0, 0.0, 0.0];
    for _ in 0..1000 {
        section.run(Cpu::detect(), &mut state, &mut [0.0; 500]);
        assert!(!state[0].is_subnormal());
    }
    assert_eq!(state, [0.0; 4]);
}

#[test]
fn interpolated_peaks_match_a_direct_sum_and_stay_under_their_bound() {
    let filter = Interpolator::new();
    let whole = |(_, samples): &(Cpu, Vec<f32>)| samples.len() > 31 && samples.len() % LANES == 7;
    for (cpu, samples) in cases().filter(whole) {
        let at = |sixteenths: u32| {
            let taps = peak::taps(f64::from(sixteenths) / 16.0 + 1e-9);
            samples.windows(2 * REACH).map(move |window| {
                window.iter().zip(taps).map(|(&x, tap)| f64::from(x) * tap).sum::<f64>().abs()
            })
        };
        let finest = (0..16).flat_map(at).fold(0.0, f64::max);
        let overs = [0, 4, 8, 12].into_iter().flat_map(at).filter(|&value| value > 1.0).count();
        let found = filter.peaks(cpu, &samples);
        assert!((f64::from(found.highest) / finest - 1.0).abs() < 0.01, "{found:?}, {finest}");
        assert_eq!(found.overs as usize, overs);
        assert!(found.highest <= filter.bound(cpu, &samples));
    }
}

#[test]
fn the_bound_holds_for_tones_and_for_the_worst_pattern() {
    let cpu = Cpu::detect();
    let filter = Interpolator::new();
    let mut worst: Vec<f32> = peak::taps(0.5).iter().map(|tap| tap.signum() as f32).collect();
    worst.extend([0.0; LANES - 1]);
    let tones = (1..500)
        .map(|step| (0..63).map(|n| (n as f32 * step as f32 / 160.0 + 1.0).sin()).collect());
    for samples in tones.chain([worst]) {
        assert!(filter.peaks(cpu, &samples).highest <= filter.bound(cpu, &samples));
    }
}

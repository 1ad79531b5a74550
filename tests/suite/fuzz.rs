//! Damaged files never panic, hang or exhaust the memory, in the readers or in the solver.
//!
//! `SYMCONE_FUZZ_SECONDS` runs each reader for that long instead of on a fixed number of files.

use std::time::Instant;
use symcone_formats::{Format, Problem};
use symcone_tests::mutation::mutated;
use symcone_tests::random::Random;
use symcone_tests::{cases, effort, solve_with};

fn fuzz(formats: &[Format], more: &[&str]) {
    let mut originals: Vec<(Option<Format>, Vec<u8>)> =
        more.iter().map(|text| (None, text.as_bytes().to_vec())).collect();
    for (case, &format) in cases::all().flat_map(|case| formats.iter().map(move |format| (case.name, format)))
    {
        let mut file = Vec::new();
        if Problem::from(cases::model::<f64>(case)).write(format, &mut file).is_ok() && file.len() < 3000 {
            originals.push((Some(format), file));
        }
    }
    let (seconds, started, mut outcomes) = (effort("SYMCONE_FUZZ_SECONDS", 0), Instant::now(), [0; 2]);
    for seed in (0..).take_while(|&seed| seed < 5000 || started.elapsed().as_secs() < seconds) {
        let random = &mut Random::new(seed);
        let (hint, original) = &originals
            [if random.chance(0.3) { random.below(more.len()) } else { random.below(originals.len()) }];
        let file = mutated(original, random);
        let attempt = || {
            let problem = Problem::<f64>::from_reader(&file[..], *hint).ok()?;
            let is_small = problem.model.costs().len() + problem.model.constants().len() < 1000;
            Some(
                (is_small && seed % 4 == 0)
                    .then(|| solve_with(&problem.model, |settings| settings.max_iterations = Some(60))),
            )
        };
        let outcome = std::panic::catch_unwind(attempt)
            .unwrap_or_else(|_| panic!("on the file\n{}", String::from_utf8_lossy(&file)));
        outcomes[usize::from(outcome.is_some())] += 1;
    }
    println!("{} files refused, {} read", outcomes[0], outcomes[1]);
    assert!(outcomes.iter().all(|&count| count > 100), "the damage should be neither always nor never fatal");
}

#[test]
fn sdpa() {
    fuzz(&[Format::SdpaSparse, Format::SdpaDense], &[crate::readers::SDPA, crate::readers::SDPA_DENSE]);
}

#[test]
fn cbf() {
    fuzz(&[Format::Cbf], &[crate::readers::CBF]);
}

#[test]
fn mps() {
    fuzz(&[Format::Mps], &[crate::readers::MPS, crate::readers::MPS_FIXED]);
}

use knotwork_testkit::fuzz;
use knotwork_testkit::sim::{self, CompanySabotage, Sabotage};
use rand::{Rng, SeedableRng, rngs::SmallRng};

#[test]
fn every_crash_leaves_a_commit_no_older_than_the_last_durable_one() {
    assert!((0..6).map(|seed| sim::crashes(seed, None)).sum::<u64>() > 3000);
}

#[test]
fn a_failed_call_is_an_error_that_loses_nothing() {
    assert!((0..3).map(|seed| sim::faults(seed, 3)).sum::<u64>() > 500);
}

#[test]
fn damage_is_an_error_and_never_a_wrong_answer() {
    assert!((0..4).map(|seed| sim::damage(seed, 1)).sum::<u64>() > 500);
}

#[test]
fn the_simulation_notices_each_missing_safeguard() {
    for sabotage in Sabotage::ALL {
        let fails = |seed| std::panic::catch_unwind(|| sim::crashes(seed, Some(sabotage))).is_err();
        // These are the seeds that pass without it.
        assert!((0..6).any(fails), "{sabotage:?} went unnoticed");
    }
}

#[test]
fn processes_that_work_side_by_side_lose_nothing() {
    assert!((0..20).map(|seed| sim::company(seed, None)).sum::<u64>() > 3000);
}

#[test]
fn the_simulation_notices_a_missing_safeguard_between_processes() {
    // The rarest to show needs a kill at the end of a turn, which about one seed in twenty has.
    const MOST_SEEDS: u64 = 300;
    for sabotage in CompanySabotage::ALL {
        let fails =
            |&seed: &u64| std::panic::catch_unwind(|| sim::company(seed, Some(sabotage))).is_err();
        let seed = (0..MOST_SEEDS).find(fails);
        // Without the sabotage, that seed must pass.
        sim::company(seed.unwrap_or_else(|| panic!("{sabotage:?} went unnoticed")), None);
    }
}

#[test]
fn random_input_upsets_no_fuzz_target() {
    let mut rng = SmallRng::seed_from_u64(1);
    for _ in 0..40 {
        let input: Vec<u8> = (0..rng.random_range(1..40)).map(|_| rng.random()).collect();
        let symbols = [
            "a", "b", "é", " ", " AND ", " NOT ", "\"", "(", ")", "*", "?", "~", "^2", ":", "\\",
            "-",
        ];
        for part in input.chunks(6) {
            fuzz::lucene(&String::from_iter(
                part.iter().map(|&byte| symbols[usize::from(byte) % symbols.len()]),
            ));
        }
        (1..=6).for_each(|kind| fuzz::page(&[kind], &input));
        [fuzz::header, fuzz::log, fuzz::rows, fuzz::operations]
            .iter()
            .for_each(|target| target(&input));
    }
}

//! Seeded shares of the simulation, the fuzzers' bodies, and the trials at their small size.
#![cfg(test)]

mod simulation;

knotwork_testkit::trial_tests!(env!("CARGO_BIN_EXE_knotwork-actor"));

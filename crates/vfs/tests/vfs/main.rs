//! The three back ends behave alike, and the simulated one breaks as described.
#![cfg(test)]

mod contract;
mod simulation;

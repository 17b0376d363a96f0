//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests run the same cases every time.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(2741), failure_persistence: None, ..Config::default() }
}

/// Runs a test that spawns local tasks.
pub fn run_local<T>(test: impl Future<Output = T>) -> T {
    crate::daemon::block_on(test).unwrap()
}

//! A fuzz target for each parser of ours. `scripts/fuzz` runs them, and finds them by `pub fn`.
//!
//! This directory has no manifest, because `cargo install --git` refuses a repository with two packages that have
//! binaries. The script writes one.

use crate::agentx::BenchMaster;
use crate::config::Config;
use crate::state::State;
use crate::tree::fixture::Fixture;

/// A master's bytes, through a whole session. The first byte is the size of the pieces that they arrive in.
pub fn agentx(data: &[u8]) {
    let Some((&size, stream)) = data.split_first() else { return };
    let mut master = BenchMaster::attach(Fixture::new().agent());
    _ = stream.chunks(usize::from(size) + 1).all(|piece| master.send(piece));
}

pub fn state_file(data: &[u8]) {
    if let Ok(state) = State::parse(data) {
        let again = State::parse(state.to_json().unwrap().as_bytes()).unwrap();
        assert_eq!((again.aliases, again.link_traps, again.reverts), (state.aliases, state.link_traps, state.reverts));
    }
}

pub fn config_file(data: &[u8]) {
    if let Err((_, cause)) = Config::parse(data) {
        assert!(!cause.contains(char::is_control));
    }
}

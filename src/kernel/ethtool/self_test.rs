//! The driver's offline self-test, as `ethtool -t` runs it.

use std::io;

use super::{Command, Ethtool, StringSet, numbers};
use crate::kernel::link::Link;
use crate::kernel::netlink::Fields;
use crate::text::printable;

const ETH_TEST_FL_OFFLINE: u32 = 1;
const ETH_TEST_FL_FAILED: u32 = 2;

impl Ethtool {
    /// Takes seconds, and interrupts the link. If it fails, the result names the steps that did.
    pub fn self_test(&mut self, link: &Link) -> io::Result<Result<(), Vec<String>>> {
        let reply = self.call_with(link, Command::SelfTest, &[ETH_TEST_FL_OFFLINE, 0, 0])?;
        if reply.u32_at(0).unwrap_or(0) & ETH_TEST_FL_FAILED == 0 {
            return Ok(Ok(()));
        }
        let outcomes = numbers(&reply[12..], reply.u32_at(8).unwrap_or(0));
        let steps = self.strings(link, StringSet::Tests).into_iter().flatten().zip(outcomes);
        Ok(Err(steps.filter(|(_, outcome)| *outcome != 0).map(|(name, _)| printable(name.trim_ascii())).collect()))
    }
}

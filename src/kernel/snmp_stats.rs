//! The protocols' counters, from /proc/net/snmp, netstat and snmp6.
//!
//! Fields come and go between kernels, so they are found by name, as `nstat` spells it: `TcpInSegs`, `Udp6NoPorts`.

use std::collections::HashMap;
use std::{fs, io};

#[derive(Debug, Default)]
pub struct SnmpStats(HashMap<String, u64>);

impl SnmpStats {
    pub fn read() -> io::Result<Self> {
        // snmp6 is missing from a kernel without IPv6.
        let optional = |path| fs::read(path).unwrap_or_default();
        Ok(Self::parse(&fs::read("/proc/net/snmp")?, &optional("/proc/net/netstat"), &optional("/proc/net/snmp6")))
    }

    pub fn parse(snmp: &[u8], netstat: &[u8], snmp6: &[u8]) -> Self {
        let mut stats = Self::default();
        for file in [snmp, netstat].map(String::from_utf8_lossy) {
            // A line of names is followed by a line of values, and both begin with the group.
            let mut lines = file.lines().filter_map(|line| line.split_once(':'));
            while let (Some((group, names)), Some((_, values))) = (lines.next(), lines.next()) {
                for (name, value) in names.split_whitespace().zip(values.split_whitespace()) {
                    stats.insert(format!("{group}{name}"), value);
                }
            }
        }
        for (name, value) in String::from_utf8_lossy(snmp6).lines().filter_map(|line| line.split_once([' ', '\t'])) {
            stats.insert(name.into(), value.trim());
        }
        stats
    }

    fn insert(&mut self, name: String, value: &str) {
        let value = value.parse().or_else(|_| value.parse().map(i64::cast_unsigned));
        self.0.extend(value.ok().map(|value| (name, value)));
    }

    /// A field, if this kernel has it. A negative one, such as `TcpMaxConn`, is in two's complement.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.0.get(name).copied()
    }

    /// The sum of those fields that this kernel has.
    pub fn sum(&self, names: &[&str]) -> u64 {
        names.iter().filter_map(|name| self.get(name)).fold(0, u64::wrapping_add)
    }

    /// The fields that are `prefix` and a number, such as `IcmpMsgInType8`, in no order.
    pub fn numbered(&self, prefix: &str) -> impl Iterator<Item = (u8, u64)> {
        self.0.iter().filter_map(move |(name, &value)| Some((name.strip_prefix(prefix)?.parse().ok()?, value)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_found_by_name_wherever_they_stand() {
        let snmp = b"Ip: Novel InReceives\nIp: 1 18446744073709551615\nIcmpMsg: InType8\nIcmpMsg: 4\n\
                     Tcp: MaxConn Garbled CutShort\nTcp: -1 x\n";
        let stats = SnmpStats::parse(snmp, b"IpExt: InOctets\nIpExt: 7\n", b"Udp6NoPorts       \t3\n");
        assert_eq!(stats.get("IpInReceives"), Some(u64::MAX));
        assert_eq!(stats.get("TcpMaxConn").map(u64::cast_signed), Some(-1));
        assert_eq!([stats.get("TcpGarbled"), stats.get("TcpCutShort")], [None; 2]);
        assert_eq!(stats.sum(&["IpExtInOctets", "Udp6NoPorts", "Missing"]), 10);
        assert_eq!(Vec::from_iter(stats.numbered("IcmpMsgInType")), [(8, 4)]);
    }
}

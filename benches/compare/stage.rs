//! Setting the kernel up for a scene.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

pub fn prepare() {
    sh("mount -t sysfs sysfs /sys; ip link set lo up");
}

/// Runs a script, and returns the seconds that it took.
pub fn sh(script: &str) -> f64 {
    let start = Instant::now();
    assert!(Command::new("sh").args(["-ec", script]).status().unwrap().success(), "`{script}` failed");
    start.elapsed().as_secs_f64()
}

/// Feeds commands to `ip` or `bridge`.
pub fn batch(program: &str, commands: impl IntoIterator<Item = String>) {
    let commands = Vec::from_iter(commands.into_iter().map(|command| command + "\n"));
    // `ip` keeps some memory for each line.
    for chunk in commands.chunks(50_000) {
        let mut child = Command::new(program).args(["-batch", "-"]).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(chunk.concat().as_bytes()).unwrap();
        assert!(child.wait().unwrap().success());
    }
}

/// Adds pairs of links that are up, named `aN` and `bN`. Without IPv6 they are silent.
pub fn veth_pairs(numbers: std::ops::Range<u32>) {
    sh("echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6");
    let pair = |n| [format!("link add name a{n} up type veth peer name b{n}"), format!("link set dev b{n} up")];
    batch("ip", numbers.flat_map(pair));
    // The kernel works through changes of carrier at its own pace.
    sh("while [ -n \"$(ip -brief link show type veth | grep -v ' UP ')\" ]; do sleep 0.5; done");
}

/// The `n`th address from 10.0.0.0.
pub fn address(n: u32) -> std::net::Ipv4Addr {
    (0x0a00_0000 + n).into()
}

/// The `n`th hardware address, scattered as real ones are.
pub fn mac(n: u32) -> String {
    n.wrapping_mul(0x9e37_79b1).to_be_bytes().iter().fold("02:00".into(), |text, byte| format!("{text}:{byte:02x}"))
}

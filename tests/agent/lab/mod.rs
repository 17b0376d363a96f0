//! A private machine for one test: new network, mount and PID namespaces, and a scratch directory.

mod catalog;
mod client;
mod daemons;
mod guest;
mod inet;
mod process;
mod release;
mod snmp_info;

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

pub use catalog::{Object, catalog, oid, whole_catalog};
pub use client::{Snmp, VarBind};
pub use daemons::{Master, Traps};
pub use guest::{Adapter, guest};
pub use inet::{inet_address, take_inet_address};
pub use process::Process;
pub use release::{Release, lab_with};
use serde_json::Value as Json;
pub use snmp_info::mib_directory;

pub const KMIBD: &str = env!("CARGO_BIN_EXE_kmibd");
/// Set in the copy of the test that runs inside the namespaces. It holds the scratch directory.
const INSIDE: &str = "KMIBD_LAB";
/// Generous, because it is only ever used up by a test that fails.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Lab {
    directory: PathBuf,
    /// The build of net-snmp whose snmpd it starts.
    pub release: Release,
}

/// Runs the calling test again inside new namespaces, where `test` is called. Whatever it started ends with it.
pub fn lab(test: impl FnOnce(&Lab)) {
    if let Some(directory) = env::var_os(INSIDE) {
        let lab = Lab { directory: directory.into(), release: Release::Debian };
        lab.sh("mount -t sysfs sysfs /sys; mount -t tmpfs tmpfs /run; ip link set lo up");
        // Otherwise the first of net-snmp's programs to run would say that it made this.
        lab.sh("mkdir -p $SNMP_PERSISTENT_DIR/cert_indexes");
        return test(&lab);
    }
    let mut unshare = vec!["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];
    if !nix::unistd::geteuid().is_root() {
        unshare.push("--map-root-user");
    }
    if !Command::new("unshare").args(&unshare).arg("true").output().is_ok_and(|output| output.status.success()) {
        return skip("cannot make namespaces; allow user namespaces, or run as root");
    }
    if !have(&["snmpd", "snmptrapd", "snmpget", "ip", "ethtool", "ping"]) {
        return;
    }
    let (directory, name) = (tempfile::tempdir().unwrap(), test_name());
    let output = Command::new("unshare")
        .args(unshare)
        .arg(env::current_exe().unwrap())
        .args(["--exact", &name, "--include-ignored", "--nocapture"])
        .envs([(INSIDE, directory.path()), ("SNMP_PERSISTENT_DIR", &directory.path().join("net-snmp"))])
        .envs([("PATH", &*path()), ("MIBS", ""), ("SNMPCONFPATH", "/nonexistent"), ("RUST_BACKTRACE", "0")])
        .output()
        .unwrap();
    judge(&text(&[output.stdout, output.stderr].concat()), &logs(directory.path()));
}

fn test_name() -> String {
    thread::current().name().unwrap().to_owned()
}

/// Takes over the outcome of a test that ran in another process, from what that printed.
fn judge(report: &str, logs: &str) {
    report
        .lines()
        .filter(|line| line.starts_with("SKIPPED"))
        .for_each(|line| _ = writeln!(std::io::stderr(), "{line}"));
    let outcome = report.lines().rfind(|line| line.starts_with("test result:"));
    assert!(outcome.is_some_and(|outcome| outcome.contains("ok. 1 passed")), "{report}\n{logs}");
}

/// Says loudly that a test could not run. In CI, that is a failure.
pub fn skip(reason: &str) {
    assert!(env::var_os("CI").is_none(), "{reason}");
    // Not `eprintln!`, which the test harness would swallow.
    _ = writeln!(std::io::stderr(), "SKIPPED {}: {reason}", thread::current().name().unwrap_or_default());
}

/// Whether all these programs are installed. If not, the test is to be skipped.
pub fn have(programs: &[&str]) -> bool {
    let missing = programs.iter().find(|program| !env::split_paths(&path()).any(|dir| dir.join(program).exists()));
    missing.inspect(|program| skip(&format!("{program} is not installed; scripts/test installs it"))).is_none()
}

fn path() -> String {
    format!("{}:/usr/sbin:/sbin", env::var("PATH").unwrap_or_default())
}

/// The end of each daemon's log, for the report of a failure.
fn logs(directory: &Path) -> String {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let tail = |path: PathBuf| {
        let log = text(&fs::read(&path).unwrap());
        let lines: Vec<_> = log.lines().collect();
        format!("--- {}\n{}\n", path.display(), lines[lines.len().saturating_sub(20)..].join("\n"))
    };
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "log")).map(tail).collect()
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Waits until `observe` gives `expected`.
#[track_caller]
pub fn eventually<T: PartialEq<E> + Debug, E: Debug>(mut observe: impl FnMut() -> T, expected: E) {
    let deadline = Instant::now() + PATIENCE * if guest::is_inside() { 4 } else { 1 };
    loop {
        let seen = observe();
        if seen == expected {
            return;
        }
        assert!(Instant::now() < deadline, "still {seen:?}, not {expected:?}");
        thread::sleep(Duration::from_millis(25));
    }
}

/// Lets every snapshot grow older than kmibd may serve.
pub fn outwait_cache() {
    thread::sleep(Duration::from_millis(1100));
}

impl Lab {
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    /// Runs a bash script in the scratch directory, where `$KMIBD` is the program under test.
    pub fn try_sh(&self, script: &str) -> Output {
        self.bash(script).output().unwrap()
    }

    /// Runs a script that must succeed, and returns what it printed.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.try_sh(script);
        assert!(output.status.success(), "`{script}` failed: {}", text(&output.stderr));
        text(&output.stdout).trim_end().to_owned()
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Json {
        serde_json::from_str(&self.sh(script)).unwrap()
    }

    /// Starts one command in the background, with its output in `NAME.log`.
    pub fn spawn(&self, name: &str, command: &str) -> Process {
        Process::spawn(self.bash(&format!("exec {command}")), self.path(&format!("{name}.log")))
    }

    fn bash(&self, script: &str) -> Command {
        let mut bash = Command::new("bash");
        bash.args(["-e", "-o", "pipefail", "-c", script]).current_dir(&self.directory).env("KMIBD", KMIBD);
        bash
    }

    /// What `ip` says of a link.
    #[track_caller]
    pub fn link(&self, name: &str) -> Json {
        self.json(&format!("ip -j -s -d link show dev {name}"))[0].take()
    }

    #[track_caller]
    pub fn ifindex(&self, name: &str) -> u32 {
        self.link(name)["ifindex"].as_u64().unwrap() as u32
    }

    /// Makes a veth pair, and waits until the kernel has both ends up.
    pub fn veth(&self, name: &str, peer: &str) {
        self.sh(&format!("ip link add name {name} up type veth peer name {peer}; ip link set dev {peer} up"));
        self.await_state(name, "UP");
        self.await_state(peer, "UP");
    }

    /// Makes a host to talk to, in the namespace `name`. We are 10.77.NET.1 on the link `name`, and it is 10.77.NET.2.
    pub fn neighbour(&self, name: &str, net: u8) {
        self.sh(&format!(
            "ip netns add {name}
             ip link add name {name} up type veth peer name eth0 netns {name}
             ip address add 10.77.{net}.1/24 brd + dev {name}
             ip -n {name} address add 10.77.{net}.2/24 brd + dev eth0
             ip -n {name} link set eth0 up"
        ));
        self.hush(name);
        self.await_state(name, "UP");
    }

    /// Keeps a namespace from probing, five seconds later, those whom its `eth0` has answered. That moves counters.
    pub fn hush(&self, namespace: &str) {
        self.sh(&format!(
            "ip netns exec {namespace} tee /proc/sys/net/ipv4/neigh/eth0/delay_first_probe_time <<< 3600"
        ));
    }

    /// The kernel takes up to a second to act on a change of carrier.
    #[track_caller]
    pub fn await_state(&self, name: &str, operstate: &str) {
        eventually(|| self.link(name)["operstate"].take(), operstate);
    }

    /// Stops links from talking on their own, so that counters stand still.
    pub fn without_ipv6(&self) {
        self.sh("echo 1 | tee /proc/sys/net/ipv6/conf/{all,default}/disable_ipv6");
    }
}

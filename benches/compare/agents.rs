//! The agents that are compared, and the client that measures them.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

const KMIBD: &str = env!("CARGO_BIN_EXE_kmibd");
const SYS_UP_TIME: &str = "1.3";
const STOCK: &str = "-smux,mteTrigger,mteTriggerConf";

/// The modules that the lean master leaves out.
fn lean() -> &'static str {
    let drop_in = include_str!("../../systemd/drop-ins/snmpd-lean.conf");
    drop_in.split_whitespace().find(|word| word.starts_with("-smux,")).unwrap()
}

fn dlmod() -> String {
    let module = env::var("KMIBD_MODULE").expect("scripts/bench builds the bulk module, and names it in KMIBD_MODULE");
    // The scene's directory has no space in its path, which a dlmod line cannot hold.
    let copy = env::current_dir().unwrap().join("kmibd_bulk.so");
    if !copy.exists() {
        fs::copy(module, &copy).unwrap();
    }
    format!("dlmod kmibd_bulk {}", copy.display())
}

/// An SNMP agent on a port of its own. Its last process is the one whose memory is of interest.
pub struct Agent {
    pub port: u16,
    security: &'static str,
    processes: Vec<Child>,
}

/// What a walk took.
#[derive(Clone, Copy)]
pub struct Walk {
    pub seconds: f64,
    pub values: usize,
    /// Of all the agent's processes.
    pub cpu_seconds: f64,
}

impl Walk {
    pub fn seconds_per_value(self) -> f64 {
        self.seconds / self.values as f64
    }

    pub fn cpu_per_value(self) -> f64 {
        self.cpu_seconds / self.values as f64
    }
}

impl Agent {
    /// snmpd as Debian runs it.
    pub fn snmpd() -> Self {
        Self::master(STOCK, "")
    }

    /// The same, with more lines in its file.
    pub fn snmpd_with(lines: &str) -> Self {
        Self::master(STOCK, lines)
    }

    /// `kmibd snmpd`, with these lines in its file.
    pub fn in_place_of_snmpd(lines: &str) -> Self {
        let mut agent = Self::new();
        let (file, state, address) = (agent.file("conf"), agent.file("state"), format!("127.0.0.1:{}", agent.port));
        agent.write_snmpd_conf(lines);
        let arguments = ["snmpd", "-f", "-C", "-c", &file, "--config", "/dev/null", "--state-dir", &state, &address];
        agent.start(KMIBD, &arguments, "serving SNMP");
        agent
    }

    /// snmpd, which may take for ever to start.
    pub fn snmpd_starting() -> Self {
        Self::start_master(STOCK, "")
    }

    /// kmibd behind the lean master, which has the bulk module.
    pub fn kmibd_with_module() -> Self {
        Self::master(lean(), &dlmod()).with_kmibd("")
    }

    /// kmibd behind snmpd as Debian runs it, with the bulk module.
    pub fn kmibd_behind_stock() -> Self {
        Self::master(STOCK, &dlmod()).with_kmibd("")
    }

    /// kmibd behind the lean master, over plain AgentX.
    pub fn kmibd(config: &str) -> Self {
        Self::master(lean(), "").with_kmibd(config)
    }

    /// The subagent that does no work, behind the lean master.
    pub fn limit(rows: u32) -> Self {
        let mut agent = Self::master(lean(), "");
        let (program, socket) = (env::current_exe().unwrap(), agent.file("agentx"));
        agent.start(program.to_str().unwrap(), &["--limit", &socket, &rows.to_string()], "attached");
        agent
    }

    pub fn standalone() -> Self {
        let mut agent = Self::new();
        let (directory, port) = (agent.file("conf"), agent.port.to_string());
        fs::create_dir(&directory).unwrap();
        fs::write(format!("{directory}/snmpd.conf"), "read-community public\n").unwrap();
        let state = agent.file("state");
        let arguments = ["standalone", "-c", &directory, "-p", &port, "--config", "/dev/null", "--state-dir", &state];
        agent.start(KMIBD, &arguments, "");
        while agent.client("snmpgetnext", &["-t", "0.1"], SYS_UP_TIME).is_none() {}
        agent
    }

    /// Attaches `snmpd -X`, which obeys these `extend` lines and serves nothing else.
    pub fn with_subagent(mut self, lines: &str) -> Self {
        let (file, socket) = (self.file("sub"), self.file("agentx"));
        fs::write(&file, lines).unwrap();
        let arguments = ["-f", "-X", "-C", "-c", &file, "-Le", "-I", "extend", "-x", &socket];
        self.start("snmpd", &arguments, "subagent connected");
        self
    }

    /// Its clients will use these options in the place of the community.
    pub fn asked_with(mut self, security: &'static str) -> Self {
        self.security = security;
        self
    }

    fn with_kmibd(mut self, config: &str) -> Self {
        let [file, socket, state] = ["toml", "agentx", "state"].map(|extension| self.file(extension));
        fs::write(&file, config).unwrap();
        self.start(KMIBD, &["--config", &file, "--agentx", &socket, "--state-dir", &state], "attached");
        self
    }

    fn new() -> Self {
        static PORT: AtomicU16 = AtomicU16::new(1161);
        Self { port: PORT.fetch_add(1, Ordering::Relaxed), security: "-v2c -c public", processes: Vec::new() }
    }

    fn master(modules: &str, lines: &str) -> Self {
        let agent = Self::start_master(modules, lines);
        agent.await_log("NET-SNMP version");
        let log = fs::read_to_string(agent.file("log")).unwrap();
        assert!(!log.contains("dlopen") && !log.contains("dlsym"), "{log}");
        agent
    }

    fn start_master(modules: &str, lines: &str) -> Self {
        let mut agent = Self::new();
        let file = agent.file("conf");
        agent.write_snmpd_conf(lines);
        let address = format!("udp:127.0.0.1:{}", agent.port);
        agent.start("snmpd", &["-f", "-C", "-c", &file, "-LE", "6", "-I", modules, &address], "");
        agent
    }

    fn write_snmpd_conf(&self, lines: &str) {
        let master = format!("master agentx\nagentXSocket {}", self.file("agentx"));
        let conf = format!("rocommunity public\ndontLogTCPWrappersConnects yes\n{master}\n{lines}\n");
        fs::write(self.file("conf"), conf).unwrap();
    }

    fn file(&self, extension: &str) -> String {
        format!("{}/{}.{extension}", env::current_dir().unwrap().display(), self.port)
    }

    fn start(&mut self, program: &str, arguments: &[&str], ready: &str) {
        let log = fs::File::options().create(true).append(true).open(self.file("log")).unwrap();
        self.processes.push(Command::new(program).args(arguments).stderr(log).spawn().unwrap());
        self.await_log(ready);
    }

    fn await_log(&self, words: &str) {
        let (start, log) = (Instant::now(), || fs::read_to_string(self.file("log")).unwrap());
        while !log().contains(words) {
            assert!(start.elapsed().as_secs() < 120, "no `{words}` in: {}", log());
            thread::sleep(Duration::from_millis(10));
        }
    }

    fn pids(&self) -> impl Iterator<Item = Pid> {
        self.processes.iter().map(|process| Pid::from_raw(process.id() as i32))
    }

    /// Keeps the agent from disturbing the measurements of others.
    pub fn paused(self) -> Self {
        self.pids().for_each(|pid| kill(pid, Signal::SIGSTOP).unwrap());
        self
    }

    /// Lets a paused agent run, and catch up with its timers, for one measurement.
    pub fn during<T>(&self, measure: impl FnOnce(&Self) -> T) -> T {
        self.pids().for_each(|pid| kill(pid, Signal::SIGCONT).unwrap());
        (0..2).for_each(|_| _ = self.get(SYS_UP_TIME));
        let outcome = measure(self);
        self.pids().for_each(|pid| kill(pid, Signal::SIGSTOP).unwrap());
        outcome
    }

    /// The CPU seconds of all its processes so far.
    pub fn cpu(&self) -> f64 {
        let seconds = |pid| Duration::from(nix::time::clock_getcpuclockid(pid).unwrap().now().unwrap()).as_secs_f64();
        self.pids().map(seconds).sum()
    }

    /// The share of a core that all its processes use while left alone.
    pub fn idle_load(&self, time: Duration) -> f64 {
        let before = self.cpu();
        thread::sleep(time);
        (self.cpu() - before) / time.as_secs_f64()
    }

    /// The peak resident memory of its last process.
    pub fn peak_bytes(&self) -> f64 {
        self.status().vmhwm.unwrap() as f64 * 1024.0
    }

    /// The resident memory of its last process that no file backs. The kernel can drop the rest, which is mostly code.
    pub fn private_bytes(&self) -> f64 {
        self.status().rssanon.unwrap() as f64 * 1024.0
    }

    fn status(&self) -> procfs::process::Status {
        procfs::process::Process::new(self.pids().last().unwrap().as_raw()).unwrap().status().unwrap()
    }

    /// The seconds that `snmpgetnext` takes for the first instance in a subtree of mib-2.
    pub fn get(&self, subtree: &str) -> f64 {
        self.get_within(subtree, 60).unwrap_or_else(|| panic!("nothing in {subtree}"))
    }

    pub fn get_within(&self, subtree: &str, seconds: u32) -> Option<f64> {
        self.client("snmpgetnext", &["-t", &seconds.to_string()], subtree).map(|walk| walk.seconds)
    }

    pub fn walk(&self, subtree: &str) -> Walk {
        self.walk_by(50, subtree)
    }

    /// Walks with so many values in each request. For 1, the requests are GetNexts.
    pub fn walk_by(&self, values: u32, subtree: &str) -> Walk {
        let walk = match values {
            1 => self.client("snmpwalk", &["-t", "60"], subtree),
            _ => self.client("snmpbulkwalk", &["-t", "60", &format!("-Cr{values}")], subtree),
        };
        walk.unwrap_or_else(|| panic!("nothing in {subtree}"))
    }

    /// Walks a subtree for so long, or to its end.
    pub fn walk_for(&self, subtree: &str, seconds: u32) -> Option<Walk> {
        let arguments = [&seconds.to_string(), "stdbuf", "-oL", "snmpbulkwalk", "-t", "60", "-Cr50"];
        self.client("timeout", &arguments, subtree)
    }

    /// `None` if no value of the subtree came back. The subtree lies below mib-2, unless it begins with a dot.
    fn client(&self, program: &str, arguments: &[&str], subtree: &str) -> Option<Walk> {
        let oid = if subtree.starts_with('.') { subtree.into() } else { format!(".1.3.6.1.2.1.{subtree}") };
        let (cpu, start) = (self.cpu(), Instant::now());
        let mut command = Command::new(program);
        command.args(arguments).args(self.security.split(' '));
        command.args(["-r", "0", "-On", &format!("127.0.0.1:{}", self.port), &oid]);
        let mut client = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let lines = BufReader::new(client.stdout.take().unwrap()).split(b'\n').map(Result::unwrap);
        let values = lines.filter(|line| line.starts_with(oid.as_bytes()) && !line.ends_with(b"at this OID")).count();
        let status = client.wait().unwrap();
        let (seconds, cpu_seconds) = (start.elapsed().as_secs_f64(), self.cpu() - cpu);
        (values > 0 && (status.success() || program == "timeout")).then_some(Walk { seconds, values, cpu_seconds })
    }
}

impl Drop for Agent {
    fn drop(&mut self) {
        for process in &mut self.processes {
            _ = process.kill();
            _ = process.wait();
        }
    }
}

//! A lab under Debian's kernel in QEMU, for real drivers and for what the machine's own kernel lacks.
//!
//! The guest sees the host's root, read-only, and runs this very test binary from it. One boot serves all the tests
//! of a run, in turn. Its adapters share a hub that leads nowhere else.
//!
//! While the guest works, its clock counts its instructions and not the host's seconds. So every timeout in it, be it
//! a test's, a client's or snmpd's, measures progress, and a busy host makes the guest slower but never late.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;
use std::{env, fs, thread};

use super::{Lab, have, judge, lab, path, skip, test_name, text};

/// Set in the guest.
const INSIDE: &str = "KMIBD_GUEST";
/// What tests/guest/init says when it can take a command.
const READY: &str = "guest: ready";
/// What it says every two seconds of its own time, even in the middle of another line.
const ALIVE: &str = "guest: alive";
/// How long the guest may give no sign of life.
const PATIENCE: Duration = Duration::from_secs(900);

/// An emulated adapter. Its number is its PCI slot.
#[derive(Clone, Copy, Debug)]
pub enum Adapter {
    E1000 = 0x10,
    E1000e = 0x11,
    Virtio = 0x12,
    /// The only one that can be suspended. The slot is that of its controller.
    Usb = 0x13,
}

/// Like [`lab`], but in the guest. Everything there is some twenty times slower.
pub fn guest(test: impl FnOnce(&Lab)) {
    static GUEST: LazyLock<Result<Mutex<Guest>, String>> = LazyLock::new(|| Guest::boot().map(Mutex::new));
    if is_inside() {
        return lab(test);
    }
    if env::consts::ARCH != "x86_64" {
        return skip("the guest runs the host's programs, so the host must be x86-64");
    }
    if !have(&["qemu-system-x86_64", "busybox", "cpio", "apt-get"]) {
        return;
    }
    let guest = match &*GUEST {
        Ok(guest) => guest,
        Err(cause) => return skip(cause),
    };
    let (program, name) = (env::current_exe().unwrap(), test_name());
    let ci = if env::var_os("CI").is_some() { "CI=1" } else { "" };
    let command = format!(
        "{INSIDE}=1 {ci} PATH='{}' '{}' --exact {name} --include-ignored --nocapture",
        path(),
        program.display()
    );
    let report = guest.lock().unwrap_or_else(PoisonError::into_inner).run(&command);
    judge(&report, "");
}

pub(super) fn is_inside() -> bool {
    env::var_os(INSIDE).is_some()
}

struct Guest {
    input: std::process::ChildStdin,
    lines: Receiver<String>,
    /// Whether it has taken every command so far to its end.
    ready: bool,
}

impl Guest {
    fn boot() -> Result<Self, String> {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("guest");
        let prepare = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/guest/prepare");
        let prepared = Command::new(prepare).arg(&directory).output().unwrap();
        if !prepared.status.success() {
            return Err(format!("cannot unpack Debian's kernel: {}", text(&prepared.stderr).replace('\n', " ")));
        }
        let ((give_input, input), (give_line, lines)) = (channel(), channel());
        // QEMU dies with the thread that started it, so that thread must last as long as the process.
        thread::spawn(move || {
            let mut qemu = qemu(&directory).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            give_input.send(qemu.stdin.take().unwrap()).unwrap();
            forward(BufReader::new(qemu.stdout.take().unwrap()), &give_line);
            qemu.wait().unwrap();
        });
        let mut guest = Self { input: input.recv().unwrap(), lines, ready: false };
        guest.await_ready();
        Ok(guest)
    }

    /// Runs a shell command, and returns what it printed.
    fn run(&mut self, command: &str) -> String {
        assert!(std::mem::take(&mut self.ready), "the guest hung in an earlier test");
        writeln!(self.input, "{command}").unwrap();
        self.await_ready()
    }

    fn await_ready(&mut self) -> String {
        let mut report = String::new();
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            if line.ends_with(READY) {
                self.ready = true;
                return report;
            }
            match line.strip_suffix(ALIVE) {
                Some(interrupted) => report.push_str(interrupted),
                None => report.extend([&line, "\n"]),
            }
        }
        let console = fs::read(concat!(env!("CARGO_TARGET_TMPDIR"), "/guest/console.log")).unwrap_or_default();
        panic!("the guest has stopped:\n{report}\n{}", text(&console));
    }
}

fn forward(output: impl BufRead, lines: &Sender<String>) {
    output.split(b'\n').map_while(Result::ok).for_each(|line| _ = lines.send(text(&line)));
}

fn qemu(directory: &Path) -> Command {
    let monitor = format!("socket,abstract=on,path=kmibd-guest-{}", std::process::id());
    let options = format!(
        "-nodefaults -display none -no-reboot -accel tcg -icount shift=2 -rtc clock=vm -m 768 -kernel vmlinuz -initrd initrd
         -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap
         -chardev {monitor},id=monitor,server=on,wait=off -mon monitor -chardev {monitor},id=to-monitor
         -serial file:console.log -serial stdio -serial chardev:to-monitor"
    );
    let mut qemu = Command::new("setpriv");
    qemu.args(["--pdeathsig", "KILL", "qemu-system-x86_64"]).args(options.split_whitespace()).current_dir(directory);
    // With MSI-X, QEMU's e1000e does not tell its driver that the cable is out.
    qemu.args(["-append", "console=ttyS0 quiet panic=-1 pci=nomsi mitigations=off cryptomgr.notests no_timer_check"]);
    for adapter in [Adapter::E1000, Adapter::E1000e, Adapter::Virtio] {
        let (model, slot) = (adapter.model_and_driver().0, adapter as u8);
        qemu.args(["-netdev", &format!("hubport,id=port{slot},hubid=0")]);
        qemu.args(["-device", &format!("{model},id={adapter:?},netdev=port{slot},addr={slot:x},romfile=")]);
    }
    let controller = format!("{},addr={:x}", Adapter::Usb.model_and_driver().0, Adapter::Usb as u8);
    qemu.args(["-device", &controller, "-netdev", "hubport,id=usb,hubid=0", "-device", "usb-net,id=Usb,netdev=usb"]);
    // QEMU warns of a hub that is not connected to the host, which is the point.
    qemu.stderr(fs::File::create(directory.join("qemu.log")).unwrap());
    qemu
}

impl Adapter {
    fn model_and_driver(self) -> (&'static str, &'static str) {
        match self {
            Self::E1000 => ("e1000", "e1000"),
            Self::E1000e => ("e1000e", "e1000e"),
            Self::Virtio => ("virtio-net-pci", "virtio-pci"),
            Self::Usb => ("piix3-usb-uhci", "uhci_hcd"),
        }
    }

    /// Its directory in sysfs.
    pub fn device(self) -> String {
        format!("/sys/bus/pci/devices/0000:00:{:x}.0", self as u8)
    }
}

impl Lab {
    /// In the guest, gives the lab an adapter as the link `name`: freshly probed, down, and with its cable in.
    pub fn adapter(&self, adapter: Adapter, name: &str) {
        let (device, driver) = (adapter.device(), adapter.model_and_driver().1);
        self.set_cable(adapter, true);
        self.sh(&format!(
            "device={device}
             if [[ -e $device/driver ]]; then echo ${{device##*/}} >$device/driver/unbind; fi
             echo ${{device##*/}} >/sys/bus/pci/drivers/{driver}/bind
             nsenter --net=/dev/first-net unshare --mount sh -ec '
                 mount -t sysfs sysfs /sys
                 until link=$(find {device}/ -path \"*/net/*\" -prune -printf %f) && [ $link ]; do sleep 0.2; done
                 ip link set dev $link netns 1 name {name}'"
        ));
    }

    /// In the guest, loads a module that the kernel would not ask for by itself.
    pub fn modprobe(&self, module_and_options: &str) {
        let modules = concat!(env!("CARGO_TARGET_TMPDIR"), "/guest/modules");
        self.sh(&format!(
            "mkdir -p loader/lib/modules; cp $(command -v busybox) loader
             unshare --mount sh -ec 'mount --bind {modules} loader/lib/modules
                 chroot loader /busybox modprobe {module_and_options}'"
        ));
    }

    /// Plugs or pulls an adapter's cable, from QEMU's monitor.
    pub fn set_cable(&self, adapter: Adapter, plugged: bool) {
        fs::write("/dev/ttyS2", format!("set_link {adapter:?} {}\n", if plugged { "on" } else { "off" })).unwrap();
    }
}

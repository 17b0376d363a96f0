//! A second snmpd, for questions about how this host's snmpd was built. The running one may hide the answers behind its
//! views, or have kmibd give them. This one reads none of the host's files, so it runs no script and sends no trap.

use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::Manager;

/// It listens on a socket in a directory that only we may enter, and nowhere else.
const CONF: &str = "com2secunix us default us\ngroup us v2c us\nview us included .1\n\
                    access us \"\" any noauth exact us none none\n";
const START_TIMEOUT: Duration = Duration::from_secs(20);

/// Dropping it ends the process, and removes its files.
pub struct PrivateSnmpd {
    directory: PathBuf,
    child: Option<Child>,
}

impl PrivateSnmpd {
    /// `modules` is the value of its `-I`. That must leave out `smux`, which would listen on the network.
    pub fn start(program: &Path, modules: &str) -> io::Result<(Self, Manager)> {
        // A process ID would not do: anyone could take that name first, and each PID namespace has the same IDs.
        let directory = std::env::temp_dir().join(format!("kmibd-snmpd-{:016x}", crate::usm::random()));
        fs::DirBuilder::new().mode(0o700).create(&directory)?;
        let (socket, mut this) = (directory.join("socket"), Self { directory, child: None });
        fs::write(this.directory.join("conf"), CONF)?;
        let child = Command::new(program)
            .args(["-f", "-r", "-C", "-c", "conf", "-Ln", "-I", modules])
            .arg(format!("unix:{}", socket.display()))
            .current_dir(&this.directory)
            .env("MIBS", "")
            .env("SNMP_PERSISTENT_DIR", &this.directory)
            .env_remove("NOTIFY_SOCKET")
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let (child, deadline) = (this.child.insert(child), Instant::now() + START_TIMEOUT);
        let stream = loop {
            match UnixStream::connect(&socket) {
                Err(_) if child.try_wait()?.is_none() && Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(20));
                }
                connected => break connected?,
            }
        };
        Ok((this, Manager { socket: stream.into(), community: "us".into() }))
    }
}

impl Drop for PrivateSnmpd {
    fn drop(&mut self) {
        self.child.iter_mut().for_each(|child| _ = child.kill().and_then(|()| child.wait()));
        _ = fs::remove_dir_all(&self.directory);
    }
}

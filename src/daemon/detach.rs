//! Going into the background, as mibiisa and snmpd do. The command returns once the agent answers, or with its error.

use std::fs::File;
use std::io::{self, PipeWriter, Read, Write};
use std::process::exit;

use nix::sys::stat::{SFlag, fstat};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, dup2_stderr, dup2_stdin, dup2_stdout, setsid};

use crate::logging::{self, Destination};
use crate::sys;

/// The process that was started, which waits for word from the one that serves.
pub struct Parent(PipeWriter);

/// Returns in a new process, in a session of its own. There must be no other thread yet.
pub fn detach() -> io::Result<Parent> {
    let (mut reader, writer) = io::pipe()?;
    let ForkResult::Parent { child } = sys::fork()? else {
        setsid()?;
        return Ok(Parent(writer));
    };
    drop(writer);
    if reader.read_exact(&mut [0]).is_ok() {
        exit(0);
    }
    exit(if let WaitStatus::Exited(_, code) = waitpid(child, None)? { code } else { 1 })
}

impl Parent {
    /// Moves the log to `destinations`, closes the caller's standard streams, and lets it exit. A stream stays open if
    /// it is among those destinations. So does standard output, for debug output.
    pub fn release(mut self, destinations: Vec<Destination>) -> io::Result<()> {
        let null = File::options().read(true).write(true).open("/dev/null")?;
        // The destinations get descriptors of their own.
        logging::send_to(destinations, true)?;
        // A pipe must be closed: a shell that reads our output, as in `$(mibiisa)`, would wait for as long as it is open.
        let kind = SFlag::from_bits_truncate(fstat(io::stdout())?.st_mode) & SFlag::S_IFMT;
        if [SFlag::S_IFIFO, SFlag::S_IFSOCK].contains(&kind) && logging::debug_level() == 0 {
            dup2_stdout(&null)?;
        }
        dup2_stdin(&null).and(dup2_stderr(&null))?;
        // A parent that was killed meanwhile is no reason to stop.
        _ = self.0.write_all(&[0]);
        Ok(())
    }
}

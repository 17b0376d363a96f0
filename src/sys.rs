//! The only `unsafe` code: calls that no crate wraps safely.

#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

use nix::errno::Errno;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Lets the runtime tell when a non-blocking descriptor is ready.
pub fn watch(descriptor: OwnedFd, interest: Interest) -> io::Result<AsyncFd<OwnedFd>> {
    // SAFETY: an `OwnedFd` stays open, and the same, for as long as the `AsyncFd` owns it.
    Ok(unsafe { AsyncFd::register_with_interest(descriptor, interest) }?)
}

/// Has each large snapshot mapped by itself, so that its memory goes back to the kernel when it is replaced. Left
/// alone, glibc stops doing that once one has been freed, and keeps the space in a heap for each worker.
///
/// The heap may keep a megabyte spare. With less, the buffer of each netlink dump would grow it and shrink it again.
pub fn tune_allocator() {
    #[cfg(target_env = "gnu")]
    for (setting, value) in
        [(libc::M_MMAP_THRESHOLD, 512 << 10), (libc::M_TRIM_THRESHOLD, 1 << 20), (libc::M_ARENA_MAX, 1)]
    {
        // SAFETY: it takes no pointers, and is called before there are other threads.
        unsafe { libc::mallopt(setting, value) };
    }
}

/// The identifier that `hostid` prints. It may wait for the resolver.
pub fn host_id() -> u32 {
    // SAFETY: it takes no arguments, and is thread-safe.
    unsafe { libc::gethostid() as u32 }
}

/// The kernel's jiffies, in hundredths of a second.
pub fn times() -> u32 {
    // SAFETY: the only pointer is null, which Linux allows.
    unsafe { libc::times(std::ptr::null_mut()) as u32 }
}

/// Sends any signal, a real-time one too, to the process whose directory in /proc is `process`.
pub fn pidfd_send_signal(process: BorrowedFd, signal: i32) -> io::Result<()> {
    let no_details = std::ptr::null::<libc::siginfo_t>();
    // SAFETY: the only pointer is null, which the kernel allows.
    let result = unsafe { libc::syscall(libc::SYS_pidfd_send_signal, process.as_raw_fd(), signal, no_details, 0) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Forks the process, which must have only this thread.
pub fn fork() -> io::Result<nix::unistd::ForkResult> {
    if std::fs::read_dir("/proc/self/task")?.count() > 1 {
        return Err(io::Error::other("cannot detach once there are threads"));
    }
    // SAFETY: no other thread exists that could hold a lock, so the child may do all that the parent may.
    Ok(unsafe { nix::unistd::fork() }?)
}

/// Memory for SIOCETHTOOL. The kernel decides how much it writes, so the buffer ends in pages that it cannot write:
/// a reply that is too long fails with EFAULT. Only the pages that a reply has reached take up memory.
pub struct EthtoolBuffer(*mut u8);

impl EthtoolBuffer {
    /// A whole number of pages on any machine.
    const GUARD_LEN: usize = 256 * 1024;
    /// Room for the names of 49,000 statistics.
    const LEN: usize = 6 * Self::GUARD_LEN;

    pub fn new() -> io::Result<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new mapping, at an address of the kernel's choice, overlaps nothing.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), Self::LEN + Self::GUARD_LEN, libc::PROT_NONE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let buffer = Self(start.cast());
        // SAFETY: the range lies within that mapping.
        Errno::result(unsafe { libc::mprotect(start, Self::LEN, libc::PROT_READ | libc::PROT_WRITE) })?;
        Ok(buffer)
    }

    /// Gives the link called `name` an ethtool command's struct, and returns the whole buffer with the reply in it.
    pub fn exchange(&mut self, socket: BorrowedFd, name: &[u8], request: &[u8]) -> io::Result<&[u8]> {
        // SAFETY: these bytes are mapped, initialised and ours alone, for as long as `self` is borrowed.
        let bytes = unsafe { std::slice::from_raw_parts_mut(self.0, Self::LEN) };
        bytes[..request.len()].copy_from_slice(request);
        // SAFETY: no ethtool struct holds a pointer, and the kernel fills one from its start, so the guard stops it.
        unsafe { device_ioctl(socket, name, libc::SIOCETHTOOL as _, bytes.as_mut_ptr().cast()) }?;
        Ok(bytes)
    }
}

impl Drop for EthtoolBuffer {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and nothing borrows from it any more.
        unsafe { libc::munmap(self.0.cast(), Self::LEN + Self::GUARD_LEN) };
    }
}

/// Runs an ioctl that takes an `ifreq` with a pointer in it.
///
/// # Safety
///
/// `ifru_data` must be valid for all that the kernel reads or writes for `number`.
unsafe fn device_ioctl(
    socket: BorrowedFd,
    name: &[u8],
    number: libc::c_ulong,
    ifru_data: *mut libc::c_char,
) -> io::Result<()> {
    let mut ifr_name = [0; libc::IFNAMSIZ];
    ifr_name[..libc::IFNAMSIZ - 1].iter_mut().zip(name).for_each(|(to, &from)| *to = from as libc::c_char);
    let ifr_ifru = libc::__c_anonymous_ifr_ifru { ifru_data };
    let mut request = libc::ifreq { ifr_name, ifr_ifru };
    // SAFETY: `request` outlives the call, and the caller vouches for what it points to.
    let result = unsafe { libc::ioctl(socket.as_raw_fd(), number as _, &mut request) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// BRCTL_GET_BRIDGE_INFO: the `struct __bridge_info` of the bridge called `name`.
pub fn get_bridge_info(socket: BorrowedFd, name: &[u8]) -> io::Result<[u8; 72]> {
    const SIOCDEVPRIVATE: libc::c_ulong = 0x89f0;
    const BRCTL_GET_BRIDGE_INFO: usize = 6;
    let mut info = [0; _];
    let mut arguments = [BRCTL_GET_BRIDGE_INFO, info.as_mut_ptr().expose_provenance(), 0, 0];
    // SAFETY: a bridge reads four words, and writes the 72 bytes of the struct to the address in the second.
    unsafe { device_ioctl(socket, name, SIOCDEVPRIVATE, arguments.as_mut_ptr().cast()) }?;
    Ok(info)
}

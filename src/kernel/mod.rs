//! Linux as plain structs, and the writes to it. It knows no OID.
//!
//! Each file reads one subject from netlink, /proc or an ioctl, afresh at every call. `cache` keeps the results, and
//! `mibs` maps them to objects. Calls here may block, so those layers make them on a worker thread.
//!
//! Every ifindex that comes from the kernel or goes to it must pass through [`if_index`].

pub mod activity;
pub mod address;
pub mod boot;
pub mod bridge;
pub mod cpu;
pub mod device;
pub mod disks;
pub mod ethtool;
pub mod if_index;
pub mod ipv6_link;
pub mod link;
pub mod link_filter;
pub mod link_stats;
pub mod memory;
pub mod mounts;
pub mod neighbour;
pub mod netlink;
pub mod packages;
pub mod pci_ids;
pub mod process;
pub mod programs;
pub mod qdisc;
pub mod route;
pub mod sensors;
pub mod snmp_stats;
pub mod socket;
pub mod socket_owners;
pub mod sysctl;
pub mod ticks;
pub mod unix_socket;

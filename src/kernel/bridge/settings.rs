//! A bridge's settings, and its view of the spanning tree, from RTM_GETLINK.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;

use libc::{IFLA_INFO_DATA, IFLA_INFO_KIND, IFLA_LINKINFO};

use super::BridgeId;
use crate::kernel::link::{self, HEADER_LEN};
use crate::kernel::netlink::{Fields, Message, Socket};
use crate::kernel::ticks;
use crate::sys;

const IFLA_BR_STP_STATE: u16 = 5;
const IFLA_BR_PRIORITY: u16 = 6;
const IFLA_BR_VLAN_FILTERING: u16 = 7;
const IFLA_BR_ROOT_ID: u16 = 10;
const IFLA_BR_BRIDGE_ID: u16 = 11;
const IFLA_BR_ROOT_PORT: u16 = 12;
const IFLA_BR_ROOT_PATH_COST: u16 = 13;
const IFLA_BR_FDB_FLUSH: u16 = 21;
const IFLA_BR_FDB_MAX_LEARNED: u16 = 49;

/// The times of a bridge, by their IFLA_BR attribute. All are in hundredths of a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timer {
    ForwardDelay = 1,
    HelloTime = 2,
    MaxAge = 3,
    Ageing = 4,
}

/// The times that the root dictates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timers {
    pub max_age: u32,
    pub hello_time: u32,
    pub forward_delay: u32,
}

/// Who runs the spanning tree.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Stp {
    #[default]
    Off,
    Kernel,
    /// A daemon such as mstpd, which tells the kernel the ports' states and nothing else.
    Daemon,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub index: u32,
    pub id: BridgeId,
    pub stp: Stp,
    pub root: BridgeId,
    /// The kernel's number of the port that leads to the root. 0 on the root.
    pub kernel_root_port: u16,
    pub root_cost: u32,
    /// Those in use, which are the root's.
    pub timers: Timers,
    pub ageing: u32,
    pub vlan_filtering: bool,
    /// How many addresses it may learn.
    pub learning_limit: Option<u32>,
}

impl Settings {
    /// Reads an RTM_NEWLINK, if it is a bridge's.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let info = payload.get(HEADER_LEN..)?.attribute(IFLA_LINKINFO)?;
        info.attribute(IFLA_INFO_KIND).filter(|kind| kind.c_string() == b"bridge")?;
        let data = info.attribute(IFLA_INFO_DATA)?;
        let number = |kind| data.attribute(kind)?.u32_at(0);
        Some(Self {
            index: payload.u32_at(4)?,
            id: data.attribute(IFLA_BR_BRIDGE_ID)?.array_at(0)?,
            stp: match number(IFLA_BR_STP_STATE)? {
                0 => Stp::Off,
                1 => Stp::Kernel,
                _ => Stp::Daemon,
            },
            root: data.attribute(IFLA_BR_ROOT_ID)?.array_at(0)?,
            kernel_root_port: data.attribute(IFLA_BR_ROOT_PORT)?.u16_at(0)?,
            root_cost: number(IFLA_BR_ROOT_PATH_COST)?,
            timers: Timers {
                max_age: number(Timer::MaxAge as u16)?,
                hello_time: number(Timer::HelloTime as u16)?,
                forward_delay: number(Timer::ForwardDelay as u16)?,
            },
            ageing: number(Timer::Ageing as u16)?,
            vlan_filtering: data.attribute(IFLA_BR_VLAN_FILTERING).is_some_and(|on| on != [0]),
            learning_limit: number(IFLA_BR_FDB_MAX_LEARNED).filter(|&limit| limit > 0),
        })
    }

    pub fn priority(&self) -> u16 {
        u16::from_be_bytes([self.id[0], self.id[1]])
    }

    pub fn is_root(&self) -> bool {
        self.root == self.id
    }

    /// The times that this bridge, called `name`, would dictate as the root. Netlink has only those in use.
    pub fn read_own_timers(&self, name: &[u8]) -> Option<Timers> {
        if self.is_root() {
            return Some(self.timers);
        }
        let info = sys::get_bridge_info(UnixDatagram::unbound().ok()?.as_fd(), name).ok()?;
        // The kernel leaves two of the three in jiffies.
        let jiffy = ticks::jiffy()?;
        let converted = |offset| u32::try_from(((jiffy * info.u32_at(offset)?).as_millis() + 5) / 10).ok();
        Some(Timers { max_age: converted(32)?, hello_time: converted(36)?, forward_delay: info.u32_at(40)? })
    }
}

pub fn dump() -> io::Result<Vec<Settings>> {
    let request = link::message(libc::RTM_GETLINK, libc::AF_UNSPEC, 0, 0, 0)
        .nested(IFLA_LINKINFO, |info| info.attribute(IFLA_INFO_KIND, b"bridge\0"));
    Socket::route()?.collect(&request, Settings::parse)
}

pub fn set_priority(index: u32, priority: u16) -> io::Result<()> {
    set(index, IFLA_BR_PRIORITY, &priority.to_ne_bytes())
}

pub fn set_timer(index: u32, timer: Timer, hundredths: u32) -> io::Result<()> {
    set(index, timer as u16, &hundredths.to_ne_bytes())
}

pub fn forget_learned_addresses(index: u32) -> io::Result<()> {
    set(index, IFLA_BR_FDB_FLUSH, &[])
}

fn set(index: u32, attribute: u16, value: &[u8]) -> io::Result<()> {
    let info = |info: Message| {
        info.attribute(IFLA_INFO_KIND, b"bridge\0").nested(IFLA_INFO_DATA, |data| data.attribute(attribute, value))
    };
    Socket::route()?.change(&link::message(libc::RTM_NEWLINK, libc::AF_UNSPEC, index, 0, 0).nested(IFLA_LINKINFO, info))
}

//! A bridge's settings, and its view of the spanning tree, from RTM_GETLINK.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;

use libc::{IFLA_INFO_DATA, IFLA_INFO_KIND, IFLA_LINKINFO};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::link::{BridgeBooleanOptionFlags, BridgeBooleanOptions};
use netlink_packet_route::link::{BridgeStpState, InfoBridge, InfoData, InfoKind, LinkAttribute, LinkHeader, LinkInfo};

use super::{BridgeId, bridge_id};
use crate::kernel::netlink::{Fields, Socket};
use crate::kernel::{if_index, link, ticks};
use crate::sys;

/// The times that can be set on a bridge. All are in hundredths of a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timer {
    ForwardDelay,
    HelloTime,
    MaxAge,
    Ageing,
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
    /// Whether it learns nothing from link-local frames, such as those of LLDP.
    pub no_linklocal_learn: bool,
}

impl Settings {
    /// Reads an RTM_NEWLINK, if it is a bridge's.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = LinkHeader::parse(payload).ok()?;
        let info = payload.after(&header).attribute(IFLA_LINKINFO)?;
        info.attribute(IFLA_INFO_KIND).filter(|kind| kind.c_string() == b"bridge")?;
        let mut bridge = Self { index: if_index::served(header.index), ..Self::default() };
        for attribute in info.attribute(IFLA_INFO_DATA)?.decoded() {
            match attribute {
                InfoBridge::BridgeId(id) => bridge.id = bridge_id(id),
                InfoBridge::StpState(BridgeStpState::Disabled) => bridge.stp = Stp::Off,
                InfoBridge::StpState(BridgeStpState::KernelStp) => bridge.stp = Stp::Kernel,
                InfoBridge::StpState(_) => bridge.stp = Stp::Daemon,
                InfoBridge::RootId(id) => bridge.root = bridge_id(id),
                InfoBridge::RootPort(number) => bridge.kernel_root_port = number,
                InfoBridge::RootPathCost(cost) => bridge.root_cost = cost,
                InfoBridge::MaxAge(time) => bridge.timers.max_age = time,
                InfoBridge::HelloTime(time) => bridge.timers.hello_time = time,
                InfoBridge::ForwardDelay(time) => bridge.timers.forward_delay = time,
                InfoBridge::AgeingTime(time) => bridge.ageing = time,
                InfoBridge::VlanFiltering(on) => bridge.vlan_filtering = on,
                InfoBridge::FdbMaxLearned(limit @ 1..) => bridge.learning_limit = Some(limit),
                InfoBridge::MultiBoolOpt(options) => {
                    bridge.no_linklocal_learn = options.value.contains(BridgeBooleanOptionFlags::NoLinkLocalLearn);
                }
                _ => {}
            }
        }
        Some(bridge)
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
        // The offsets of bridge_max_age, bridge_hello_time and bridge_forward_delay in `struct __bridge_info`.
        let [max_age, hello_time, forward_delay] = [32, 36, 40].map(|offset| info.u32_at(offset));
        // The kernel converts only the forward delay to hundredths of a second, and leaves the other two in jiffies.
        let jiffy = ticks::jiffy()?;
        let hundredths = |jiffies: u32| u32::try_from(((jiffy * jiffies).as_millis() + 5) / 10).ok();
        Some(Timers {
            max_age: hundredths(max_age?)?,
            hello_time: hundredths(hello_time?)?,
            forward_delay: forward_delay?,
        })
    }
}

pub fn dump() -> io::Result<Vec<Settings>> {
    let only_bridges = LinkAttribute::LinkInfo(vec![LinkInfo::Kind(InfoKind::Bridge)]);
    let request = link::message(libc::RTM_GETLINK, AddressFamily::Unspec, 0).attribute(only_bridges);
    Socket::route()?.collect(&request, Settings::parse)
}

pub fn set_priority(index: u32, priority: u16) -> io::Result<()> {
    set(index, InfoBridge::Priority(priority))
}

pub fn set_timer(index: u32, timer: Timer, hundredths: u32) -> io::Result<()> {
    let setting = match timer {
        Timer::ForwardDelay => InfoBridge::ForwardDelay(hundredths),
        Timer::HelloTime => InfoBridge::HelloTime(hundredths),
        Timer::MaxAge => InfoBridge::MaxAge(hundredths),
        Timer::Ageing => InfoBridge::AgeingTime(hundredths),
    };
    set(index, setting)
}

pub fn stop_linklocal_learning(index: u32) -> io::Result<()> {
    let option = BridgeBooleanOptionFlags::NoLinkLocalLearn;
    set(index, InfoBridge::MultiBoolOpt(BridgeBooleanOptions { value: option, mask: option }))
}

pub fn forget_learned_addresses(index: u32) -> io::Result<()> {
    set(index, InfoBridge::FdbFlush)
}

fn set(index: u32, setting: InfoBridge) -> io::Result<()> {
    let info = vec![LinkInfo::Kind(InfoKind::Bridge), LinkInfo::Data(InfoData::Bridge(vec![setting]))];
    let request = link::message(libc::RTM_NEWLINK, AddressFamily::Unspec, index);
    Socket::route()?.change(&request.attribute(LinkAttribute::LinkInfo(info)))
}

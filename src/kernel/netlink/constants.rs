//! Message and attribute types that `netlink-packet-route` keeps private, and that `libc` lacks or has only for glibc.
//!
//! `linux-raw-sys` generates them from the kernel's headers, as enums. Here they become the `u16` that netlink carries.

use linux_raw_sys::netlink::{self as uapi, nlmsgerr_attrs, rtattr_type_t};

macro_rules! as_u16 {
    ($source:ident: $($name:ident),+) => {
        $(pub const $name: u16 = $source::$name as u16;)+
    };
}

as_u16!(nlmsgerr_attrs: NLMSGERR_ATTR_MSG);
as_u16!(rtattr_type_t: RTA_ENCAP, RTA_ENCAP_TYPE, RTA_NH_ID, RTA_PREF, RTA_VIA);
as_u16!(uapi: IFLA_INET6_CONF, IFLA_INET6_STATS, IFLA_VRF_TABLE, IFLA_VXLAN_LINK);
as_u16!(uapi: IFLA_STATS_LINK_64, IFLA_STATS_LINK_XSTATS_SLAVE, LINK_XSTATS_TYPE_BRIDGE);
as_u16!(uapi: NDA_FLAGS_EXT, NDA_MASTER, NDA_PROTOCOL, NDTA_PARMS);
as_u16!(uapi: RTM_GETNEXTHOP);

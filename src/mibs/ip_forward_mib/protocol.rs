//! How a route was learned. Each route table has its own enumeration, and the older ones have fewer values.

use super::row::Row;
use crate::smi::enumeration;

// The kernel's RTPROT constants, and the two that FRR adds.
const RTPROT_RA: u8 = 9;
const RTPROT_DHCP: u8 = 16;
const RTPROT_BGP: u8 = 186;
const RTPROT_ISIS: u8 = 187;
const RTPROT_OSPF: u8 = 188;
const RTPROT_RIP: u8 = 189;
const RTPROT_RIPNG: u8 = 190;
const RTPROT_EIGRP: u8 = 192;
const RTPROT_ZSTATIC: u8 = 196;

/// Declares an enumeration, with the kernel's protocols that each value stands for.
macro_rules! protocols {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $number:literal $label:literal for $kernel:pat,)+ }) => {
        enumeration! {
            $(#[$meta])*
            pub enum $name { Other = 1 "other", $($variant = $number $label),+ }
        }

        impl $name {
            pub fn of(row: &Row) -> Self {
                match row.path.route.protocol {
                    $($kernel => Self::$variant,)+
                    _ => Self::Other,
                }
            }
        }
    };
}

protocols! {
    /// IANAipRouteProtocol.
    InetProtocol {
        Local = 2 "local" for libc::RTPROT_KERNEL,
        Netmgmt = 3 "netmgmt" for libc::RTPROT_BOOT | libc::RTPROT_STATIC | RTPROT_ZSTATIC,
        Icmp = 4 "icmp" for libc::RTPROT_REDIRECT | RTPROT_RA,
        Rip = 8 "rip" for RTPROT_RIP | RTPROT_RIPNG,
        IsIs = 9 "isIs" for RTPROT_ISIS,
        Ospf = 13 "ospf" for RTPROT_OSPF,
        Bgp = 14 "bgp" for RTPROT_BGP,
        CiscoEigrp = 16 "ciscoEigrp" for RTPROT_EIGRP,
        Dhcp = 19 "dhcp" for RTPROT_DHCP,
    }
}

protocols! {
    CidrProtocol {
        Local = 2 "local" for libc::RTPROT_KERNEL,
        Netmgmt = 3 "netmgmt" for libc::RTPROT_BOOT | libc::RTPROT_STATIC | RTPROT_ZSTATIC,
        Icmp = 4 "icmp" for libc::RTPROT_REDIRECT | RTPROT_RA,
        Rip = 8 "rip" for RTPROT_RIP,
        IsIs = 9 "isIs" for RTPROT_ISIS,
        Ospf = 13 "ospf" for RTPROT_OSPF,
        Bgp = 14 "bgp" for RTPROT_BGP,
        CiscoEigrp = 16 "ciscoEigrp" for RTPROT_EIGRP,
    }
}

protocols! {
    /// RFC 1213 counts a static route as local. Its successors call it netmgmt.
    Mib2Protocol {
        Local = 2 "local" for libc::RTPROT_KERNEL | libc::RTPROT_BOOT | libc::RTPROT_STATIC | RTPROT_ZSTATIC,
        Icmp = 4 "icmp" for libc::RTPROT_REDIRECT | RTPROT_RA,
        Rip = 8 "rip" for RTPROT_RIP,
        IsIs = 9 "is-is" for RTPROT_ISIS,
        Ospf = 13 "ospf" for RTPROT_OSPF,
        Bgp = 14 "bgp" for RTPROT_BGP,
    }
}

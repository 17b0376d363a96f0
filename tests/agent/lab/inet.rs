//! An InetAddressType with its InetAddress, as part of an index (RFC 4001).

use std::net::IpAddr;

/// The arcs of `10.77.1.1`, `fd77::1`, `fe80::1%7` with its zone, or `-` for unknown.
#[track_caller]
pub fn inet_address(text: &str) -> String {
    let (address, zone) = text.split_once('%').map_or((text, None), |(address, zone)| (address, Some(zone)));
    let (mut kind, mut octets) = match (address != "-").then(|| address.parse().unwrap()) {
        None => (0, Vec::new()),
        Some(IpAddr::V4(address)) => (1, address.octets().into()),
        Some(IpAddr::V6(address)) => (2, address.octets().into()),
    };
    if let Some(zone) = zone {
        kind += 2;
        octets.extend(zone.parse::<u32>().unwrap().to_be_bytes());
    }
    octets.iter().fold(format!("{kind}.{}", octets.len()), |arcs, octet| format!("{arcs}.{octet}"))
}

/// The reverse of [`inet_address`], from the front of `arcs`.
pub fn take_inet_address<'a>(arcs: &mut impl Iterator<Item = &'a str>) -> String {
    let mut octet = || arcs.next().unwrap().parse::<u8>().unwrap();
    let v6 = |octet: &mut dyn FnMut() -> u8| IpAddr::from([(); 16].map(|()| octet()));
    match [octet(), octet()] {
        [0, 0] => "-".into(),
        [1, 4] => IpAddr::from([(); 4].map(|()| octet())).to_string(),
        [2, 16] => v6(&mut octet).to_string(),
        [4, 20] => format!("{}%{}", v6(&mut octet), u32::from_be_bytes([(); 4].map(|()| octet()))),
        other => panic!("{other:?} is no address type and length"),
    }
}

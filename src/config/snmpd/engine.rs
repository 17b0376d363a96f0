//! What the files say of the SNMPv3 engine: how its ID is made, and what its last start has saved.

use super::directive::leading_number;
use super::{Conf, Directive, Findings};
use crate::smi::ShortString;
use crate::usm::Clock;
use crate::usm::saved::take_octets;

/// net-snmp's enterprise number, with the bit that says that a format follows (RFC 3411 §5).
const PREFIX: [u8; 4] = [0x80, 0, 0x1f, 0x88];
const TEXT_FORMAT: u8 = 4;

#[derive(Clone, Default, PartialEq)]
pub enum IdSource {
    /// The one that was saved, or else a random one.
    #[default]
    Saved,
    Given(ShortString),
    /// The address that the host's name has.
    Ipv4,
    /// The address of the link with this name.
    Mac(String),
}

/// What the last start has saved.
#[derive(Clone, Copy, Default)]
pub struct LastStart {
    pub id: Option<ShortString>,
    pub boots: u32,
}

impl IdSource {
    pub fn read(conf: &Conf, findings: &mut Findings) -> Self {
        let given = |line: &Directive| match &*line.keyword {
            "engineid" => id_in_format(TEXT_FORMAT, &line.octets_of(&line.arguments)).ok_or("it has over 27 octets"),
            _ => octets(line).filter(|id| id.len() >= 5).ok_or("it takes 5 to 32 octets, in hex after 0x"),
        };
        let given =
            conf.valued(&["engineid", "exactengineid"]).filter_map(|line| findings.obey(line, given(line))).last();
        let link = conf.valued(&["engineidnic"]).next_back().map_or("eth0", |line| &line.arguments);
        match (given, conf.valued(&["engineidtype"]).next_back().map(|line| leading_number(&line.arguments))) {
            (Some(id), _) => Self::Given(id),
            (None, Some(Some(3))) => Self::Mac(link.into()),
            // snmpd makes the same of 2, which stands for IPv6, and of any other value.
            (None, Some(_)) => Self::Ipv4,
            (None, None) => Self::Saved,
        }
    }
}

impl LastStart {
    /// Where several lines count the boots, the highest number is the safe one.
    pub fn read<'a>(lines: impl Iterator<Item = &'a Directive>) -> Self {
        lines.fold(Self::default(), |last, line| match (&*line.keyword, leading_number(&line.arguments)) {
            ("oldengineid", _) => Self { id: octets(line).filter(|id| !id.is_empty()).or(last.id), ..last },
            ("engineboots", Some(boots)) => {
                Self { boots: boots.clamp(last.boots.into(), Clock::MAX.into()) as u32, ..last }
            }
            _ => last,
        })
    }
}

/// An engine ID as net-snmp makes them.
pub fn id_in_format(format: u8, data: &[u8]) -> Option<ShortString> {
    ShortString::new(&[&PREFIX[..], &[format], data].concat())
}

fn octets(line: &Directive) -> Option<ShortString> {
    ShortString::new(&take_octets(&mut &*line.arguments)?)
}

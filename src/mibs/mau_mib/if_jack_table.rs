//! ifJackTable (RFC 4836): the connectors.

use super::{Mau, Maus, ONLY_INDEX};
use crate::kernel::ethtool::{Connector, Port};
use crate::mibs::if_mib::Row;
use crate::smi::{Part, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    pub enum JackType {
        Other = 1 "other",
        Rj45 = 2 "rj45",
        Bnc = 5 "bnc",
        FemaleAui = 6 "fAUI",
        FiberSc = 8 "fiberSC",
        MtRj = 12 "mtrj",
        Hssdc = 13 "hssdc",
        FiberLc = 14 "fiberLC",
        SfpPlusDa = 16 "sfpPlusDA",
    }
}

pub fn table(links: &Source<Vec<Row>>, maus: &Source<Maus>) -> Table<Row> {
    Table::new("ifJackTable", mib2![26, 2, 2], links, |link| (link.index, ONLY_INDEX, ONLY_INDEX))
        .index([Part::link("ifMauIfIndex"), Part::number("ifMauIndex"), Part::number("ifJackIndex")])
        .column_with(2, "ifJackType", maus, |link, maus| JackType::of(maus.of(link)))
        .note("The module's connector, or else what the driver's port implies. Absent if it names no port.")
}

impl JackType {
    /// `None` if there is no jack, as on a backplane or a virtual adapter.
    pub fn of(mau: Mau) -> Option<Self> {
        Some(match (mau.module.map(|module| module.connector), mau.modes.port) {
            (Some(Connector::Sc), _) => Self::FiberSc,
            (Some(Connector::Lc), _) => Self::FiberLc,
            (Some(Connector::MtRj), _) => Self::MtRj,
            (Some(Connector::Hssdc), _) => Self::Hssdc,
            (Some(Connector::DirectAttach), _) => Self::SfpPlusDa,
            (Some(Connector::Rj45), _) | (_, Port::TwistedPair) => Self::Rj45,
            (Some(Connector::Other), _) | (None, Port::Fibre | Port::DirectAttach | Port::Mii) => Self::Other,
            (None, Port::Bnc) => Self::Bnc,
            (None, Port::Aui) => Self::FemaleAui,
            (None, Port::Other) => return None,
        })
    }
}

//! Textual conventions that are used in several places.

super::enumeration! {
    pub enum RowStatus {
        Active = 1 "active",
        NotInService = 2 "notInService",
        NotReady = 3 "notReady",
        CreateAndGo = 4 "createAndGo",
        CreateAndWait = 5 "createAndWait",
        Destroy = 6 "destroy",
    }
}

super::enumeration! {
    /// The switch that many MIBs define alike, and Q-BRIDGE-MIB calls EnabledStatus.
    pub enum Enable {
        Enabled = 1 "enabled",
        Disabled = 2 "disabled",
    }
}

impl From<bool> for Enable {
    fn from(on: bool) -> Self {
        if on { Self::Enabled } else { Self::Disabled }
    }
}

super::enumeration! {
    pub enum StorageType {
        Other = 1 "other",
        Volatile = 2 "volatile",
        NonVolatile = 3 "nonVolatile",
        Permanent = 4 "permanent",
        ReadOnly = 5 "readOnly",
    }
}

/// The greatest length of an ifAlias, in octets (RFC 2863).
pub const MAX_ALIAS_LEN: usize = 64;

super::enumeration! {
    /// The values of IANAifType that Linux has.
    pub enum IfType {
        Other = 1 "other",
        EthernetCsmacd = 6 "ethernetCsmacd",
        Fddi = 15 "fddi",
        Ppp = 23 "ppp",
        SoftwareLoopback = 24 "softwareLoopback",
        Slip = 28 "slip",
        Arcnet = 35 "arcnet",
        Atm = 37 "atm",
        LocalTalk = 42 "localTalk",
        Hippi = 47 "hippi",
        PropVirtual = 53 "propVirtual",
        Ieee80211 = 71 "ieee80211",
        Hdlc = 118 "hdlc",
        Tunnel = 131 "tunnel",
        L2vlan = 135 "l2vlan",
        Ieee1394 = 144 "ieee1394",
        Ieee8023adLag = 161 "ieee8023adLag",
        Infiniband = 199 "infiniband",
        Bridge = 209 "bridge",
        Ieee802154 = 259 "ieee802154",
    }
}

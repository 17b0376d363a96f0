//! Textual conventions that several modules use (RFC 2579).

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

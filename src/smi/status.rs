//! Error statuses.

super::enumeration! {
    /// The error-status of a response (RFC 3416 §3).
    pub enum ErrorStatus {
        NoError = 0 "noError",
        TooBig = 1 "tooBig",
        NoSuchName = 2 "noSuchName",
        BadValue = 3 "badValue",
        ReadOnly = 4 "readOnly",
        GenErr = 5 "genErr",
        NoAccess = 6 "noAccess",
        WrongType = 7 "wrongType",
        WrongLength = 8 "wrongLength",
        WrongEncoding = 9 "wrongEncoding",
        WrongValue = 10 "wrongValue",
        NoCreation = 11 "noCreation",
        InconsistentValue = 12 "inconsistentValue",
        ResourceUnavailable = 13 "resourceUnavailable",
        CommitFailed = 14 "commitFailed",
        UndoFailed = 15 "undoFailed",
        AuthorizationError = 16 "authorizationError",
        NotWritable = 17 "notWritable",
        InconsistentName = 18 "inconsistentName",
    }
}

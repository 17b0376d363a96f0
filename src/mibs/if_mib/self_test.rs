//! A link's self-test, shared by ifTestTable and ifExtnsTestTable. A SET starts it, and it runs on in the background.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::Row;
use crate::cache::{Notes, blocking};
use crate::kernel::ethtool::Ethtool;
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Oid, enumeration, mib2};
use crate::tree::{Change, Plan, Refusal};

/// How long an owner has to start its test (RFC 2863, ifTestTable).
const OWNERSHIP_TIMEOUT: Duration = Duration::from_secs(5 * 60);

enumeration! {
    pub enum Outcome {
        None = 1 "none",
        Success = 2 "success",
        InProgress = 3 "inProgress",
        NotSupported = 4 "notSupported",
        UnableToRun = 5 "unAbleToRun",
        Failed = 7 "failed",
    }
}

#[derive(Clone)]
pub struct SelfTest {
    pub id: i32,
    pub owner: String,
    pub claimed: Option<Instant>,
    pub kind: Oid,
    pub outcome: Outcome,
    pub code: Oid,
}

impl Default for SelfTest {
    fn default() -> Self {
        // ifTestId is not saved across a restart, and such a TestAndIncr must start at a random value (RFC 2579).
        static FIRST_ID: LazyLock<i32> = LazyLock::new(|| RandomState::new().hash_one(()) as i32 & i32::MAX);
        let (kind, code) = (Oid::zero_dot_zero(), Oid::zero_dot_zero());
        Self { id: *FIRST_ID, owner: String::new(), claimed: None, kind, outcome: Outcome::None, code }
    }
}

impl SelfTest {
    pub fn is_in_use(&self) -> bool {
        self.outcome == Outcome::InProgress || self.claimed.is_some_and(|since| since.elapsed() < OWNERSHIP_TIMEOUT)
    }

    /// Takes the next value of the TestAndIncr.
    pub fn increment(&mut self) {
        self.id = self.id.checked_add(1).unwrap_or(0);
    }
}

/// The last test of each link.
pub fn all(host: &Host) -> Notes<SelfTest> {
    host.keep(|_| Notes::default())
}

/// The link's test entry, for a SET to change. Refused if the link is protected or a test is running.
pub fn idle(host: &Host, link: &Row) -> Result<SelfTest, Refusal> {
    host.guard(link)?;
    let idle = Some(all(host).of(link)).filter(|test| test.outcome != Outcome::InProgress);
    idle.ok_or(Refusal::because(ErrorStatus::InconsistentValue, "a test is running, and Linux cannot abort it"))
}

/// Stores `test`, and starts a test of `kind` if it is one that we can run. Any other but noTest gives notSupported(4).
pub fn plan(host: &Host, link: &Row, mut test: SelfTest, kind: Option<Oid>) -> Plan {
    // testFullDuplexLoopBack (RFC 1229) and dot3TestLoopBack (RFC 3635)
    let is_known = kind == Some(mib2![12, 4, 1]) || kind == Some(mib2![10, 7, 6, 2]);
    if let Some(kind) = kind {
        if kind != Oid::zero_dot_zero() && !is_known {
            (test.outcome, test.code, test.claimed) = (Outcome::NotSupported, Oid::zero_dot_zero(), None);
        }
        test.kind = kind;
    }
    let tests = all(host);
    let mut plan = vec![Change::new(tests.write(link, test), tests.write(link, tests.of(link)))];
    let link = link.clone();
    plan.extend(is_known.then(|| {
        Change::irreversible(async move {
            tests.update(&link, |test| (test.outcome, test.code) = (Outcome::InProgress, Oid::zero_dot_zero()));
            tokio::task::spawn_local(run(tests, link));
            Ok(())
        })
    }));
    plan
}

async fn run(tests: Notes<SelfTest>, link: Row) {
    let (tested, name) = (link.clone(), &link.label);
    let mut code = Oid::zero_dot_zero();
    let outcome = match blocking(move || Ethtool::open()?.self_test(&tested)).await {
        Ok(Ok(())) => {
            info!("{name} has passed its self-test");
            Outcome::Success
        }
        Ok(Err(steps)) => {
            warn!("{name} has failed its self-test: {}", steps.join(", "));
            if steps.iter().any(|step| step.to_lowercase().contains("loopback")) {
                code = mib2![10, 7, 7, 2]; // dot3ErrorLoopbackError
            }
            Outcome::Failed
        }
        Err(cause) if cause.kind() == io::ErrorKind::Unsupported => Outcome::NotSupported,
        Err(cause) => {
            warn!("cannot run the self-test of {name}: {cause}");
            Outcome::UnableToRun
        }
    };
    tests.update(&link, |test| (test.outcome, test.code, test.claimed) = (outcome, code, None));
}

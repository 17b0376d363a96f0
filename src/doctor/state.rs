//! Can kmibd read its state file, and replace it?

use std::path::Path;

use super::Status::{Fault, Ok};
use super::snmpd::{quote, quote_path};
use super::{Finding, user};
use crate::daemon::report::Daemon;
use crate::state::{Obstacle, Store};

const CHECK: &str = "state";

/// A running daemon answers for itself, since its sandbox may differ from what we see.
pub fn check(daemon: Option<&Daemon>, configured: &Path, unit: &str) -> Finding {
    let user = user::of(daemon);
    let (directory, obstacle) = match daemon.and_then(|daemon| daemon.report.state.clone()) {
        Some(state) => (state.directory, state.obstacle),
        None => {
            let obstacle = user::as_user(user.as_ref(), || Store::obstacle_in(configured)).ok().flatten();
            // systemd makes the unit's own directory at the start.
            let is_made_later = !configured.exists() && configured == Path::new("/var/lib").join(unit);
            (configured.into(), obstacle.filter(|_| !is_made_later))
        }
    };
    let restart = format!("systemctl restart {unit}");
    match obstacle {
        None => Finding::new(CHECK, Ok, format!("written values can be kept in {}", directory.display())),
        Some(Obstacle::File(cause)) => {
            Finding::new(CHECK, Fault, format!("{cause}. Until then, writes that must persist fail"))
        }
        Some(Obstacle::Directory(cause)) => {
            let message =
                format!("kmibd cannot write in {}: {cause}. Writes that must persist fail", directory.display());
            let owner = user.map_or("kmibd".into(), |user| quote(&user.name));
            Finding::new(CHECK, Fault, message).remedy([
                format!("install -d -m 755 -o {owner} {}", quote_path(&directory)),
                format!(
                    "# A directory other than /var/lib/{unit} also needs ReadWritePaths= in a drop-in of the unit."
                ),
                restart,
            ])
        }
    }
}

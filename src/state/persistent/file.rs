//! Writing the persistent file. It is read again for each save, and only our own lines are replaced, because snmpd keeps
//! more in it, and people add `createUser` lines while the agent runs.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use zeroize::Zeroizing;

use super::Saved;
use crate::smi::StorageType;
use crate::state::replace_file;
use crate::text::decode_file;
use crate::usm::LocalEngine;
use crate::usm::saved::{octets_word, parse_user, take_octets, user_line};

const HEADER: &str = "# The SNMP agent rewrites this file. Add nothing to it but createUser lines.\n";

pub struct PersistentFile {
    pub path: PathBuf,
    /// Earlier copies that snmpd has left. Their lines move into the file, as they would at snmpd's next save.
    pub backups: Vec<PathBuf>,
    /// The user and the group that the agent will run as. With `None`, the file keeps its owner.
    pub owner: Option<(u32, u32)>,
    /// Why the file could not be read at the start. It may count boots that we do not know of, so it is never written.
    pub sealed: Option<String>,
}

impl PersistentFile {
    /// A crash at any moment leaves either the old file or the new one.
    pub(super) fn save(&self, engine: &LocalEngine, old: &Saved, new: &Saved) -> io::Result<()> {
        let replace = || {
            let content = rewrite(&self.read()?, engine, old, new);
            let present_owner = fs::metadata(&self.path).ok().map(|file| (file.uid(), file.gid()));
            replace_file(&self.path, &content, 0o600, self.owner.or(present_owner))?;
            self.backups.iter().for_each(|backup| _ = fs::remove_file(backup));
            Ok(())
        };
        replace().map_err(|cause: io::Error| io::Error::other(format!("cannot save {}: {cause}", self.path.display())))
    }

    /// Counts this start when the disk has no room for a new file. A line more usually fits in the old one's last block.
    pub(super) fn append_boots(&self, engine: &LocalEngine) -> io::Result<()> {
        let content = self.read()?;
        let saved_id = |line: &[u8]| {
            let (keyword, arguments) = split(line);
            take_octets(&mut &**arguments).filter(|_| keyword == "oldengineid")
        };
        if content.split(|&byte| byte == b'\n').rev().find_map(saved_id).is_none_or(|id| *id != *engine.id) {
            return Err(io::ErrorKind::NotFound.into());
        }
        let mut file = File::options().append(true).custom_flags(libc::O_NOFOLLOW).open(&self.path)?;
        let new_line = if content.ends_with(b"\n") { "" } else { "\n" };
        file.write_all(format!("{new_line}engineBoots {}\n", engine.boots).as_bytes())?;
        file.sync_all()
    }

    fn read(&self) -> io::Result<Zeroizing<Vec<u8>>> {
        if let Some(reason) = &self.sealed {
            return Err(io::Error::other(reason.clone()));
        }
        let mut content = Zeroizing::new(Vec::new());
        for path in self.backups.iter().chain([&self.path]) {
            let part = match fs::read(path) {
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => continue,
                part => Zeroizing::new(part?),
            };
            if !content.is_empty() && !content.ends_with(b"\n") {
                content.push(b'\n');
            }
            // snmpd cannot read UTF-16. Any other line stays as it is, whatever its encoding.
            match part.contains(&0) {
                true => content.extend(decode_file(&part).as_bytes()),
                false => content.extend(&*part),
            }
        }
        Ok(content)
    }
}

/// `content` with the lines for `new` in the place of those for `old`.
pub fn rewrite(content: &[u8], engine: &LocalEngine, old: &Saved, new: &Saved) -> Zeroizing<Vec<u8>> {
    let has_changed = |keyword: &String| old.values.get(keyword) != new.values.get(keyword);
    let is_replaced = |line: &&[u8]| match split(line) {
        (keyword, _) if keyword == "engineboots" || keyword == "oldengineid" => true,
        (keyword, arguments) if keyword == "usmuser" => parse_user(&arguments)
            .is_some_and(|user| old.users.contains_key(&user.id()) || new.users.contains_key(&user.id())),
        (keyword, arguments) if keyword == "createuser" => new.created.iter().any(|it| **it == *arguments.as_bytes()),
        (keyword, _) => has_changed(&keyword),
    };
    let mut out = Zeroizing::new(Vec::with_capacity(2 * content.len() + 512 * (new.users.len() + 1)));
    let content = if content.is_empty() { HEADER.as_bytes() } else { content };
    let mut add = |line: &[u8]| out.extend(line.strip_suffix(b"\n").unwrap_or(line).iter().chain(b"\n"));

    // A `createUser` that is still to be obeyed must follow the saved line of the same user, or that would outrank it.
    let kept = content.split_inclusive(|&byte| byte == b'\n').filter(|line| !is_replaced(line));
    let (pending, others): (Vec<_>, Vec<_>) = kept.partition(|line| split(line).0 == "createuser");
    others.into_iter().for_each(&mut add);
    for user in new.users.values().filter(|user| user.storage != StorageType::Volatile) {
        add(Zeroizing::new(user_line(user)).as_bytes());
    }
    for (keyword, value) in new.values.iter().filter(|(keyword, _)| has_changed(keyword)) {
        add(format!("{keyword} {value}").as_bytes());
    }
    add(format!("engineBoots {}\noldEngineID {}", engine.boots, octets_word(&engine.id)).as_bytes());
    pending.into_iter().for_each(add);
    out
}

/// A line's keyword in lower case, and its arguments.
fn split(line: &[u8]) -> (String, Zeroizing<String>) {
    let line = decode_file(line);
    let (keyword, arguments) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    (keyword.to_lowercase(), Zeroizing::new(arguments.trim_start().into()))
}

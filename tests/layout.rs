//! The rules of docs/architecture.md that the compiler does not check.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const MAX_LINES: usize = 350;

/// What each module may import besides `smi`, `text` and `sys`, which are for all. No module names a later one.
const LAYERS: &[(&str, &[&str])] = &[
    ("logging", &[]),
    ("account", &[]),
    ("source", &[]),
    ("kernel", &[]),
    ("usm", &[]),
    ("state", &["usm"]),
    ("cache", &["kernel", "source"]),
    ("tree", &["source"]),
    ("config", &["logging", "tree", "usm"]),
    ("mibs", &["cache", "config", "kernel", "source", "state", "tree", "usm"]),
    ("dispatch", &["source", "tree"]),
    ("scripts", &["account", "config", "dispatch", "source", "tree"]),
    ("agentx", &["config", "dispatch", "source", "tree"]),
    ("snmp", &["config", "dispatch", "logging", "source", "tree", "usm"]),
];

fn sources(directory: impl AsRef<Path>) -> Vec<PathBuf> {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join(directory);
    let found = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let is_source =
        |path: &PathBuf| path.extension().is_some_and(|ending| ["rs", "c", "h"].iter().any(|it| ending == *it));
    found.flat_map(|path| if path.is_dir() { sources(path) } else { vec![path] }).filter(is_source).collect()
}

/// The top-level modules that a file names outside its comments and tests.
fn imports(path: &Path) -> BTreeSet<String> {
    let text = fs::read_to_string(path).unwrap();
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = product.lines().map(|line| line.split("//").next().unwrap());
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    // `use crate::{a, b};` names several.
    let names = paths.flat_map(|path| path.strip_prefix('{').map_or(vec![path], |list| list.split(", ").collect()));
    names.map(|path| path.chars().take_while(|letter| letter.is_alphanumeric() || *letter == '_').collect()).collect()
}

#[test]
fn no_source_file_is_too_long() {
    let all = ["src", "tests", "benches", "fuzz", "snmpd-module"].into_iter().flat_map(sources);
    let too_long = all.filter(|path| fs::read_to_string(path).unwrap().lines().count() > MAX_LINES);
    assert_eq!(Vec::from_iter(too_long), Vec::<&Path>::new());
}

#[test]
fn imports_run_one_way() {
    let (root, mut checked) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), 0);
    for path in sources("src") {
        let parts =
            Vec::from_iter(path.strip_prefix(&root).unwrap().iter().map(|part| Path::new(part).file_stem().unwrap()));
        let Some(&(module, allowed)) = LAYERS.iter().find(|(module, _)| parts[0] == *module) else { continue };
        if parts.iter().all(|part| *part != "tests") {
            let is_allowed =
                |name: &&String| [allowed, &[module, "smi", "text", "sys"]].concat().contains(&name.as_str());
            assert_eq!(imports(&path).iter().find(|name| !is_allowed(name)), None, "in {}", path.display());
            checked += 1;
        }
    }
    assert!(checked > 100);
}

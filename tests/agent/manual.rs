//! The manual keeps up with the code. `KMIBD_UPDATE_DOCS=1 cargo test reference` rewrites the generated pages.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::lab::{KMIBD, Object, text, whole_catalog};

const HEAD: &str = "# Object reference

Every object that kmibd serves, with its source in the kernel. *Write* is the [write group](writes.md) of an object
that can be set. `kmibd objects` prints such a list. SNMPv2-MIB is served only on kmibd's own port, and the
modules of SNMPv3 only [in place of snmpd](snmpd.md). Under snmpd, they are snmpd's.

This page is generated from the declarations in `src/mibs` by `KMIBD_UPDATE_DOCS=1 cargo test reference`.
";

fn object_reference() -> String {
    let mut modules = BTreeMap::<_, BTreeMap<_, Vec<&Object>>>::new();
    let objects = whole_catalog();
    for object in &objects {
        modules.entry(&object.module).or_default().entry(object.table.as_deref()).or_default().push(object);
    }
    let mut page = HEAD.to_owned();
    for (module, tables) in modules {
        writeln!(page, "\n## {module}").unwrap();
        for (table, objects) in tables {
            writeln!(page, "\n### {}\n", table.unwrap_or("Scalars")).unwrap();
            page += "| Object | OID | Type | Source | Write | Notes |\n|---|---|---|---|---|---|\n";
            for Object { name, oid, base_type, source, write_group, note, .. } in objects {
                let [group, note] = [write_group, note].map(|text| text.as_deref().unwrap_or_default());
                writeln!(page, "| {name} | {oid} | {base_type} | {source} | {group} | {note} |").unwrap();
            }
        }
        if module == "SGI-HOST-SMI" {
            page += &left_out_of_sgi(&objects);
        }
        page += &left_out_of_hub(module);
    }
    page + NO_100VG
}

const NO_100VG: &str = "
## DOT12-RPTR-MIB

Not served. The 100VG-AnyLAN repeater MIB (RFC 2266) describes hardware for which Linux has no driver.
";

fn left_out_of_hub(module: &str) -> String {
    let lines = include_str!("../mibs/hubs-left-out.txt").lines();
    let rows: String =
        lines.filter_map(|line| Some(format!("| {} |\n", line.strip_prefix(module)?.strip_prefix(" | ")?))).collect();
    if rows.is_empty() { rows } else { format!("\n### Left out\n\n| Objects | Why |\n|---|---|\n{rows}") }
}

/// The module's other readable objects, under the heading that each has in tests/mibs/sgi-host.txt.
fn left_out_of_sgi(served: &[Object]) -> String {
    let mut section =
        "\n### Left out\n\n[Why](sgi-mib.md#what-is-left-out).\n\n| Group | Objects |\n|---|---|\n".to_owned();
    for group in include_str!("../mibs/sgi-host.txt").split("\n\n# ").skip(1) {
        let mut names = group.lines().filter_map(|line| line.split(' ').next());
        let heading = names.next().unwrap();
        let left_out = Vec::from_iter(names.filter(|name| served.iter().all(|object| object.name != *name)));
        if !left_out.is_empty() {
            writeln!(section, "| {heading} | {} |", left_out.join(", ")).unwrap();
        }
    }
    section
}

const KEYS_HEAD: &str = r#".\" Generated from conf/kmibd.toml by `KMIBD_UPDATE_DOCS=1 cargo test reference`.
.Dd December 21, 2026
.Dt KMIBD.TOML 5
.Os kmibd
.Sh NAME
.Nm kmibd.toml
.Nd configuration of kmibd
.Sh DESCRIPTION
.Xr kmibd 8
reads
.Pa /etc/kmibd/kmibd.toml
if it exists, and again at SIGHUP.
The format is TOML.
An unknown key or a bad value is an error, which names the line.
.Pp
"#;

/// The example's paragraphs are its introduction, `##` headings, and comments that end with their key.
fn key_reference() -> String {
    let mut page = KEYS_HEAD.to_owned();
    let mut list_end = "";
    for paragraph in include_str!("../../conf/kmibd.toml").split("\n\n") {
        if let Some(heading) = paragraph.strip_prefix("## ") {
            writeln!(page, "{list_end}.Ss {heading}\n.Bl -tag -width Ds").unwrap();
            list_end = ".El\n";
            continue;
        }
        let (prose, keys): (Vec<_>, Vec<_>) = paragraph.lines().partition(|line| line.starts_with("# "));
        keys.iter().for_each(|key| writeln!(page, ".It Li {}", key[1..].replace('"', r"\(dq")).unwrap());
        prose
            .iter()
            .for_each(|line| writeln!(page, r"\&{}", line[2..].replace('\\', r"\e").replace(". ", ".\n\\&")).unwrap());
    }
    page + ".El\n.Sh SEE ALSO\n.Xr kmibd 8\n"
}

fn is_current(page: &str, content: String) -> bool {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(page);
    if env::var_os("KMIBD_UPDATE_DOCS").is_some() {
        fs::write(&path, &content).unwrap();
    }
    fs::read_to_string(path).unwrap() == content
}

#[test]
fn the_object_reference_is_current() {
    assert!(is_current("docs/objects.md", object_reference()), "run `KMIBD_UPDATE_DOCS=1 cargo test reference`");
}

#[test]
fn the_key_reference_is_current() {
    assert!(is_current("man/kmibd.toml.5", key_reference()), "run `KMIBD_UPDATE_DOCS=1 cargo test reference`");
}

fn pages(directory: &Path) -> Vec<PathBuf> {
    let found = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let all = found.flat_map(|path| if path.is_dir() { pages(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|ending| ending == "md")).collect()
}

/// The pages and headings of this project that a page links to.
fn links(page: &Path) -> Vec<(PathBuf, String)> {
    let text = fs::read_to_string(page).unwrap();
    let targets = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
    let resolve = |target: &str| {
        let (file, heading) = target.split_once('#').unwrap_or((target, ""));
        (if file.is_empty() { page.into() } else { page.with_file_name(file) }, heading.into())
    };
    targets.filter(|target| !target.contains("://")).map(resolve).collect()
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (readme, pages) = (root.join("README.md"), pages(&root.join("docs")));
    let anchor = |line: &str| {
        let heading = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        Some(heading.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), ""))
    };
    let exists = |(file, heading): &(PathBuf, String)| {
        fs::read(file)
            .is_ok_and(|page| heading.is_empty() || text(&page).lines().filter_map(anchor).any(|it| it == *heading))
    };
    for page in pages.iter().chain([&readme]) {
        assert_eq!(Vec::from_iter(links(page).into_iter().filter(|link| !exists(link))), [], "in {}", page.display());
    }
    let listed = links(&readme);
    assert_eq!(pages.iter().find(|page| listed.iter().all(|(file, _)| file != *page)), None);
}

#[test]
fn the_manual_page_has_every_command_and_flag() {
    let help = |arguments: &[&str]| text(&Command::new(KMIBD).args(arguments).output().unwrap().stdout);
    let listed = help(&["-h"]);
    let listed = listed.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> =
        listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert!(commands.contains(&"walk"));
    let helps: String = commands.iter().map(|command| help(&[command, "-h"])).collect();
    let flags = helps.split_whitespace().filter_map(|word| Some(format!("Fl -{}", word.strip_prefix("--")?)));
    let commands = commands.iter().map(|command| format!(".It Cm {command}"));
    let page = include_str!("../../man/kmibd.8");
    let missing =
        Vec::from_iter(commands.chain(flags).filter(|entry| !entry.ends_with("help") && !page.contains(entry)));
    assert_eq!(missing, [""; 0]);
}

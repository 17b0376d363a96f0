//! `docs/objects.md` is written from the declarations. `KMIBD_UPDATE_DOCS=1 cargo test reference` rewrites it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::{env, fs};

use crate::lab::{Object, catalog};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/objects.md");

const HEAD: &str = "# Object reference

Every object that kmibd serves, with its source in the kernel. *Write* is the [write group](writes.md) of an object
that can be set. `kmibd objects` prints the same list.

This page is generated from the declarations in `src/mibs` by `KMIBD_UPDATE_DOCS=1 cargo test reference`.
";

fn render() -> String {
    let mut modules = BTreeMap::<_, BTreeMap<_, Vec<&Object>>>::new();
    for object in catalog() {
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
    }
    page
}

#[test]
fn the_object_reference_is_current() {
    if env::var_os("KMIBD_UPDATE_DOCS").is_some() {
        fs::write(PATH, render()).unwrap();
    }
    assert!(fs::read_to_string(PATH).unwrap() == render(), "run `KMIBD_UPDATE_DOCS=1 cargo test reference`");
}

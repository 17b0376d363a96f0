//! Which lines a save keeps.

use std::time::Instant;

use super::Saved;
use super::file::rewrite;
use crate::smi::ShortString;
use crate::usm::LocalEngine;

#[test]
fn only_our_own_lines_are_replaced() {
    let engine = LocalEngine { id: ShortString::new(b"\x80id").unwrap(), boots: 8, started: Instant::now() };
    let values = |name: &str| [("psysname".into(), name.into()), ("psyslocation".into(), "caf\u{e9}".into())].into();
    let old = Saved { values: values("old"), ..Saved::default() };
    let new = Saved { values: values(""), created: vec![b"a MD5 obeyed".to_vec().into()], ..Saved::default() };
    let content =
        b"# note\ncreateUser b MD5 pending\r\nCREATEUSER  a MD5 obeyed \nusmUser damaged\npsyslocation caf\xe9\n\
                    psysname old\nengineBoots 7\noldEngineID 0x00\nunknown \xff";
    let expected = b"# note\nusmUser damaged\npsyslocation caf\xe9\nunknown \xff\npsysname \n\
                     engineBoots 8\noldEngineID 0x806964\ncreateUser b MD5 pending\r\n";
    assert_eq!(rewrite(content, &engine, &old, &new).escape_ascii().to_string(), expected.escape_ascii().to_string());
}

//! What the debug levels show of a message: 1 a line, 2 its varbinds too, 3 their octets too. Never a community or a key.

use std::net::SocketAddr;

use tracing::debug;

use super::message::{Pdu, Version};
use crate::logging;
use crate::smi::{Syntax, Value, VarBind};
use crate::tree::Tree;

pub fn trace(version: Version, pdu: &Pdu, direction: &str, peer: SocketAddr, tree: &Tree) {
    let Pdu { kind, request_id, parameters, list } = pdu;
    let syntax = |varbind: &VarBind| tree.object(&varbind.name).map_or(Syntax::Octets, |object| object.syntax);
    debug!("{version:?} {kind:?} {request_id} {parameters:?} {direction} {peer}");
    if logging::debug_level() >= 2 {
        for varbind in pdu.varbinds() {
            debug!("  {} = {}", tree.instance_name(&varbind.name), syntax(&varbind).show(&varbind.value));
        }
    }
    if logging::debug_level() >= 3 && pdu.varbinds().all(|varbind| syntax(&varbind) != Syntax::Secret) {
        let lines = list.chunks(32).map(|octets| Syntax::Octets.show(&Value::Opaque(octets.into())));
        lines.for_each(|line| debug!("  {line}"));
    }
}

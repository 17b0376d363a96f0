//! AgentX (RFC 2741), the protocol between an SNMP agent and its subagents.
//!
//! `codec` reads and writes its PDUs. `subagent` is kmibd's main front end: it attaches a `tree::Agent` to snmpd, which
//! keeps the port and the access rules. `master` is the other side: it lets `kmibd snmpd` take subagents such as lldpd.
//! Nothing here knows a MIB or the kernel.

mod codec;
pub mod master;
pub mod subagent;

//! The bulk module, inside a real snmpd.

//! What pollers see change when kmibd joins snmpd.

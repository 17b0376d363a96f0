//! The built `kmibd` against a real snmpd, real clients and the real kernel. Each test has namespaces of its own.

mod lab;

mod adopt;
mod bridges;
mod bulk;
mod cli;
mod clients;
mod conformance;
mod daemon;
mod doctor;
mod drivers;
mod extensions;
mod faults;
mod host;
mod if_index;
mod interface_writes;
mod interfaces;
mod ip;
mod link_traps;
mod manual;
mod mau;
mod migration;
mod port_security;
mod registrations;
mod routes;
mod scripts;
mod sgi;
mod snmpd;
mod sockets;
mod standalone;
mod sun;

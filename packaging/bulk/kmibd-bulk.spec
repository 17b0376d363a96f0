# scripts/package defines `release_version`, and `staged`, the directory that holds the files.
# rpmbuild adds the dependency on the sonames of net-snmp's libraries.

Name: kmibd-bulk
Version: %{release_version}
Release: 1
Summary: Faster walks of kmibd's tables through snmpd
License: MIT OR Apache-2.0
Enhances: kmibd

%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none
%global __provides_exclude kmibd_bulk

%description
snmpd asks an AgentX subagent for one value at a time. With this module it
asks kmibd for many at once. The replies stay the same, and other subagents
see no difference.

%install
cp -a %{staged}/. %{buildroot}

%post
# A reload makes snmpd load the module. A restart would reset sysUpTime, which pollers report as a reboot.
if systemctl --quiet is-active snmpd.service 2>/dev/null; then
    systemctl reload snmpd.service || true
fi

%postun
if [ "$1" = 0 ] && systemctl --quiet is-active snmpd.service 2>/dev/null; then
    systemctl reload snmpd.service || true
fi

%files
/etc/snmp/snmpd.conf.d/kmibd-bulk.conf
%{_libdir}/kmibd
%{_libdir}/snmp/snmpd.local.conf
%doc /usr/share/doc/kmibd-bulk

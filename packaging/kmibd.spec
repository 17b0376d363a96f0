# scripts/package defines `release_version`, and `staged`, the directory that holds the files.

Name: kmibd
Version: %{release_version}
Release: 1
Summary: Linux kernel's network state over SNMP
License: MIT OR Apache-2.0
Requires: acl
Requires(post): systemd
Recommends: hwdata
Suggests: net-snmp

%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none

%description
kmibd serves MIB-II, IF-MIB, EtherLike-MIB, MAU-MIB and the bridge MIBs from
netlink, /proc and ethtool. It attaches to snmpd over AgentX, or runs alone
in place of snmpd or of Sun's mibiisa.

%install
cp -a %{staged}/. %{buildroot}

%post
systemd-sysusers kmibd.conf
if [ "$1" = 1 ]; then
    # Only a first installation takes snmpd's settings over. An upgrade must not change what pollers see.
    [ -e /etc/kmibd/adopted.toml ] || kmibd adopt --write ||
        echo "kmibd has adopted no settings from snmpd, and starts with its own defaults." >&2
    systemctl --quiet --no-reload enable kmibd.service || true
fi
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || true
    if [ "$1" = 1 ]; then
        systemctl start kmibd.service || true
    else
        systemctl try-restart kmibd.service kmibd-snmpd.service kmibd-standalone.service || true
    fi
fi

%preun
if [ "$1" = 0 ]; then
    /usr/libexec/kmibd/hand-back || true
    systemctl --quiet disable --now kmibd.service kmibd-snmpd.service kmibd-standalone.service || true
    /usr/libexec/kmibd/socket-access revoke || true
fi

%postun
if [ -d /run/systemd/system ]; then
    systemctl daemon-reload || true
fi

%files
%dir /etc/kmibd
%config(noreplace) /etc/kmibd/kmibd.toml
%ghost %attr(644, root, root) /etc/kmibd/adopted.toml
/usr/bin/kmibd
/usr/sbin/mibiisa
/usr/lib/systemd/system/*
/usr/lib/sysusers.d/kmibd.conf
/usr/libexec/kmibd
/usr/share/kmibd
/usr/share/bash-completion/completions/kmibd
/usr/share/fish/vendor_completions.d/kmibd.fish
/usr/share/zsh/site-functions/_kmibd
%doc /usr/share/doc/kmibd
/usr/share/man/man5/*
/usr/share/man/man8/*

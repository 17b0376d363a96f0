//! Disks and partitions, in the guest, where block devices can be made.

use super::{Pair, index_of};
use crate::lab::{guest, have};

/// The guest has no SCSI, so loop devices pass for two SCSI disks and a virtio one.
const DISKS: &str = "
    mount -t tmpfs none /mnt
    for n in 0 1 2 3; do truncate -s 64M /mnt/$n; losetup --partscan /dev/loop$n /mnt/$n; done
    addpart /dev/loop0 1 2048 20480; addpart /dev/loop0 3 40960 8192
    export DM_DISABLE_UDEV=1
    dmsetup create vg-root --table '0 16384 linear /dev/loop1 0'
    dmsetup create vg-a_volume_with_a_rather_long_name --readonly --table '0 8192 linear /dev/loop1 16384'

    mkdir /run/block
    pass_off() {
        mkdir -p /run/block/$2; cp /sys/class/block/$1/{dev,size} /run/block/$2; ln -s $1 /dev/${2#*/}
    }
    pass_off loop0 sdb; pass_off loop3 sdc; pass_off loop2 vda; touch /run/block/{sdb,sdc,vda}/device
    for n in 1 3; do pass_off loop0p$n sdb/sdb$n; echo $n >/run/block/sdb/sdb$n/partition; done
    ln -s $(realpath /sys/block/{dm-*,loop1}) /run/block; mount --bind /run/block /sys/block
    mkfs.ext4 -q /dev/sdb1; mkdir /run/data; mount --no-canonicalize /dev/sdb1 /run/data";

#[test]
fn disks_have_snmpds_indexes_and_those_that_it_lacks_come_after() {
    guest(|lab| {
        if !have(&["dmsetup", "losetup", "addpart", "mkfs.ext4"]) {
            return;
        }
        ["loop", "dm-mod", "crc32c_generic", "ext4"].iter().for_each(|module| lab.modprobe(module));
        lab.sh(DISKS);
        let pair = Pair::on(lab, "ignoreDisk /dev/sd[^b]");
        let columns = ["hrDeviceDescr", "hrDiskStorageCapacity", "hrPartitionLabel", "hrPartitionID"];
        let (_, differences) = pair.compare(&columns);
        let virtio = index_of(&pair.ours, "hrDeviceDescr", "Disk (/dev/vda)");
        let added = [
            format!("hrDeviceDescr.{virtio}: - -> Disk (/dev/vda)"),
            format!("hrDiskStorageCapacity.{virtio}: - -> 65536"),
        ];
        assert_eq!(differences, added);
        assert_eq!(pair.theirs.column("hrPartitionLabel").len(), 4);

        let (data, partitions) = (
            index_of(&pair.theirs, "hrFSMountPoint", "/run/data"),
            pair.ours.rows(&["hrPartitionSize", "hrPartitionFSIndex"]),
        );
        assert_eq!([&partitions["393233.1"], &partitions["393233.3"]], [&format!("10240 {data}"), "4096 0"]);
        let read_only = index_of(&pair.ours, "hrDeviceDescr", "LVM volume (vg-a_volume_with_a_rather_");
        assert_eq!(
            pair.ours.column("hrDiskStorageAccess").into_iter().filter(|row| row.1 == "2").collect::<Vec<_>>(),
            [(read_only, "2".into())]
        );
    });
}

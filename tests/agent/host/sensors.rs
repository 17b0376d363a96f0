//! LM-SENSORS-MIB, over a made-up /sys/class/hwmon that snmpd reads with the real libsensors.

use super::{Pair, index_of};
use crate::lab::lab;

const CHIPS: &str = r#"
    mount -t tmpfs none /sys/class; mkdir /sys/class/{hwmon,net,i2c-adapter}
    chip() {
        local hwmon=/run/hwmon/hwmon$((count += 1)) name=$1 bus=$2 device=/run/devices/$3 pair
        mkdir -p $hwmon $device; ln -s $hwmon /sys/class/hwmon; echo $name >$hwmon/name
        if [[ $bus != - ]]; then ln -s $device $hwmon/device; ln -s /sys/bus/$bus $device/subsystem; fi
        for pair in "${@:4}"; do echo "${pair#*=}" >$hwmon/${pair%%=*}; done
    }
    for round in 1 2; do
        chip coretemp platform coretemp.$round temp{1,2,10}_input=4${round}000 temp2_label='Core 0' temp1_max=90000
        chip nvme pci 0000:0$round:1f.3 temp1_input=35500 temp1_label=Composite
        chip lm75 i2c $round-004c temp1_input=-5000
        chip drivetemp scsi $round:0:1:0 temp1_input=30000
        chip acpitz acpi LNXTHERM:0$round temp1_input=27000
        chip adc spi spi$round.1 in0_input=1500
        chip psu hid 0003:1B1C:1C05.000$round fan1_input=0 in0_input=230000
        chip soc - none temp1_input=50000
    done
    chip board platform board.656 in{0,1,11}_input=12250 in1_label=+12V fan{1,2}_input=1200 cpu0_vid=1125 \
        temp3_input=broken power1_input=5000000
"#;

/// It outranks Debian's sensors3.conf, which has labels for the nct6775 and formulas for the f71882fg.
const LOCAL_CONF: &str = r#"
chip "coretemp-isa-0002" \
     "lm75-i2c-*-4c"   # two at once
    label temp2 "Second \"core\""
    ignore temp10
    compute temp1 (@ - 2) * 1.5 - -1, @
chip "board-*"
    label in1 Rail
    label in1 "Not this"
    compute fan1 @/2, @*2
    compute in0 ^`@ / 4 + 1, @
    set in0_min 3.3 * 0.9
chip "nct6775-*"
    label in2 "Mine"
"#;

#[test]
fn sensors_have_snmpds_numbers_names_and_values() {
    lab(|lab| {
        lab.sh(CHIPS);
        let pair = Pair::standalone(lab);
        // The two chips without a bus have the same name, and so one row.
        assert_eq!(pair.agree_on(&["1.3.6.1.4.1.2021.13.16"]), 27 * 3);
        let rail = index_of(&pair.ours, "lmVoltSensorsDevice", "+12V");
        assert_eq!(pair.ours.get(&format!("lmVoltSensorsValue.{rail}")), "12250");
    });
}

#[test]
fn sensors_conf_names_scales_and_hides_them_as_for_snmpd() {
    lab(|lab| {
        let known = "chip nct6775 platform nct6775.656 in{0,2,3}_input=3250
                     chip f71882fg platform f71882fg.2560 in{0,1,7}_input=1625";
        lab.sh(&format!("{CHIPS}{known}"));
        lab.sh("mount -t tmpfs none /etc/sensors.d");
        lab.write("/etc/sensors.d/local", LOCAL_CONF);
        let pair = Pair::standalone(lab);
        assert_eq!(pair.agree_on(&["1.3.6.1.4.1.2021.13.16"]), (27 + 6 - 1) * 3);
        let volts =
            |name| pair.ours.get(&format!("lmVoltSensorsValue.{}", index_of(&pair.ours, "lmVoltSensorsDevice", name)));
        assert_eq!(["Rail", "Mine", "Vcore", "3VSB"].map(volts), ["12250", "3250", "3250", "3250"]);
    });
}

//! LM-SENSORS-MIB, over a made-up /sys/class/hwmon that snmpd reads with the real libsensors.

use super::{Pair, index_of};
use crate::lab::lab;

const CHIPS: &str = r#"
    mount -t tmpfs none /sys/class; mkdir /sys/class/{hwmon,net,i2c-adapter}
    # libsensors would take labels and formulas from there.
    [[ ! -e /etc/sensors3.conf ]] || mount --bind /dev/null /etc/sensors3.conf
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

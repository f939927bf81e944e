//! Which faults these chips take. The runner's suite shows that each one fails a case.

use lcdrig_sim::Part;

use crate::socket::Socket;

#[test]
fn a_fault_in_what_a_chip_lacks_is_refused() {
    for (chip, fault, words) in [
        ("pcf8576d", "bus-lock", "does not apply to pcf8576d"),
        ("pcf8576d", "standby=40", "does not apply to pcf8576d"),
        ("pcf8576d", "no-all-on", "does not apply to pcf8576d"),
        ("pcf8576d", "open=COM4", "has no COM or SEG pin `COM4`"),
        ("pcf8576d", "ram-bit=3.5", "a bit from 0 to 3"),
        ("pcf8576d", "subaddress=8", "a sub-address from 0 to 7"),
        ("gnv1792s", "ram-bit=36.0", "an address from 0 to 35"),
        ("gnv1792s", "vlcd-step=5:0.7", "does not apply to gnv1792s"),
        ("aip31620e-24", "open=SEG7", "has no COM or SEG pin `SEG7`"),
        ("vk2c21a", "no-continuation", "does not apply to vk2c21a"),
    ] {
        let error = Part::new(chip, 0).unwrap().damage(fault).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_part_that_powers_up_with_a_software_reset_is_sound() {
    let mut socket = Socket::new("gnv1792s", 0, &["powers-up-with=0xEA"]);
    socket.show(&[0xEA, 0xC8], &[0x5A]);
    assert_eq!(socket.picture(0..2, 4), "5A");
}

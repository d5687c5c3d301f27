//! What a radio measured, under the same names whichever header it came in.

use crate::prelude::*;

fields! {
    RATE: f64 = "wlan_radio.data_rate", "Data rate", unit("Mb/s");
    CHANNEL: u32 = "wlan_radio.channel", "Channel";
    FREQUENCY: u16 = "wlan_radio.frequency", "Frequency", unit("MHz");
    SIGNAL: i8 = "wlan_radio.signal_dbm", "Signal strength", unit("dBm");
    NOISE: i8 = "wlan_radio.noise_dbm", "Noise level", unit("dBm");
    RATIO: i32 = "wlan_radio.snr", "Signal/noise ratio", unit("dB");
    TIME: u64 = "wlan_radio.timestamp", "TSF timestamp";
}

pub static RADIO: Protocol = Protocol::new("wlan_radio", "", "802.11 radio information", &[FIELDS]);

#[derive(Default)]
pub struct Radio {
    pub reception: super::Reception,
    /// In Mb/s.
    pub rate: Option<f64>,
    pub frequency: Option<u16>,
    pub signal: Option<i8>,
    pub noise: Option<i8>,
    pub time: Option<u64>,
}

impl Radio {
    /// Shows the measurements, and then the frame that they are of.
    pub fn carry(&self, px: &mut Packet, frame: Reader) {
        px.header_ends(&frame);
        px.layer(&RADIO, frame.clone().take_up_to(0), |px, _| Ok(self.show(px)));
        if frame.wire_len() > 0 {
            super::carry(px, frame, self.reception);
        }
    }

    fn show(&self, px: &mut Packet) {
        if let Some(rate) = self.rate {
            px.derive(&RATE, rate);
        }
        if let Some(frequency) = self.frequency.filter(|frequency| *frequency > 0) {
            if let Some(channel) = channel(frequency) {
                px.derive(&CHANNEL, channel.into());
            }
            px.derive(&FREQUENCY, frequency);
        }
        for (field, level) in [(&SIGNAL, self.signal), (&NOISE, self.noise)] {
            if let Some(level) = level {
                px.derive(field, level);
            }
        }
        if let Some((signal, noise)) = self.signal.zip(self.noise) {
            px.derive(&RATIO, i32::from(signal) - i32::from(noise));
        }
        if let Some(time) = self.time {
            px.derive(&TIME, time);
        }
    }
}

fn channel(frequency: u16) -> Option<u16> {
    match frequency {
        2484 => Some(14),
        2412..=2472 => Some((frequency - 2407) / 5),
        4910..=4980 => Some((frequency - 4000) / 5),
        5005..=5925 => Some((frequency - 5000) / 5),
        5955..=7115 => Some((frequency - 5950) / 5),
        _ => None,
    }
}

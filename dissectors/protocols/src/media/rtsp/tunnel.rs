//! RTSP in HTTP: a GET's response carries what the server sends, and a POST's body the requests, in Base64.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dissect_core::reassembly::Recent;

use super::setup::Setup;
use crate::prelude::*;

/// The state that a tunnel's connections share, by their cookie.
#[derive(Default)]
struct Tunnels(Recent<Vec<u8>, Setup>);

impl Shared for Tunnels {}

pub fn with_setup<T>(pass: &mut Pass, cookie: &[u8], step: impl FnOnce(&mut Setup, &mut Pass) -> T) -> T {
    let cookie = cookie.to_vec();
    let mut setup = pass.shared(|Tunnels(all), _| all.remove(&cookie)).unwrap_or_default();
    let result = step(&mut setup, pass);
    pass.shared(|Tunnels(all), pass| all.insert(cookie, setup, pass.limits().pending.value / 64));
    result
}

/// Each request is encoded by itself, so padding may come anywhere.
#[derive(Default)]
pub struct Decoder {
    group: Vec<u8>,
    /// What has been decoded and not yet taken.
    pub text: Vec<u8>,
}

impl Decoder {
    pub fn add(&mut self, bytes: &[u8]) {
        for byte in bytes.iter().filter(|byte| !byte.is_ascii_whitespace()) {
            self.group.push(*byte);
            if self.group.len() == 4 {
                // What is not Base64 is left out, and the text then starts no request.
                self.text.extend(STANDARD.decode(&self.group).unwrap_or_default());
                self.group.clear();
            }
        }
    }
}

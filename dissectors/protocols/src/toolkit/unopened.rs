//! Noticing that much of a capture stops at a layer that can't be opened, so that silence is not taken for health.

use crate::prelude::*;

/// Layers beyond these are too scattered for one of them to be much of the capture.
const MOST_LAYERS: usize = 64;

fields! {
    UNOPENED: Warning = "frame.unopened", "Much of the capture stops at a layer that dissect can't open", of_capture(),
        cause("What is inside it was not looked at, so no problem there can be found.");
}

struct Stop {
    layer: &'static str,
    number: Option<u16>,
    first_frame: u64,
    last_frame: u64,
    frames: u64,
}

#[derive(Default)]
struct Stops {
    layers: Vec<Stop>,
    overhead: u64,
}

impl Shared for Stops {
    fn finish(&mut self, pass: &mut Pass) {
        let total = pass.frame().saturating_sub(self.overhead);
        for stop in self.layers.iter().filter(|stop| stop.frames * 3 >= total) {
            let number = stop.number.map(|number| (" ", number, " (", Hex(number, 4), ")"));
            let share = (stop.frames, " of ", Count(pass.frame(), "packet"));
            pass.late_finding(&UNOPENED, stop.first_frame, None, |out| put!(out, stop.layer, number, ", in ", share));
        }
    }
}

/// The frame's content is hidden behind `layer`, or behind the one that it names by `number`.
#[cold]
pub fn stop(px: &mut Packet, layer: &'static str, number: Option<u16>) {
    if px.is_quoted() {
        return;
    }
    px.ordered(|pass| {
        pass.shared(|Stops { layers, .. }, pass| {
            let frame = pass.frame();
            if let Some(stop) = layers.iter_mut().find(|stop| stop.layer == layer && stop.number == number) {
                stop.frames += u64::from(stop.last_frame != frame);
                stop.last_frame = frame;
            } else if layers.len() < MOST_LAYERS {
                layers.push(Stop { layer, number, first_frame: frame, last_frame: frame, frames: 1 });
            }
        })
    });
}

/// The frame only keeps its link going, as a Wi-Fi beacon does, and does not count as traffic.
pub fn overhead(px: &mut Packet) {
    if !px.is_quoted() {
        px.ordered(|pass| pass.shared(|stops: &mut Stops, _| stops.overhead += 1));
    }
}

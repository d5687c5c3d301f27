//! Plots: their figures, and the packets that their points lead to.

use crate::support::Scratch;
use crate::support::terminal::Terminal;
use crate::support::wire::{CLIENT, Capture, Connection, EPOCH, ETHERNET, SERVER, Side, end, udp};

fn open(scratch: &Scratch, capture: &Capture) -> Terminal {
    let mut terminal = Terminal::open(&scratch.write("in.pcap", capture.to_pcap()), 80, 24);
    terminal.shows("Flows (1)").settled();
    terminal
}

/// Two seconds of µ-law in packets of 20 ms, which come in this order. The second half is at full scale.
fn call(order: impl IntoIterator<Item = u16>, delay: impl Fn(u16) -> u64) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    for number in order {
        let header = [&[0x80, 0][..], &number.to_be_bytes(), &(160 * u32::from(number)).to_be_bytes(), &[0, 0, 0, 7]];
        let sound = if number < 50 { [0xff, 0xff] } else { [0x00, 0x80] }.repeat(80);
        capture.now = capture.now.max(EPOCH + 20_000 * u64::from(number) + delay(number));
        capture.push(udp(end(CLIENT, 40_000), end(SERVER, 40_002), &[header.concat(), sound].concat()));
    }
    capture
}

#[test]
fn loss_is_what_never_came_and_leads_to_the_packet_after_it() {
    let order = (0..20).chain([21, 20]).chain(22..60).chain(63..100);
    let scratch = Scratch::new();
    let mut terminal = open(&scratch, &call(order, |_| 0));
    terminal.steps(&["2", "p"]).shows("3 lost, 97 received").shows("3 packets lost in");
    terminal.press("\r").shows("Frame 61:").press("b").shows("3 lost, 97 received");
}

#[test]
fn jitter_is_that_of_rfc_3550() {
    // One packet 16 ms late moves it by a sixteenth of that, and so does the next: 1 + 15/16 ms.
    let scratch = Scratch::new();
    let mut terminal = open(&scratch, &call(0..100, |number| if number == 40 { 16_000 } else { 0 }));
    terminal.steps(&["2", "p", "\t"]).shows("1.9 ms; frame 42");
    crate::snapshot("screens", "jitter-80x24", &terminal.settled());
}

#[test]
fn a_sound_has_a_waveform_with_its_damage() {
    let scratch = Scratch::new();
    let mut terminal = open(&scratch, &call((0..70).chain(72..100), |_| 0));
    terminal.steps(&["3", "\r"]).shows("8000 Hz").shows("damaged (x)").shows("At 1.");
    terminal.press("g").shows("0% to 0%; frame 1").press("G").shows("-98% to 98%");
    crate::snapshot("screens", "waveform-80x24", &terminal.settled());
}

#[test]
fn throughput_is_of_the_filter_in_use() {
    // A frame has 214 bytes, and there are 50 a second.
    let scratch = Scratch::new();
    let mut terminal = open(&scratch, &call(0..1000, |_| 0));
    terminal.press("p").shows("mean 85.");
    terminal.steps(&["q/rtp.seq & 1\r", "p"]).shows("mean 42.");
}

#[test]
fn a_tcp_flow_s_plots_lead_to_the_retransmission_and_the_slowest_answer() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 4000));
    let (mut repeated, mut slowest) = (0, 0);
    for number in 0..30 {
        let segment = connection.segment(Side::Server, 0, &[number; 1000]);
        connection.send(&mut capture, Side::Server, [number; 1000]);
        if number == 10 {
            capture.now += 300_000;
            capture.push(segment);
            repeated = capture.packets.len();
        }
        if number == 20 {
            capture.now += 499_000;
            slowest = capture.packets.len() + 1;
        }
        connection.acknowledge(&mut capture, Side::Client);
    }
    let mut terminal = open(&scratch, &capture);
    terminal.steps(&["2", "p"]).shows("31 segments, 1 troubled");
    terminal.shows(&format!("10001; frame {repeated}: TCP retransmission"));
    terminal.press("\t").shows(&format!("500 ms; frame {slowest}"));
    terminal.press("+").shows("zoomed").settled();
    terminal.press("\r").shows(&format!("Frame {slowest}:"));
}

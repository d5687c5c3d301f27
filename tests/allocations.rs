//! A binary of its own, since it replaces the allocator.

mod support;

use dissect_core::{Analyzer, Interest, Unobserved, Wanted};
use support::engine::{REGISTRY, with_frame};
use support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, udp};
use support::{ftp, recipes};

#[test]
fn a_warm_pass_allocates_nothing_for_a_packet_of_a_known_flow() {
    let mut capture = Capture::new(ETHERNET);
    let mut download = ftp::Session::log_in(&mut capture, 41_000).begin(&mut capture, "a.bin", "150 Sending");
    let mut secure = Connection::open(&mut capture, end(CLIENT, 42_500), end(SERVER, 443));
    secure.send(&mut capture, Side::Client, recipes::hello(Side::Client));
    for round in 0..400_u16 {
        download.send(&mut capture, Side::Server, [7; 1448]);
        download.acknowledge(&mut capture, Side::Client);
        secure.send(&mut capture, Side::Server, [&[23, 3, 3, 8, 0][..], &[9; 2048]].concat());
        secure.acknowledge(&mut capture, Side::Client);
        let voice = [&[0x80, 0][..], &round.to_be_bytes(), &(160 * u32::from(round)).to_be_bytes(), &[1; 164]].concat();
        capture.push(udp(end(SERVER, 5004), end(CLIENT, 5004), &voice));
    }
    let mut some_fields = Wanted::NOTHING;
    for name in ["ip.src", "tcp.stream", "rtp.seq"] {
        some_fields.add(&REGISTRY, REGISTRY.field(name).unwrap());
    }
    for wanted in [Wanted::NOTHING.with_summary(), some_fields, Wanted::tree()] {
        let mut analyzer = Analyzer::new(REGISTRY.clone(), Interest::default());
        let mut run = |frames: std::ops::Range<usize>| {
            for index in frames {
                with_frame(&capture, index, |frame| {
                    _ = analyzer.dissect(frame, &wanted, None, &mut Unobserved, &mut Unobserved)
                });
            }
        };
        let (warm, all) = (capture.packets.len() / 2, capture.packets.len());
        assert!(allocation_counter::measure(|| run(0..warm)).count_total > 0);
        for index in warm..all {
            assert_eq!(allocation_counter::measure(|| run(index..index + 1)).count_total, 0, "frame {}", index + 1);
        }
    }
}

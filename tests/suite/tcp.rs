//! TCP connections that start, end or reorder in odd ways, and header prediction against the full path.

use dissect_core::{Dissection, Frame, Interest, Severity, Wanted};

use crate::support::engine::{EVERYTHING, REGISTRY, analyze, values};
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, Flag, SERVER, Side, end};
use crate::support::{Random, Scratch, corpus, dissect, fields, hostile};

fn open(capture: &mut Capture, first: [u32; 2]) -> Connection {
    Connection::open_at(capture, end(CLIENT, 40_000), end(SERVER, 4000), first)
}

fn sent_by_client(file: &str, flow: &str) -> String {
    dissect(&["follow", file, flow, "-T", "raw", "--side", "client"])
}

#[test]
fn ports_reused_after_an_upload_are_a_new_stream_even_without_the_syn() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    for (first, text) in [([1000, 5000], "old"), ([90_000, 70_000], "new")] {
        let mut connection = open(&mut capture, first);
        connection.send(&mut capture, Side::Client, text);
        connection.close(&mut capture);
    }
    capture.packets.remove(7);
    let file = scratch.write("reused.pcap", capture.to_pcap());
    assert_eq!([sent_by_client(&file, "tcp:0"), sent_by_client(&file, "tcp:1")], ["old", "new"]);
}

#[test]
fn a_syn_that_is_refused_and_then_accepted_leaves_no_false_signs() {
    for server_start in [5000, 4_000_000_000] {
        let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
        let refused = open(&mut capture, [1000, u32::MAX]);
        capture.packets.truncate(1);
        capture.push(refused.frame(Side::Server, 0, &[Flag::Rst, Flag::Ack], &[]));
        let mut accepted = open(&mut capture, [1000, server_start]);
        accepted.send(&mut capture, Side::Server, "hello!");
        let file = scratch.write("refused.pcap", capture.to_pcap());
        assert_eq!(
            fields(&file, "tcp.len == 6", "tcp.stream tcp.analysis.flags tcp.analysis.bytes_in_flight"),
            ["0  6"]
        );
    }
}

#[test]
fn a_stale_fin_does_not_end_the_stream() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    let mut connection = open(&mut capture, [1000, 5000]);
    let stale = connection.frame(Side::Client, 1, &[Flag::Fin, Flag::Ack], &[]);
    connection.send(&mut capture, Side::Client, "abc");
    capture.push(stale);
    connection.send(&mut capture, Side::Client, "def");
    assert_eq!(sent_by_client(&scratch.write("stale.pcap", capture.to_pcap()), "tcp:0"), "abcdef");
}

#[test]
fn reordering_is_timed_from_the_segment_that_overtook() {
    for (quiet_before, delay, expected) in [(1_000_000, 0, "1 "), (0, 1_000_000, " 1")] {
        let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
        let connection = open(&mut capture, [1000, 5000]);
        capture.now += quiet_before;
        capture.push(connection.segment(Side::Client, 3, b"def"));
        capture.now += delay;
        capture.push(connection.segment(Side::Client, 0, b"abc"));
        let file = scratch.write("late.pcap", capture.to_pcap());
        assert_eq!(
            fields(&file, "frame.number == 5", "tcp.analysis.out_of_order tcp.analysis.retransmission"),
            [expected]
        );
    }
}

/// Packets lost, repeated and swapped, so that every sign of the analysis comes up.
fn disturbed(mut capture: Capture, random: &mut Random) -> Capture {
    for _ in 0..capture.packets.len() / 8 {
        let at = random.below(capture.packets.len());
        let near = (at + random.below(4)).min(capture.packets.len() - 1);
        match random.below(3) {
            0 => _ = capture.packets.remove(at),
            1 => capture.packets.insert(near, capture.packets[at].clone()),
            _ => capture.packets.swap(at, near),
        }
    }
    capture
}

/// Every fourth segment in Ethernet and IPv4 gets the checksum that a sender leaves for its network card.
fn offloaded(mut capture: Capture) -> Capture {
    for packet in capture.packets.iter_mut().step_by(4) {
        if let [_, _, _, _, _, _, _, _, _, _, _, _, 8, 0, 0x45, _, _, _, _, _, _, _, _, 6, rest @ ..] =
            &mut *packet.bytes
        {
            rest.iter_mut().skip(26).take(2).for_each(|byte| *byte = 0);
        }
    }
    capture
}

/// A run that keeps a tape and wants `frame.protocols` takes none of the short ways.
#[test]
fn the_short_ways_give_what_the_full_path_does() {
    let adding = |mut wanted: Wanted, names: &[&str]| {
        names.iter().for_each(|name| wanted.add(&REGISTRY, REGISTRY.field(name).unwrap()));
        wanted
    };
    let (list, sparing) = (Wanted::NOTHING.with_summary(), Interest { spares: Some(Severity::Note), ..EVERYTHING });
    let fields = ["frame.number", "ip.addr", "tcp.port", "tcp.stream", "tcp.payload", "tcp.flags.push"];
    let runs: [(_, &[_], _); _] = [
        (list.clone(), &[], Interest::default()),
        (list.clone().with_severity(), &[], sparing),
        (list.clone(), &fields, sparing),
        (list.with_severity(), &["tcp", "_ws.expert.message"], EVERYTHING),
    ];
    for (path, seed) in corpus::pcaps().iter().flat_map(|path| (0..16).map(move |seed| (path, seed))) {
        let (whole, (wanted, names, interest)) = (Capture::load(path), &runs[seed % runs.len()]);
        let wanted = &adding(wanted.clone(), names);
        let capture = match seed / runs.len() {
            0 => whole,
            1 => offloaded(whole),
            _ => disturbed(whole, &mut Random(seed as u64)),
        };
        let all = |frame: Frame, seen: &Dissection| {
            let mut values = values(frame, seen);
            values.retain(|(name, _)| names.contains(name));
            values.sort();
            let layers: Vec<_> = seen.layers.iter().map(|layer| (layer.protocol.def.name, layer.nesting)).collect();
            let worst = seen.worst.filter(|_| seed % 2 == 1);
            (values, layers, seen.summary().into_owned(), seen.protocol, seen.source, worst, seen.flows.clone())
        };
        let quick = analyze(&capture, (wanted, *interest), None, all);
        let full =
            analyze(&capture, (&adding(wanted.clone(), &["frame.protocols"]), *interest), Some(&mut Vec::new()), all);
        let first = quick.iter().zip(&full).position(|(quick, full)| quick != full);
        assert_eq!(first.map(|index| (&quick[index], &full[index])), None, "{path} with seed {seed}");
    }
}

#[test]
fn a_filter_on_a_flag_chooses_the_same_whatever_else_is_wanted() {
    let filters = [
        "tcp.flags.fin == 1",
        "!(tcp.flags.syn == 1)",
        "tcp.flags.push == 1 || tcp.flags.reset == 1",
        "tcp.flags.syn == 1 || tcp.flags.syn == 0",
        "tcp.flags.fin == 1 || tcp.flags.fin",
        "tcp.flags.syn == 1 ^^ count(tcp.flags.syn) == 1",
        "tcp.flags.fin != 1",
    ];
    for filter in filters {
        let beside_header = fields(corpus::TOUR, filter, "frame.number tcp.seq");
        let numbers: Vec<_> = beside_header.iter().filter_map(|line| line.split(' ').next()).collect();
        assert!(!numbers.is_empty() && fields(corpus::TOUR, filter, "frame.number") == numbers, "{filter}");
    }
    let flags = fields(corpus::TOUR, "tcp && !(tcp.flags.reset == 1)", "tcp.flags.reset");
    assert!(flags.iter().all(|flag| flag.starts_with('0')));
}

#[test]
fn a_window_scale_that_the_snap_length_cut_off_is_unknown_and_not_unused() {
    let mut capture = Capture::load("captures/recorded/ftp-passive.pcap");
    let factors = |capture: &Capture| {
        let scratch = Scratch::new();
        fields(&scratch.write("in.pcap", capture.to_pcap()), "frame.number == 6", "tcp.window_size_scalefactor")
    };
    assert_eq!(factors(&capture), ["1024"]);
    capture.packets.iter_mut().for_each(|packet| packet.bytes.truncate(60));
    assert_eq!(factors(&capture), ["-1"]);
}

#[test]
fn segments_never_acknowledged_count_among_the_buffers_and_stay_in_flight() {
    let scratch = Scratch::new();
    for recipe in [hostile::one_way, hostile::unacknowledged] {
        let file = scratch.write("unheard.pcap", hostile::build(recipe, 2000).to_pcap());
        let run = |limit, args: &[&str]| dissect(&[&["-r", &file, "-c", "1000", "--limit", limit], args].concat());
        for limit in ["buffers=1M", "buffers=4K"] {
            let in_flight = run(limit, &["-Y", "tcp.len > 0", "-T", "fields", "-e", "tcp.analysis.bytes_in_flight"]);
            assert!(in_flight.lines().count() > 990);
            assert!(in_flight.lines().zip(1..).all(|(bytes, count)| bytes.parse() == Ok(8 * count)), "{in_flight}");
        }
        // The first run predicts headers, and the second does not.
        let hits = |limit| {
            ["_ws.limit", "_ws.limit && tcp.seq >= 0"]
                .map(|filter| run(limit, &["-Y", filter, "-T", "fields", "-e", "frame.number"]))
        };
        assert_eq!(hits("buffers=1M"), ["", ""]);
        let [quick, full] = hits("buffers=4K");
        assert!(!quick.is_empty() && quick == full, "{quick} and {full}");
    }
}

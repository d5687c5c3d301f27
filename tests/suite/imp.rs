use crate::support::ftp::run_length_encode;
use crate::support::imp::{self, Element};
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{Extracted, Random, Scratch, dissect, fields};

const EXAMPLES: &str = "captures/built/imp-rfc753-examples.pcap";

#[test]
fn the_examples_have_the_values_that_the_rfc_gives() {
    assert_eq!(
        fields(
            EXAMPLES,
            "imp.tn",
            "imp.tn imp.ihn imp.type imp.operation imp.mailbox.user imp.stamp imp.trail imp.answer"
        ),
        [
            "37 10.0.0.244 1 DELIVER DCrocker 10.0.0.244  ",
            "37 10.0.0.244 1 DELIVER DCrocker 10.0.0.244,10.0.0.86  ",
            "1993 10.0.0.199 2 ACKNOWLEDGE *MPM* 10.0.0.199 10.0.0.244,10.0.0.86,10.0.0.199 1",
            "1993 10.0.0.199 2 ACKNOWLEDGE *MPM* 10.0.0.199,10.0.0.86 10.0.0.244,10.0.0.86,10.0.0.199 1",
        ]
    );
    let got = Extracted::from(EXAMPLES, &[]);
    let mail = String::from_utf8(got.bytes(&got.objects[0])).unwrap();
    for part in ["Date: Thu, 29 Mar 1979 11:46:00 -0800\r\n", "Subject: Meeting Thursday\r\n", imp::BODY] {
        assert!(mail.contains(part), "{mail}");
    }
}

#[test]
fn a_line_break_in_a_header_value_adds_no_header() {
    let mut capture = Capture::new(ETHERNET);
    imp::ship(&mut capture, imp::ORIGIN, imp::RELAY, imp::deliver(&[imp::ORIGIN], "Hi\r\nBcc: a@b\n\nBcc: c@d"));
    let got = Extracted::of(&capture, &[]);
    assert!(!String::from_utf8(got.bytes(&got.objects[0])).unwrap().contains("\nBcc"));
}

#[test]
fn a_loop_and_a_missing_answer_are_findings() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    imp::ship(&mut capture, imp::ORIGIN, imp::RELAY, imp::deliver(&[imp::ORIGIN, imp::RELAY, imp::ORIGIN], "Hi"));
    let report = dissect(&["report", &scratch.write("loop.pcap", capture.to_pcap())]);
    assert!(report.contains("same host twice") && report.contains("never answered"), "{report}");
}

fn any_element(random: &mut Random, depth: usize) -> Element {
    let word = |random: &mut Random| {
        (0..1 + random.below(9)).map(|_| char::from(b'a' + random.below(3) as u8)).collect::<String>()
    };
    let length = 1 + random.below(70);
    match random.below(if depth == 0 { 9 } else { 12 }) {
        0 => Element::Nop,
        1 => Element::Pad(vec![0; length]),
        2 => Element::Boolean(random.below(2) == 0),
        3 => Element::Index(random.below(1 << 16) as u16),
        4 => Element::Integer(random.below(1 << 32) as i32),
        5 => Element::Bits(random.bytes(length)),
        6 => Element::Text(word(random)),
        7 => Element::Encrypted(random.bytes(length)),
        8 => Element::Properties((0..length % 4).map(|_| (word(random), word(random).into_bytes())).collect()),
        _ => Element::List((0..length % 6).map(|_| any_element(random, depth - 1)).collect()),
    }
}

const VALUES: &str = "imp.element imp.item_count imp.boolean imp.index imp.integer imp.bitstr imp.text imp.encrypt imp.property.name imp.property.value";

/// Adds what `VALUES` should show, in order. Codes and item counts in that order fix the tree's shape.
fn flatten(element: &Element, columns: &mut [Vec<String>; 10]) {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    columns[0].push(element.encode()[0].to_string());
    match element {
        Element::Nop | Element::Pad(_) => {}
        Element::List(items) => {
            columns[1].push(items.len().to_string());
            items.iter().for_each(|item| flatten(item, columns));
        }
        Element::Boolean(truth) => columns[2].push(u8::from(*truth).to_string()),
        Element::Index(index) => columns[3].push(index.to_string()),
        Element::Integer(integer) => columns[4].push(integer.to_string()),
        Element::Bits(bytes) => columns[5].push(hex(bytes)),
        Element::Text(text) => columns[6].push(text.clone()),
        Element::Encrypted(bytes) => columns[7].push(hex(bytes)),
        Element::Properties(pairs) => {
            columns[8].extend(pairs.iter().map(|(name, _)| name.clone()));
            columns[9].extend(pairs.iter().map(|(_, value)| String::from_utf8(value.clone()).unwrap()));
        }
    }
}

#[test]
fn any_tree_encoded_compressed_and_cut_decodes_to_itself() {
    let (mut capture, mut expected, scratch) = (Capture::new(ETHERNET), Vec::new(), Scratch::new());
    for seed in 0..1500 {
        let mut random = Random(seed);
        // A message's first three parts have names; what follows them shows as plain elements.
        let parts = vec![Element::Boolean(true); 3].into_iter().chain((0..3).map(|_| any_element(&mut random, 4)));
        let bag = Element::List(vec![Element::List(parts.collect())]);
        let unit = match seed % 3 {
            0 => bag.encode(),
            1 => [vec![0], bag.encode()].concat(),
            _ => [vec![1], run_length_encode(&bag.encode(), &mut random)].concat(),
        };
        let mut connection = Connection::open(&mut capture, end(CLIENT, 10_000 + seed as u16), end(SERVER, 45));
        let longest = 1 + random.below(80);
        random.cut(&unit, longest).iter().for_each(|(_, piece)| connection.send(&mut capture, Side::Client, piece));
        connection.close(&mut capture);
        let mut columns = Default::default();
        flatten(&bag, &mut columns);
        expected.push(format!("{seed} {}", columns.map(|column: Vec<String>| column.join(",")).join(" ")));
    }
    let got = fields(&scratch.write("trees.pcap", capture.to_pcap()), "imp", &format!("tcp.stream {VALUES}"));
    got.iter().zip(&expected).for_each(|(got, expected)| assert_eq!(got, expected));
    assert_eq!(got.len(), expected.len());
}

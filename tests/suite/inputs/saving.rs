//! What `-w` keeps, leaves out and refuses.

use super::{download, report};
use crate::support::wire::{self, Capture};
use crate::support::{Scratch, dissect, run};

const KEYS: &[u8] = b"CLIENT_RANDOM secret\n";

struct Order(bool);

impl Order {
    fn number(&self, value: u64, width: usize) -> Vec<u8> {
        let mut bytes = value.to_le_bytes()[..width].to_vec();
        if self.0 {
            bytes.reverse();
        }
        bytes
    }

    fn words(&self, words: &[u64]) -> Vec<u8> {
        words.iter().flat_map(|word| self.number(*word, 4)).collect()
    }

    fn option(&self, code: u64, value: &[u8]) -> Vec<u8> {
        let mut option = [self.number(code, 2), self.number(value.len() as u64, 2), value.to_vec()].concat();
        option.resize(option.len().next_multiple_of(4), 0);
        option
    }

    fn block(&self, kind: u64, parts: &[Vec<u8>]) -> Vec<u8> {
        let mut body = parts.concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = self.words(&[body.len() as u64 + 12]);
        [self.words(&[kind]), length.clone(), body, length].concat()
    }

    /// The blocks that must come out as they went in.
    fn kept(&self) -> [Vec<u8>; 5] {
        let end = || vec![0; 4];
        let version = [self.number(1, 2), vec![0; 2], vec![0xff; 8]].concat();
        let link = [self.number(1, 2), vec![0; 2], self.words(&[0])].concat();
        let frame = [wire::ethernet(0x0806, b"\0\x01\x08\0\x06\x04\0\x01"), vec![0; 22]].concat();
        [
            self.block(0x0a0d_0d0a, &[self.words(&[0x1a2b_3c4d]), version, self.option(1, b"about the file"), end()]),
            self.block(
                1,
                &[link, self.option(2, b"eth0"), self.option(9, &[6]), self.option(1, b"about the port"), end()],
            ),
            self.block(4, &[self.option(1, b"\xc0\x00\x02\x14example\0"), end(), end()]),
            self.block(
                6,
                &[
                    self.words(&[0, 1, 2, 44, 44]),
                    frame,
                    self.option(1, b"about it"),
                    self.option(5, &self.number(77, 8)),
                    end(),
                ],
            ),
            self.block(5, &[self.words(&[0, 1, 3]), self.option(5, &self.number(318, 8)), end()]),
        ]
    }

    fn secrets(&self) -> Vec<u8> {
        self.block(10, &[self.words(&[0x544c_534b, KEYS.len() as u64]), KEYS.to_vec()])
    }

    fn file(&self) -> Vec<u8> {
        let [section, interface, names, packet, statistics] = self.kept();
        let private = self.block(0x4000_0bad, &[self.words(&[32_473]), b"not to be copied".to_vec()]);
        [section, interface, self.secrets(), names, packet, private, statistics].concat()
    }
}

#[test]
fn comments_names_and_statistics_are_kept_and_secrets_are_not() {
    let scratch = Scratch::new();
    let out = scratch.path("out.pcapng");
    for order in [Order(false), Order(true)] {
        let input = scratch.write("in", order.file());
        let finished = run(&["-r", &input, "-w", &out]);
        assert_eq!(std::fs::read(&out).unwrap(), Order(false).kept().concat());
        assert!(finished.err.contains("--keep-secrets"), "{}", finished.err);
        dissect(&["-r", &input, "-w", &out, "--keep-secrets"]);
        assert!(memchr::memmem::find(&std::fs::read(&out).unwrap(), &Order(false).secrets()).is_some());
    }
}

#[test]
fn the_drops_that_a_file_records_are_reported() {
    assert!(report(Order(false).file()).contains("318 packets, by its own count"));
}

#[test]
fn a_refusal_leaves_no_partial_file() {
    let scratch = Scratch::new();
    let mixed = scratch.write("mixed", wire::pcapng_of(&[download(), Capture { link: 147, ..download() }]));
    let old = scratch.write("old.pcap", "as it was");
    for out in [&old, &scratch.path("new.pcap")] {
        assert_eq!(run(&["-r", &mixed, "-w", out]).status, 2);
    }
    assert_eq!(std::fs::read(old).unwrap(), b"as it was");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

//! Files over TFTP.

use super::script::{add_datagrams, objects, partial, report, values, whole};
use crate::support::wire::{Capture, ETHERNET};

pub fn transfer(capture: &mut Capture, request: &str, answers: &[&str]) {
    add_datagrams(capture, [40_069, 69], &[request]);
    add_datagrams(capture, [40_069, 41_000 + capture.packets.len() as u16], answers);
}

fn of(request: &str, answers: &[&str]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    transfer(&mut capture, request, answers);
    capture
}

const READ: &str = "> 0001 'a' 00 'octet' 00";
const READ_IN_EIGHTS: &str = "> 0001 'a' 00 'octet' 00 'blksize' 00 '8' 00";
const EIGHTS: &str = "< 0006 'blksize' 00 '8' 00";

#[test]
fn blocks_are_placed_by_their_numbers() {
    let capture = of(
        READ_IN_EIGHTS,
        &[EIGHTS, "< 0003 0002 02*8", "< 0003 0001 01*8", "< 0003 0001 01*8", "< 0003 0003", "> 0004 0003"],
    );
    assert_eq!(objects(&capture, "file"), [whole("a", "01*8 02*8")]);
}

#[test]
fn a_server_may_ignore_the_options() {
    let capture = of("> 0001 'a' 00 'octet' 00 'blksize' 00 '1024' 00", &["< 0003 0001 01*512", "< 0003 0002 02"]);
    assert_eq!(objects(&capture, "file"), [whole("a", "01*512 02")]);
}

#[test]
fn a_block_size_that_was_lowered_unseen_does_not_end_the_file() {
    let capture =
        of("> 0001 'a' 00 'octet' 00 'blksize' 00 '1400' 00", &["> 0004 0000", "< 0003 0001 01*1000", "> 0004 0001"]);
    assert_eq!(objects(&capture, "file"), [partial("a")]);
}

#[test]
fn a_missing_block_or_end_or_a_wrong_size_leaves_it_incomplete() {
    for answers in [
        &[EIGHTS, "< 0003 0001 01*8", "< 0003 0003 03"][..],
        &[EIGHTS, "< 0003 0001 01*8"],
        &["< 0006 'tsize' 00 '9' 00", "< 0003 0001 01*8"],
    ] {
        assert_eq!(objects(&of(READ_IN_EIGHTS, answers), "file"), [partial("a")], "{answers:?}");
    }
}

#[test]
fn an_upload_that_the_server_could_not_store_is_incomplete_and_a_warning() {
    let capture = of("> 0002 'a' 00 'octet' 00", &["< 0004 0000", "> 0003 0001 01", "< 0005 0003 'full' 00"]);
    assert_eq!(objects(&capture, "file"), [partial("a")]);
    assert!(report(&capture).contains("tftp.error"));
}

#[test]
fn a_second_answer_may_be_to_a_request_that_was_missed() {
    let mut capture = of(READ, &["< 0003 0001 01", "> 0004 0001"]);
    add_datagrams(&mut capture, [40_069, 42_000], &["< 0003 0001 02"]);
    assert_eq!(objects(&capture, "file"), [whole("a", "01"), partial("a")]);
}

#[test]
fn block_numbers_roll_over() {
    let blocks: Vec<_> = (1..=65_537_u32)
        .map(|block| format!("< 0003 {:04x} 07*{}", block as u16, if block > 65_536 { 1 } else { 8 }))
        .collect();
    let answers: Vec<_> = [EIGHTS].into_iter().chain(blocks.iter().map(String::as_str)).collect();
    assert!(objects(&of(READ_IN_EIGHTS, &answers), "file") == [whole("a", "07*524289")]);
}

#[test]
fn a_port_that_is_used_again_for_dns_is_dns() {
    let mut capture = of(READ, &["< 0003 0001 01"]);
    add_datagrams(&mut capture, [40_069, 53], &["> 1234 0100 0001 0000 0000 0000 1('a') 00 0001 0001"]);
    assert_eq!(values(&capture, "dns.qry.name"), "a");
}

//! Files over SMB2.

use super::script::{Got, bytes, connection, objects, partial, report, whole};

const HANDLE: &str = "07*16";
const SAME_HANDLE: &str = "ff*16";

fn little(value: usize, size: usize) -> String {
    value.to_le_bytes()[..size].iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Clone)]
pub struct Exchange {
    command: u8,
    request: String,
    response: String,
    status: &'static str,
}

fn exchange(command: u8, request: String, response: String) -> Exchange {
    Exchange { command, request, response, status: "00000000" }
}

impl Exchange {
    fn failing(self, status: &'static str) -> Self {
        Self { status, response: "0900 0000 00000000 00".to_owned(), ..self }
    }

    fn message(&self, id: usize, is_response: bool, is_followed: bool) -> String {
        let body = if is_response { &self.response } else { &self.request };
        let length = 64 + bytes(body).len();
        let next = if is_followed { length.next_multiple_of(8) } else { 0 };
        let status = if is_response { self.status } else { "00000000" };
        let numbers = format!(
            "{:02x}00 0100 0{}000000 {} {}",
            self.command,
            u8::from(is_response),
            little(next, 4),
            little(id, 8)
        );
        format!(
            "fe 'SMB' 4000 0100 {status} {numbers} 00*4 01000000 0900000000000000 00*16 {body} 00*{}",
            next.saturating_sub(length)
        )
    }
}

pub fn connect(kind: u8) -> Exchange {
    exchange(3, r#"0900 0000 4800 2l("\\nas\docs")"#.to_owned(), format!("1000 {kind:02x} 00 00*8 ff011f00"))
}

pub fn open(name: &str, size: Option<usize>) -> Exchange {
    let request = format!(
        r#"3900 0000 02000000 00*16 89001200 00*4 07000000 03000000 40000000 7800 {} 00*8 "{name}""#,
        little(2 * name.len(), 2)
    );
    let action = if size.is_some() { 1 } else { 2 };
    exchange(
        5,
        request,
        format!("5900 0000 0{action}000000 00*40 {} 20000000 00*4 {HANDLE} 00*8", little(size.unwrap_or(0), 8)),
    )
}

pub fn read(offset: usize, data: &str) -> Exchange {
    let request = format!("3100 5000 00100000 {} {HANDLE} 00*17", little(offset, 8));
    exchange(8, request, format!("1100 5000 {} 00*8 '{data}'", little(data.len(), 4)))
}

pub fn write(offset: usize, data: &str) -> Exchange {
    let length = little(data.len(), 4);
    exchange(
        9,
        format!("3100 7000 {length} {} {HANDLE} 00*16 '{data}'", little(offset, 8)),
        format!("1100 0000 {length} 00*8"),
    )
}

pub fn close() -> Exchange {
    exchange(6, format!("1800 0000 00*4 {HANDLE}"), "3c00 00*58".to_owned())
}

/// Each is a request's line and then its response's.
pub fn lines(exchanges: &[Exchange]) -> Vec<String> {
    let line = |id: usize, mark| format!("{mark} 4({})", exchanges[id].message(id + 1, mark == '<', false));
    (0..exchanges.len()).flat_map(|id| [line(id, '>'), line(id, '<')]).collect()
}

fn files(exchanges: &[Exchange]) -> Vec<Got> {
    objects(&connection(445, &lines(exchanges)), "file")
}

#[test]
fn reads_in_any_order_make_a_file_with_its_path() {
    assert_eq!(
        files(&[connect(1), open(r"a\b", Some(4)), read(2, "cd"), read(0, "ab"), close()]),
        [whole(r"a\b", "'abcd'")]
    );
}

#[test]
fn a_file_that_was_read_in_part_or_grew_is_incomplete() {
    assert_eq!(files(&[open("a", Some(4)), read(0, "ab"), close()]), [partial("a")]);
    assert_eq!(files(&[open("a", Some(1)), read(0, "ab"), close()]), [partial("a")]);
}

#[test]
fn an_upload_needs_every_write_taken_and_a_close() {
    let upload = [connect(1), open("a", None), write(0, "ab"), write(2, "cd"), close()];
    assert_eq!(files(&upload), [whole("a", "'abcd'")]);
    assert_eq!(files(&upload[..4]), [partial("a")]);
    assert_eq!(files(&[&upload[..3], &[write(2, "cd").failing("7f0000c0"), close()]].concat()), [partial("a")]);
    let mut last_write_missed = lines(&upload);
    last_write_missed[6].insert(0, '!');
    assert_eq!(objects(&connection(445, &last_write_missed), "file"), [partial("a")]);
}

#[test]
fn a_write_into_an_old_file_is_not_all_of_it() {
    assert_eq!(files(&[connect(1), open("a", Some(4)), write(0, "ab"), close()]), [partial("a")]);
}

#[test]
fn a_pipe_is_no_file() {
    assert_eq!(files(&[connect(2), open("srvsvc", Some(0)), write(0, "ab"), close()]), []);
}

#[test]
fn a_compound_uses_the_handle_that_it_opens() {
    for (size, transfer) in [(Some(2), read(0, "ab")), (None, write(0, "ab"))] {
        let parts = [open("a", size), transfer, close()]
            .map(|part| Exchange { request: part.request.replace(HANDLE, SAME_HANDLE), ..part });
        let line = |mark: char| {
            format!("{mark} 4({})", [0, 1, 2].map(|id| parts[id].message(id + 1, mark == '<', id < 2)).join(" "))
        };
        assert_eq!(objects(&connection(445, &[line('>'), line('<')]), "file"), [whole("a", "'ab'")]);
    }
}

#[test]
fn a_denial_counts_unless_the_file_is_then_opened() {
    let denied = open("a", None).failing("220000c0");
    let warns = |exchanges: &[Exchange]| report(&connection(445, &lines(exchanges))).contains("smb2.denied");
    assert!(warns(std::slice::from_ref(&denied)));
    assert!(!warns(&[denied, open("a", Some(0))]));
}

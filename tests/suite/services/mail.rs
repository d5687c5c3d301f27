//! Mail and attachments over SMTP, POP and IMAP.

use super::script::{Got, connection, objects, partial, report, values, whole};

const ENVELOPE: [&str; 5] =
    ["< '220 mx ESMTP|'", "> 'EHLO pc|'", "< '250 mx|'", "> 'MAIL FROM:<a@x>|RCPT TO:<b@y>|'", "< '250 ok|250 ok|'"];

fn sent(lines: &[&str]) -> crate::support::wire::Capture {
    connection(25, &[&ENVELOPE, lines].concat())
}

fn attachments(parts: &[&str]) -> Vec<Got> {
    let head = "> 'Subject: s|Content-Type: multipart/mixed; boundary=B||'";
    objects(&sent(&[&["> 'DATA|'", "< '354 go|'", head], parts, &["> '.|'", "< '250 ok|'"]].concat()), "file")
}

#[test]
fn stuffed_dots_are_removed_wherever_the_segments_end() {
    let capture = sent(&["> 'DATA|'", "< '354 go|'", "> 'Subject: s||.'", "> '.dot|..|.' 0d", "> 0a 'QUIT|'"]);
    assert_eq!(objects(&capture, "mail"), [whole("s", "'Subject: s||.dot|.|'")]);
    assert_eq!(values(&capture, "smtp.req.command"), "EHLO,MAIL,RCPT,DATA,QUIT");
}

#[test]
fn a_refused_data_command_is_followed_by_commands() {
    let capture = sent(&["> 'DATA|'", "< '554 no|'", "> 'QUIT|'"]);
    assert_eq!(objects(&capture, "mail"), []);
    assert!(report(&capture).contains("smtp.refused"));
}

#[test]
fn chunks_are_joined_and_one_that_was_missed_shows() {
    let chunks = ["> 'BDAT 14|Subject: s||'", "> 'BDAT 3|.|'", "> 'BDAT 1 LAST|x'"];
    assert_eq!(objects(&sent(&chunks), "mail"), [whole("s", "'Subject: s||.|x'")]);
    let missed = sent(&[chunks[0], "!> 'BDAT 3|.|'", chunks[2]]);
    assert_eq!(objects(&missed, "mail"), [partial(""), partial("s")]);
}

#[test]
fn each_transfer_encoding_is_undone() {
    let got = attachments(&[
        "> '--B|Content-Type: image/png; name=a|Content-Transfer-Encoding: BASE64||AQI'",
        "> 'DBA==|--B|Content-Disposition: attachment; filename*=utf-8' 2727 'b%C3%A9|Content-Transfer-Encoding: quoted-printable||'",
        "> 'x=3D=|y |z|--B|Content-Disposition: attachment; filename=c||--Bb|1||--B--|'",
    ]);
    assert_eq!(got, [whole("a", "01020304"), whole("bé", "'x=y|z'"), whole("c", "'--Bb|1|'")]);
}

#[test]
fn a_gap_spoils_only_the_attachment_that_it_is_in() {
    let part = |name: &str| format!("> '--B|Content-Type: image/png; name={name}||1|'");
    let got = attachments(&[&part("a"), &part("b"), "!> '2|'", "> '3|'", &part("c"), "> '--B--|'"]);
    assert_eq!(got, [whole("a", "'1'"), partial("b"), whole("c", "'1'")]);
}

#[test]
fn an_attachment_that_is_damaged_or_never_ends_is_incomplete() {
    let got = attachments(&[
        "> '--B|Content-Type: image/png; name=a|Content-Transfer-Encoding: base64||AQ?D|--B|Content-Type: image/png; name=b||1|'",
    ]);
    assert_eq!(got, [partial("a"), partial("b")]);
}

#[test]
fn a_login_that_later_succeeds_is_no_warning() {
    let refused = ["> 'AUTH PLAIN AGEAYg==|'", "< '535 no|'"];
    assert!(report(&sent(&refused)).contains("smtp.login_refused"));
    assert!(
        !report(&sent(&[&refused[..], &["> 'AUTH PLAIN AGEAYw==|'", "< '235 ok|'"]].concat()))
            .contains("smtp.login_refused")
    );
}

#[test]
fn pop_tells_a_mail_from_its_first_lines() {
    let capture = connection(
        110,
        &["< '+OK|'", "> 'LIST|RETR 1|TOP 2 0|'", "< '+OK|1 9|.|+OK|Subject: a||..x|.|+OK|Subject: b||.|'"],
    );
    assert_eq!(objects(&capture, "mail"), [whole("a", "'Subject: a||.x|'"), partial("b")]);
}

#[test]
fn a_missed_pop_command_does_not_make_its_answer_the_next_one_s() {
    let capture =
        connection(110, &["< '+OK|'", "!> 'TOP 1 0|'", "> 'RETR 1|'", "< '+OK|Subject: a||.|+OK|Subject: a||x|.|'"]);
    assert_eq!(objects(&capture, "mail"), [partial("a")]);
}

#[test]
fn imap_gives_whole_fetches_and_appends() {
    let capture = connection(
        143,
        &[
            "< '* OK|'",
            "> 'a FETCH 1:3 BODY[]|'",
            "< '* 1 FETCH (BODY[] {15}|Subject: a||x)|* 2 FETCH (BODY[]<0> {14}|Subject: b||)|* 3 FETCH (BODY[1] {1}|x)|a OK done|'",
            "> 'b APPEND none {14}|'",
            "< 'b NO such folder|'",
            "> 'c APPEND Sent {14}|'",
            "< '+ go|'",
            "> 'Subject: c|||'",
        ],
    );
    assert_eq!(objects(&capture, "mail"), [whole("a", "'Subject: a||x'"), partial("b"), whole("c", "'Subject: c||'")]);
}

#[test]
fn an_accepted_data_command_proves_where_a_mail_starts() {
    let mail = "> 'Subject: s||.|'";
    let after_gap = |lines: &[&str]| objects(&connection(25, &[&["!> 'MAIL FROM:<a@x>|'"], lines].concat()), "mail");
    assert_eq!(after_gap(&["> 'DATA|'", "< '354 go|'", mail]), [whole("s", "'Subject: s||'")]);
    assert_eq!(after_gap(&["> 'DATA|'", mail]), [partial("")]);
}

//! `-z dns,tree`.

use anyhow::Result;
use dissect_core::{Value, name_of};

use super::seen::Seen;
use super::tree::{ROOT, Tree, counted};
use super::{Setting, Statistic};

const READS: &str = "dns dns.flags dns.flags.response dns.flags.rcode dns.flags.opcode dns.qry.type dns.qry.class \
    dns.qry.name.len dns.count.labels dns.count.queries dns.count.answers dns.count.auth_rr dns.count.add_rr dns.time \
    dns.retransmission dns.retransmit_response_in";
const TOTAL: &str = "Total Packets";
const QUERIES: &str = "Query Stats";
const RESPONSES: &str = "Response Stats";
const SERVICE: &str = "Service Stats";
const TIME: &str = "request-response time (msec)";
const UNSOLICITED: &str = "no. of unsolicited responses";
const REPEATED: &str = "no. of retransmissions";
const LEVELS: [&str; 4] = ["1st Level", "2nd Level", "3rd Level", "4th Level or more"];
const SECTIONS: [(&str, &str); 4] = [
    ("no. of questions", "dns.count.queries"),
    ("no. of answers", "dns.count.answers"),
    ("no. of authorities", "dns.count.auth_rr"),
    ("no. of additionals", "dns.count.add_rr"),
];

/// What the RFCs that define the common types say they are for.
const MEANINGS: dissect_core::Names = &[
    (1, "Host Address"),
    (2, "authoritative Name Server"),
    (5, "Canonical NAME for an alias"),
    (6, "Start Of a zone of Authority"),
    (12, "domain name PoinTeR"),
    (15, "Mail eXchange"),
    (16, "Text strings"),
    (28, "IPv6 Address"),
    (33, "Server Selection"),
];

pub fn start(_: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    let mut paths: Vec<_> =
        ["Query/Response", "Query Type", "Class", "rcode", "opcodes"].map(|name| format!("{TOTAL}>{name}")).into();
    paths.extend(["Payload size".to_owned(), format!("{QUERIES}>Qname Len")]);
    paths.extend(LEVELS.map(|level| format!("{QUERIES}>Label Stats>{level}")));
    paths.extend(SECTIONS.map(|(name, _)| format!("{RESPONSES}>{name}")));
    paths.extend([UNSOLICITED, REPEATED, TIME].map(|name| format!("{SERVICE}>{name}")));
    let paths: Vec<_> = paths.iter().map(String::as_str).collect();
    Ok(counted("DNS", READS, &paths, |tree, seen| {
        seen.layers("dns").for_each(|message| count(tree.at(seen.time()), message))
    }))
}

/// The name of the value of a field, or of 0 where a query leaves it out.
fn value_name(message: Seen, field: &str) -> Option<String> {
    let record = message.records(field).next()?;
    let Value::Unsigned(value) = record.value else { return None };
    let meaning = name_of(MEANINGS, value).filter(|_| field == "dns.qry.type");
    Some(match (name_of(record.def.names, value), meaning) {
        (Some(name), Some(meaning)) if !name.contains('(') => format!("{name} ({meaning})"),
        (Some(name), _) => name.to_owned(),
        (None, _) => format!("Unknown ({value})"),
    })
}

fn count(tree: &mut Tree, message: Seen) {
    let Some(is_response) = message.number("dns.flags.response").map(|flag| flag == 1) else { return };
    let total = tree.tick(ROOT, TOTAL);
    for (heading, row) in [
        ("Query/Response", Some(if is_response { "Response" } else { "Query" }.to_owned())),
        ("Query Type", value_name(message, "dns.qry.type")),
        ("Class", value_name(message, "dns.qry.class")),
        ("rcode", value_name(message, "dns.flags.rcode").or(Some("No error".to_owned()))),
        ("opcodes", value_name(message, "dns.flags.opcode")),
    ] {
        let heading = tree.tick(total, heading);
        tree.tick(heading, row.as_deref().unwrap_or("Unused"));
    }
    tree.measure(ROOT, "Payload size", message.records("dns").next().map_or(0, |layer| layer.span.len).into());
    let number = |field| message.number(field).unwrap_or(0);
    if !is_response {
        let queries = tree.child(ROOT, QUERIES);
        tree.measure(queries, "Qname Len", number("dns.qry.name.len") as f64);
        let labels = tree.child(queries, "Label Stats");
        tree.tick(labels, LEVELS[(number("dns.count.labels") as usize).clamp(1, LEVELS.len()) - 1]);
        return;
    }
    let responses = tree.child(ROOT, RESPONSES);
    // tshark counts each response twice in these rows, and scripts that read them allow for that.
    for (name, field) in [SECTIONS; 2].concat() {
        tree.measure(responses, name, number(field) as f64);
    }
    let service = tree.child(ROOT, SERVICE);
    let is_repeated =
        ["dns.retransmission", "dns.retransmit_response_in"].iter().any(|name| message.records(name).next().is_some());
    match message.records("dns.time").next().map(|record| record.value) {
        _ if is_repeated => _ = tree.tick(service, REPEATED),
        Some(Value::Duration(time)) => {
            let row = tree.measure(service, TIME, f64::from((time.as_seconds() * 1e3) as f32));
            tree.node(row).decimals = 6;
        }
        _ => _ = tree.tick(service, UNSOLICITED),
    }
}

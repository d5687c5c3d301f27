//! Writing display filters for what is on the screen.

use dissect_core::text::Joined;
use dissect_core::{Address, FlowId, text};

use super::action::Join;

pub fn of_flow(flow: FlowId) -> String {
    text!(flow.transport.name(), ".stream == ", flow.index)
}

pub fn of_flows(flows: &[FlowId]) -> Option<String> {
    (!flows.is_empty()).then(|| text!(Joined(flows.iter().copied().map(of_flow), " || ")))
}

/// None for the end of a link that has no addresses.
pub fn of_host(address: Address) -> Option<String> {
    let protocol = match address {
        Address::V4(_) => "ip",
        Address::V6(_) => "ipv6",
        Address::Mac(_) => "eth",
        _ => return None,
    };
    Some(text!(protocol, ".addr == ", address))
}

pub fn joined(current: Option<&str>, join: Join, condition: &str) -> String {
    let negated = || format!("!({condition})");
    let (operator, added) = match join {
        Join::Alone => return condition.to_owned(),
        Join::Not => return negated(),
        Join::And => ("&&", operand(condition)),
        Join::Or => ("||", operand(condition)),
        Join::AndNot => ("&&", negated()),
        Join::OrNot => ("||", negated()),
    };
    match current {
        Some(current) => format!("{} {operator} {added}", operand(current)),
        None => added,
    }
}

/// In brackets if it has an operator that binds more loosely than "and".
fn operand(filter: &str) -> String {
    let has_word = |word: &str| filter.split(|c: char| !c.is_alphanumeric()).any(|own| own.eq_ignore_ascii_case(word));
    let is_loose = filter.contains("||") || filter.contains("^^") || has_word("or") || has_word("xor");
    if is_loose { format!("({filter})") } else { filter.to_owned() }
}

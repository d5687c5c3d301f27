//! Transfers that were refused, and data addresses that could not be reached.

use std::net::IpAddr;

use dissect_core::diagnosis;

use crate::diagnosis::Setbacks;
use crate::files::ftp::transfer::{Answer, Order};
use crate::prelude::*;
use crate::transport::tcp::unopened;

fields! {
    REFUSED: Warning = "ftp.transfer_refused", "An FTP transfer was refused",
        cause("The file or folder is not there, the user may not use it, or the server has no room.");
    PRIVATE_ADDRESS: Warning = "ftp.private_address", "An FTP data address is private, and can't be reached",
        cause("Whoever named it is behind NAT: set the server's public passive address, or let the client use EPSV."),
        explains(SYMPTOMS);
    PASSIVE_UNREACHABLE: Warning = "ftp.passive_unreachable", "The FTP server's passive port can't be reached",
        cause("A firewall or NAT before the server does not let its passive ports through."), explains(SYMPTOMS);
    ACTIVE_UNREACHABLE: Warning = "ftp.active_unreachable", "The FTP server can't reach the client's data port",
        cause("A firewall or NAT before the client stops connections to it: use passive mode."), explains(SYMPTOMS);
    UNCAPTURED: Note = "ftp.data_uncaptured", "The capture lacks an FTP data connection", of_capture(),
        cause("Data goes over other ports than commands, so capture by host, not by port 21."),
        explains(&["ftp.transfer_incomplete"]);
}

const SYMPTOMS: &[&str] = &["tcp.unanswered", "tcp.refused", "icmp.unreachable", "ftp.transfer_incomplete"];

/// An address for a data connection, which the sender of the current frame has named.
struct Offer {
    frame: u64,
    is_passive: bool,
    named: Endpoint,
    /// The addresses of its sender and of the other end, as the control connection has them.
    own: Address,
    peer: Address,
    /// The command or reply that said that it failed.
    failure: Option<String>,
}

#[derive(Default)]
pub struct Watch {
    offer: Option<Offer>,
    /// By name. A client may try a name as a file, and then as a folder.
    refusals: Setbacks<Vec<u8>, String>,
}

impl Watch {
    pub fn offer(&mut self, pass: &mut Pass, (address, port): (Option<Address>, u16), is_passive: bool) {
        if !pass.is_diagnosing() {
            return;
        }
        self.judge_offer(pass);
        let (own, peer) = pass.ends();
        let named = Endpoint { address: address.unwrap_or(own.address), port };
        self.offer =
            Some(Offer { frame: pass.frame(), is_passive, named, own: own.address, peer: peer.address, failure: None });
    }

    /// The server has refused the last PORT.
    pub fn refuse_port(&mut self, code: u16, text: &[u8]) {
        if let Some(offer) = self.offer.as_mut().filter(|offer| offer.is_private()) {
            offer.failure = Some(text!("the server answered ", code, " ", Clipped(text, 100)));
        }
    }

    pub fn enter_folder(&mut self, name: &Vec<u8>) {
        self.refusals.excuse(name);
    }

    pub fn transfer_ends(&mut self, pass: &mut Pass, order: &Order, has_data: bool) {
        if !pass.is_diagnosing() {
            return;
        }
        let said =
            |code: &u16, text: &String| text!(order.server, " answered ", code, " ", text, " to ", order.command());
        match (&order.answer, &mut self.offer) {
            (Answer::Given { code: ..400, .. }, _) => {
                self.refusals.excuse(&order.name);
                if !has_data {
                    diagnosis!(pass, UNCAPTURED, order.frame, order.session, "that of ", order.command());
                }
            }
            (Answer::Given { code: code @ 425, text }, Some(offer)) if !has_data => {
                offer.failure = Some(said(code, text))
            }
            // That is how many servers say that a folder is empty.
            (Answer::Given { code: 450 | 550, .. }, _) if order.verb.is_listing() => {}
            (Answer::Given { code, text }, _) if !has_data => {
                self.refusals.add(pass, order.name.clone(), || said(code, text))
            }
            _ => {}
        }
    }

    pub fn close(&mut self, pass: &mut Pass) {
        self.judge_offer(pass);
        for setback in self.refusals.drain() {
            diagnosis!(pass, REFUSED, setback.first.frame, pass.flow_id(), setback.what, setback.repeats());
        }
    }

    fn judge_offer(&mut self, pass: &mut Pass) {
        let Some(offer) = self.offer.take() else { return };
        // A client may ignore the address named, and use the one that it knows.
        let tried = [offer.named, Endpoint { address: offer.own, ..offer.named }].into_iter().find_map(|end| {
            Some((end, unopened(pass, offer.peer, end).filter(|attempt| attempt.frame > offer.frame)?))
        });
        let (evidence, flow) = match (&tried, &offer.failure) {
            (Some((end, attempt)), _) => {
                let outcome = if attempt.is_refused { " was refused" } else { " got no answer" };
                (text!("the connection to ", end, " in frame ", attempt.frame, outcome), attempt.flow)
            }
            (None, Some(failure)) => (failure.clone(), pass.flow_id()),
            (None, None) => return,
        };
        let field = match offer.is_passive {
            _ if offer.is_private() && tried.is_none_or(|(end, _)| end == offer.named) => &PRIVATE_ADDRESS,
            true => &PASSIVE_UNREACHABLE,
            false => &ACTIVE_UNREACHABLE,
        };
        let who = if offer.is_passive { "the server " } else { "the client " };
        diagnosis!(pass, *field, offer.frame, flow, who, offer.own, " named ", offer.named, ", and ", evidence);
    }
}

impl Offer {
    /// It names an address that the other end, being outside, has no way to.
    fn is_private(&self) -> bool {
        let is_private = |address: Address| match address.ip() {
            Some(IpAddr::V4(ip)) => ip.is_private() || ip.is_loopback() || ip.is_link_local(),
            _ => false,
        };
        is_private(self.named.address) && (self.named.address != self.own || !is_private(self.peer))
    }
}

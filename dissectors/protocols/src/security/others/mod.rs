//! Secure channels and authentication other than TLS.

pub mod gssapi;
mod isakmp;
mod kerberos;
pub mod ntlmssp;
mod openvpn;
pub mod refusals;
mod ssh;
pub mod upgrade;
mod wireguard;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &ssh::SSH,
    &wireguard::WIREGUARD,
    &openvpn::OPENVPN,
    &isakmp::ISAKMP,
    &kerberos::KERBEROS,
    &ntlmssp::NTLMSSP,
    &gssapi::GSS_API,
    &gssapi::SPNEGO,
];

//! The Remote Desktop Protocol (MS-RDPBCGR): its negotiation, and the settings that are clear without TLS.

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::message::{split_line, without_line_end};
use crate::toolkit::tlv::{Each, Layout, Next, ReadFields, Skip, Times};
use crate::toolkit::windows::Utf16;

fields! {
    COOKIE: Str = "rdp.rt_cookie", "Routing Token or Cookie";
    NEGOTIATION: u8 = "rdp.neg_type", "Type", hex(), names(&[(1, "Negotiate Request"), (2, "Negotiate Response"), (3, "Negotiate Failure")]);
    NEGOTIATION_LENGTH: Le<u16> = "rdp.neg_length", "Length";
    SELECTED: Le<u32> = "rdp.negReq.selectedProtocol", "Selected protocol", hex(), names(&[(0, "Standard"), (1, "TLS"), (2, "CredSSP"), (8, "CredSSP with early result")]);
    FAILURE: Le<u32> = "rdp.negFailure.failureCode", "Failure", hex(), names(&[(1, "TLS required"), (2, "TLS not allowed"), (5, "CredSSP required")]);
    BLOCK: Le<u16> = "rdp.header.type", "Block", hex(), names(&[
        (0xc001, "Client core"), (0xc002, "Client security"), (0xc003, "Client network"), (0xc004, "Client cluster"), (0x0c01, "Server core"),
        (0x0c02, "Server security"), (0x0c03, "Server network"),
    ]);
    BLOCK_LENGTH: Le<u16> = "rdp.header.length", "Length";
    MAJOR: Le<u16> = "rdp.version.major", "Major version";
    MINOR: Le<u16> = "rdp.version.minor", "Minor version";
    WIDTH: Le<u16> = "rdp.desktop.width", "Desktop width";
    HEIGHT: Le<u16> = "rdp.desktop.height", "Desktop height";
    DEPTH: Le<u16> = "rdp.colorDepth", "Colour depth", hex();
    SAS: Le<u16> = "rdp.SASSequence", "Secure attention sequence";
    LAYOUT: Le<u32> = "rdp.keyboardLayout", "Keyboard layout";
    BUILD: Le<u32> = "rdp.client.build", "Client build";
    NAME: Str = "rdp.client.name", "Client name";
    KEYBOARD: Le<u32> = "rdp.keyboard.type", "Keyboard type";
    KEYBOARD_SUBTYPE: Le<u32> = "rdp.keyboard.subtype", "Keyboard subtype";
    FUNCTION_KEYS: Le<u32> = "rdp.keyboard.functionkey", "Function keys";
    INPUT_METHOD: Bytes = "rdp.imeFileName", "Input method";
    LATER_DEPTH: Le<u16> = "rdp.postBeta2ColorDepth", "Colour depth", hex();
    PRODUCT: Le<u16> = "rdp.client.productId", "Product";
    SERIAL: Le<u32> = "rdp.serialNumber", "Serial number";
    HIGH_DEPTH: Le<u16> = "rdp.highColorDepth", "High colour depth", hex();
    DEPTHS: Le<u16> = "rdp.supportedColorDepths", "Supported depths", hex();
    CAPABILITIES: Le<u16> = "rdp.earlyCapabilityFlags", "Early capabilities";
    PRODUCT_ID: Str = "rdp.client.digProductId", "Product ID";
    CONNECTION: u8 = "rdp.connectionType", "Connection type";
    PAD: u8 = "rdp.pad1octet", "Padding", hex();
    SERVER_SELECTED: Le<u32> = "rdp.serverSelectedProtocol", "Selected protocol";
    CLUSTER: Le<u32> = "rdp.clusterFlags", "Cluster flags", hex();
    REDIRECTED: Le<u32> = "rdp.redirectedSessionId", "Redirected session", hex();
    METHODS: Bytes = "rdp.encryptionMethods", "Encryption methods";
    MORE_METHODS: Bytes = "rdp.extEncryptionMethods", "More encryption methods";
    CHANNEL_COUNT: Le<u16> = "rdp.channelCount", "Channels";
    CHANNEL: Str = "rdp.name", "Channel";
    CHANNEL_ID: Le<u16> = "rdp.MCSChannelId", "Channel ID";
    REQUESTED: Le<u32> = "rdp.client.requestedProtocols", "Requested protocols", hex();
    METHOD: Le<u32> = "rdp.encryptionMethod", "Encryption method", hex();
    LEVEL: Le<u32> = "rdp.encryptionLevel", "Encryption level", hex();
    RANDOM_LENGTH: Le<u32> = "rdp.serverRandomLen", "Random length";
    CERTIFICATE_LENGTH: Le<u32> = "rdp.serverCertLen", "Certificate length";
    RANDOM: Bytes = "rdp.serverRandom", "Server random";
    CERTIFICATE: Bytes = "rdp.serverCertificate", "Server certificate";
}

flags! {
    REQUEST_FLAGS: u8 = "rdp.negReq.flags", "Flags", "rdp.negReq.flags." {
        1 "restricted_admin_mode_req" "Restricted administration", 8 "correlation_info_present" "Correlation follows",
    }
    OFFERED: Le<u32> = "rdp.negReq.requestedProtocols", "Requested protocols", "rdp.negReq.requestedProtocols." {
        1 "ssl" "TLS", 2 "hybrid" "CredSSP", 4 "rdstls" "RDSTLS", 8 "hybrid_ex" "CredSSP with early result",
    }
    RESPONSE_FLAGS: u8 = "rdp.negRsp.flags", "Flags", "rdp.negRsp.flags." {
        1 "extended_client_data_supported" "Extended client data", 2 "dynvc_gfx_protocol_supported" "Graphics pipeline",
        8 "restricted_admin_mode_supported" "Restricted administration", 0x10 "restricted_authentication_mode_supported" "Redirected authentication",
    }
    OPTIONS: Le<u32> = "rdp.options", "Options", "rdp.options." {
        0x8000_0000 "initialized" "Initialised", 0x4000_0000 "encrypt.rdp" "Encrypt", 0x2000_0000 "encrypt.sc" "Encrypt to the client",
        0x1000_0000 "encrypt.cs" "Encrypt to the server", 0x800_0000 "priority.high" "High priority", 0x400_0000 "priority.med" "Medium priority",
        0x200_0000 "priority.low" "Low priority", 0x80_0000 "compress.rdp" "Compress if RDP does", 0x40_0000 "compress" "Compress",
        0x20_0000 "showprotocol" "Show protocol", 0x10_0000 "remotecontrolpersistent" "Persistent",
    }
}

pub static RDP: Protocol =
    Protocol::new("rdp", "RDP", "Remote Desktop Protocol", &[FIELDS, FLAG_FIELDS]).packets(negotiation);

fn negotiation(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    if r.rest().starts_with(b"C") {
        let line = r.take(split_line(r.rest()).0.len())?;
        let cookie = without_line_end(line.rest());
        px.text_in(&COOKIE, line.of(cookie), line.span());
        summary!(px, Clipped(cookie, 80));
    }
    if r.len() < 8 {
        return Ok(());
    }
    let kind = px.read(r, &NEGOTIATION)?;
    summary!(px, NEGOTIATION.name_of(kind));
    match kind {
        1 => px.fields(r, (&REQUEST_FLAGS, &NEGOTIATION_LENGTH, &OFFERED)),
        2 => px.fields(r, (&RESPONSE_FLAGS, &NEGOTIATION_LENGTH, &SELECTED)),
        _ => px.fields(r, (Skip(1), &NEGOTIATION_LENGTH, &FAILURE)),
    }
}

/// A layout that older peers leave out.
fn optional(layout: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| px.fields(r, (!r.is_empty()).then_some(layout))
}

pub fn settings(px: &mut Packet, mut r: Reader) -> Result {
    summary!(px, if r.rest().get(1) == Some(&0xc0) { "ClientData" } else { "ServerData" });
    while r.len() >= 4 {
        let kind = px.read(&mut r, &BLOCK)?;
        px.beneath(|px| {
            let length = usize::from(px.read(&mut r, &BLOCK_LENGTH)?);
            block(px, &mut r.take(length.saturating_sub(4))?, kind)
        })?;
    }
    Ok(())
}

fn block(px: &mut Packet, r: &mut Reader, kind: u16) -> Result {
    match kind {
        0xc001 => {
            px.fields(r, (&MAJOR, &MINOR, &WIDTH, &HEIGHT, &DEPTH, &SAS, &LAYOUT, &BUILD, Next(32, Utf16(&NAME))))?;
            px.fields(r, (&KEYBOARD, &KEYBOARD_SUBTYPE, &FUNCTION_KEYS, Next(64, &INPUT_METHOD)))?;
            px.fields(
                r,
                (
                    optional(&LATER_DEPTH),
                    optional(&PRODUCT),
                    optional(&SERIAL),
                    optional(&HIGH_DEPTH),
                    optional(&DEPTHS),
                ),
            )?;
            px.fields(
                r,
                (
                    optional(&CAPABILITIES),
                    optional(Next(64, Utf16(&PRODUCT_ID))),
                    optional((&CONNECTION, &PAD)),
                    optional(&SERVER_SELECTED),
                ),
            )
        }
        0xc002 => px.fields(r, (Next(4, &METHODS), &MORE_METHODS)),
        0xc003 => px.fields(r, (&CHANNEL_COUNT, Skip(2), Each((Next(8, &CHANNEL), &OPTIONS)))),
        0xc004 => px.fields(r, (&CLUSTER, &REDIRECTED)),
        0x0c01 => px.fields(r, (&MAJOR, &MINOR, optional(&REQUESTED))),
        0x0c02 => {
            px.fields(r, (&METHOD, &LEVEL))?;
            px.fields(r, optional((&RANDOM_LENGTH, &CERTIFICATE_LENGTH, optional((Next(32, &RANDOM), &CERTIFICATE)))))
        }
        0x0c03 => px.fields(r, (&CHANNEL_ID, Times(&CHANNEL_COUNT, &CHANNEL_ID))),
        _ => Ok(()),
    }
}

//! NTLM's fields.

use crate::prelude::*;
use crate::toolkit::flags::flags;

static ITEM_TYPES: Names = &[
    (0, "End of list"),
    (1, "NetBIOS computer name"),
    (2, "NetBIOS domain name"),
    (3, "DNS computer name"),
    (4, "DNS domain name"),
    (5, "DNS tree name"),
    (6, "Flags"),
    (7, "Timestamp"),
    (8, "Restrictions"),
    (9, "Target name"),
    (10, "Channel bindings"),
];

fields! {
    pub IDENTIFIER: Str = "ntlmssp.identifier", "Identifier";
    pub TYPE: Le<u32> = "ntlmssp.messagetype", "Message Type", hex(), names(&[(1, "NTLMSSP_NEGOTIATE"), (2, "NTLMSSP_CHALLENGE"), (3, "NTLMSSP_AUTH")]);
    pub CALLING_DOMAIN: Str = "ntlmssp.negotiate.domain", "Calling domain";
    pub CALLING_HOST: Str = "ntlmssp.negotiate.callingworkstation", "Calling workstation";
    pub STRING_LENGTH: Le<u16> = "ntlmssp.string.length", "Length";
    pub STRING_ROOM: Le<u16> = "ntlmssp.string.maxlen", "Greatest length";
    pub STRING_OFFSET: Le<u32> = "ntlmssp.string.offset", "Offset";
    pub BLOB_LENGTH: Le<u16> = "ntlmssp.blob.length", "Length";
    pub BLOB_ROOM: Le<u16> = "ntlmssp.blob.maxlen", "Greatest length";
    pub BLOB_OFFSET: Le<u32> = "ntlmssp.blob.offset", "Offset";
    pub VERSION: Group = "ntlmssp.version", "Version";
    pub MAJOR: u8 = "ntlmssp.version.major", "Major Version";
    pub MINOR: u8 = "ntlmssp.version.minor", "Minor Version";
    pub BUILD: Le<u16> = "ntlmssp.version.build_number", "Build Number";
    pub REVISION: u8 = "ntlmssp.version.ntlm_current_revision", "NTLM Revision";
    pub TARGET: Str = "ntlmssp.challenge.target_name", "Target Name";
    pub SERVER_CHALLENGE: Bytes = "ntlmssp.ntlmserverchallenge", "Server Challenge";
    pub CLIENT_CHALLENGE: Bytes = "ntlmssp.ntlmclientchallenge", "Client Challenge";
    pub RESERVED: Bytes = "ntlmssp.reserved", "Reserved";
    pub INFO: Group = "ntlmssp.challenge.target_info", "Target Info";
    pub INFO_LENGTH: Le<u16> = "ntlmssp.challenge.target_info.length", "Length";
    pub INFO_ROOM: Le<u16> = "ntlmssp.challenge.target_info.maxlen", "Greatest length";
    pub INFO_OFFSET: Le<u32> = "ntlmssp.challenge.target_info.offset", "Offset";
    pub INFO_ITEM: Le<u16> = "ntlmssp.challenge.target_info.item.type", "Item Type", hex(), names(ITEM_TYPES);
    pub INFO_ITEM_LENGTH: Le<u16> = "ntlmssp.challenge.target_info.item.length", "Item Length";
    pub INFO_COMPUTER: Str = "ntlmssp.challenge.target_info.nb_computer_name", "NetBIOS Computer Name";
    pub INFO_DOMAIN: Str = "ntlmssp.challenge.target_info.nb_domain_name", "NetBIOS Domain Name";
    pub INFO_DNS_COMPUTER: Str = "ntlmssp.challenge.target_info.dns_computer_name", "DNS Computer Name";
    pub INFO_DNS_DOMAIN: Str = "ntlmssp.challenge.target_info.dns_domain_name", "DNS Domain Name";
    pub INFO_DNS_TREE: Str = "ntlmssp.challenge.target_info.dns_tree_name", "DNS Tree Name";
    pub INFO_TIME: Timestamp = "ntlmssp.challenge.target_info.timestamp", "Timestamp";
    pub LM_RESPONSE: Bytes = "ntlmssp.auth.lmresponse", "LAN Manager Response";
    pub NT_RESPONSE: Bytes = "ntlmssp.auth.ntresponse", "NTLM Response";
    pub DOMAIN: Str = "ntlmssp.auth.domain", "Domain name";
    pub USER: Str = "ntlmssp.auth.username", "User name";
    pub HOST: Str = "ntlmssp.auth.hostname", "Host name";
    pub SESSION_KEY: Bytes = "ntlmssp.auth.sesskey", "Session Key";
    pub MIC: Bytes = "ntlmssp.authenticate.mic", "MIC";
    pub V2: Bytes = "ntlmssp.ntlmv2_response", "NTLMv2 Response";
    pub V2_PROOF: Bytes = "ntlmssp.ntlmv2_response.ntproofstr", "NTProofStr";
    pub V2_VERSION: u8 = "ntlmssp.ntlmv2_response.rversion", "Response Version";
    pub V2_HIGHEST: u8 = "ntlmssp.ntlmv2_response.hirversion", "Highest Response Version";
    pub V2_ZEROS: Bytes = "ntlmssp.ntlmv2_response.z", "Zeros";
    pub V2_TIME: Timestamp = "ntlmssp.ntlmv2_response.time", "Time";
    pub V2_CHALLENGE: Bytes = "ntlmssp.ntlmv2_response.chal", "Client Challenge";
    pub V2_ITEM: Le<u16> = "ntlmssp.ntlmv2_response.item.type", "Item Type", hex(), names(ITEM_TYPES);
    pub V2_ITEM_LENGTH: Le<u16> = "ntlmssp.ntlmv2_response.item.length", "Item Length";
    pub V2_COMPUTER: Str = "ntlmssp.ntlmv2_response.nb_computer_name", "NetBIOS Computer Name";
    pub V2_DOMAIN: Str = "ntlmssp.ntlmv2_response.nb_domain_name", "NetBIOS Domain Name";
    pub V2_DNS_COMPUTER: Str = "ntlmssp.ntlmv2_response.dns_computer_name", "DNS Computer Name";
    pub V2_DNS_DOMAIN: Str = "ntlmssp.ntlmv2_response.dns_domain_name", "DNS Domain Name";
    pub V2_DNS_TREE: Str = "ntlmssp.ntlmv2_response.dns_tree_name", "DNS Tree Name";
    pub V2_TIMESTAMP: Timestamp = "ntlmssp.ntlmv2_response.timestamp", "Timestamp";
    pub V2_FLAGS: Le<u32> = "ntlmssp.ntlmv2_response.flags", "Flags", hex();
    pub V2_RESTRICTIONS: Bytes = "ntlmssp.ntlmv2_response.restrictions", "Restrictions";
    pub V2_TARGET: Str = "ntlmssp.ntlmv2_response.target_name", "Target Name";
    pub V2_BINDINGS: Bytes = "ntlmssp.ntlmv2_response.channel_bindings", "Channel Bindings";
    pub V2_PADDING: Bytes = "ntlmssp.ntlmv2_response.pad", "Padding";
    pub VERIFIER: Group = "ntlmssp.verf", "Verifier";
    pub VERIFIER_VERSION: Le<u32> = "ntlmssp.verf.vers", "Version";
    pub VERIFIER_BODY: Bytes = "ntlmssp.verf.body", "Body";
}

flags! {
    pub FLAGS: Le<u32> = "ntlmssp.negotiateflags", "Negotiate Flags", "ntlmssp." {
        0x8000_0000 "negotiate56" "56-bit keys", 0x4000_0000 "negotiatekeyexch" "Key exchange", 0x2000_0000 "negotiate128" "128-bit keys",
        0x1000_0000 "negotiatent10000000" "Reserved", 0x0800_0000 "negotiatent08000000" "Reserved", 0x0400_0000 "negotiatent04000000" "Reserved",
        0x0200_0000 "negotiateversion" "Version", 0x0100_0000 "negotiatent01000000" "Reserved", 0x80_0000 "negotiatetargetinfo" "Target info",
        0x40_0000 "requestnonntsession" "Non-NT session key", 0x20_0000 "negotiatent00200000" "Reserved", 0x10_0000 "negotiateidentify" "Identify",
        0x8_0000 "negotiatentlm2" "Extended session security", 0x4_0000 "targettypeshare" "Target is a share",
        0x2_0000 "targettypeserver" "Target is a server", 0x1_0000 "targettypedomain" "Target is a domain", 0x8000 "negotiatealwayssign" "Always sign",
        0x4000 "negotiate00004000" "Reserved", 0x2000 "negotiateoemworkstationsupplied" "Workstation supplied",
        0x1000 "negotiateoemdomainsupplied" "Domain supplied", 0x800 "negotiateanonymous" "Anonymous", 0x400 "negotiatentonly" "NT only",
        0x200 "negotiatentlm" "NTLM", 0x100 "negotiate00000100" "Reserved", 0x80 "negotiatelmkey" "LAN Manager key", 0x40 "negotiatedatagram" "Datagram",
        0x20 "negotiateseal" "Seal", 0x10 "negotiatesign" "Sign", 0x8 "negotiate00000008" "Reserved", 0x4 "requesttarget" "Request target",
        0x2 "negotiateoem" "OEM text", 0x1 "negotiateunicode" "Unicode text",
    }
}

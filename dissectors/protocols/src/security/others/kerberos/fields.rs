//! Kerberos's fields.

use dissect_core::FieldDef;

use crate::prelude::*;

static ENCRYPTIONS: Names = &[
    (1, "des-cbc-crc"),
    (3, "des-cbc-md5"),
    (16, "des3-cbc-sha1"),
    (17, "aes128-cts-hmac-sha1-96"),
    (18, "aes256-cts-hmac-sha1-96"),
    (19, "aes128-cts-hmac-sha256-128"),
    (20, "aes256-cts-hmac-sha384-192"),
    (23, "rc4-hmac"),
    (24, "rc4-hmac-exp"),
];

fields! {
    pub MARK_RESERVED: bool = "kerberos.rm.reserved", "Reserved", mask(0x8000_0000);
    pub MARK_LENGTH: u32 = "kerberos.rm.length", "Record Length", mask(0x7fff_ffff);
    pub AS_REQ: Group = "kerberos.as_req_element", "as-req";
    pub AS_REP: Group = "kerberos.as_rep_element", "as-rep";
    pub TGS_REQ: Group = "kerberos.tgs_req_element", "tgs-req";
    pub TGS_REP: Group = "kerberos.tgs_rep_element", "tgs-rep";
    pub AP_REQ: Group = "kerberos.ap_req_element", "ap-req";
    pub AP_REP: Group = "kerberos.ap_rep_element", "ap-rep";
    pub KRB_PRIV: Group = "kerberos.krb_priv_element", "krb-priv";
    pub KRB_ERROR: Group = "kerberos.krb_error_element", "krb-error";
    pub VERSION: u32 = "kerberos.pvno", "pvno";
    pub TYPE: i32 = "kerberos.msg_type", "msg-type", names(&[
        (10, "AS-REQ"), (11, "AS-REP"), (12, "TGS-REQ"), (13, "TGS-REP"), (14, "AP-REQ"), (15, "AP-REP"), (21, "KRB-PRIV"), (30, "KRB-ERROR"),
    ]);
    pub PADATA: u32 = "kerberos.padata", "padata";
    pub PA_DATA: Group = "kerberos.PA_DATA_element", "PA-DATA";
    pub PA_TYPE: i32 = "kerberos.padata_type", "padata-type", names(&[
        (1, "TGS request"), (2, "Encrypted timestamp"), (3, "Salt"), (11, "ETYPE-INFO"), (16, "PKINIT request"), (17, "PKINIT reply"),
        (19, "ETYPE-INFO2"), (128, "PAC request"), (129, "For user"), (133, "FAST cookie"), (136, "FAST"), (167, "PAC options"),
    ]);
    pub PA_VALUE: Bytes = "kerberos.padata_value", "padata-value";
    pub INCLUDE_PAC: bool = "kerberos.include_pac", "include-pac";
    pub INFO: Group = "kerberos.ETYPE_INFO_ENTRY_element", "ETYPE-INFO-ENTRY";
    pub INFO_SALT: Bytes = "kerberos.info_salt", "salt";
    pub INFO2: Group = "kerberos.ETYPE_INFO2_ENTRY_element", "ETYPE-INFO2-ENTRY";
    pub INFO2_SALT: Str = "kerberos.info2_salt", "salt";
    pub KEY_PARAMETERS: Bytes = "kerberos.s2kparams", "s2kparams";
    pub ARMORED: Group = "kerberos.armored_data_element", "armored-data";
    pub REQUEST_CHECKSUM: Group = "kerberos.req_checksum_element", "req-checksum";
    pub CHECKSUM_TYPE: i32 = "kerberos.cksumtype", "cksumtype";
    pub CHECKSUM: Bytes = "kerberos.checksum", "checksum";
    pub FAST_REQUEST: Group = "kerberos.enc_fast_req_element", "enc-fast-req";
    pub FAST_REPLY: Group = "kerberos.enc_fast_rep_element", "enc-fast-rep";
    pub BODY: Group = "kerberos.req_body_element", "req-body";
    pub KDC_OPTIONS: Bytes = "kerberos.kdc_options", "kdc-options";
    pub AP_OPTIONS: Bytes = "kerberos.ap_options", "ap-options";
    pub CLIENT: Group = "kerberos.cname_element", "cname";
    pub CLIENT_PARTS: u32 = "kerberos.cname_string", "cname-string";
    pub CLIENT_PART: Str = "kerberos.CNameString", "CNameString";
    pub SERVER: Group = "kerberos.sname_element", "sname";
    pub SERVER_PARTS: u32 = "kerberos.sname_string", "sname-string";
    pub SERVER_PART: Str = "kerberos.SNameString", "SNameString";
    pub NAME_TYPE: i32 = "kerberos.name_type", "name-type", names(&[(0, "Unknown"), (1, "Principal"), (2, "Service instance"), (3, "Service on a host"), (10, "Enterprise")]);
    pub REALM: Str = "kerberos.realm", "realm";
    pub CLIENT_REALM: Str = "kerberos.crealm", "crealm";
    pub FROM: Timestamp = "kerberos.from", "from";
    pub TILL: Timestamp = "kerberos.till", "till";
    pub RENEW_TILL: Timestamp = "kerberos.rtime", "rtime";
    pub NONCE: u32 = "kerberos.nonce", "nonce";
    pub OFFERED: u32 = "kerberos.kdc-req-body.etype", "etype";
    pub OFFER: i32 = "kerberos.ENCTYPE", "ENCTYPE", names(ENCRYPTIONS);
    pub ADDRESSES: u32 = "kerberos.addresses", "addresses";
    pub ADDRESS: Group = "kerberos.HostAddress_element", "HostAddress";
    pub ADDRESS_TYPE: i32 = "kerberos.addr_type", "addr-type", names(&[(2, "IPv4"), (20, "NetBIOS"), (24, "IPv6")]);
    pub IPV4: Ipv4Addr = "kerberos.addr_ip", "IP Address";
    pub IPV6: Ipv6Addr = "kerberos.addr_ipv6", "IPv6 Address";
    pub NETBIOS: Str = "kerberos.addr_nb", "NetBIOS Name";
    pub AUTHORIZATION: Group = "kerberos.enc_authorization_data_element", "enc-authorization-data";
    pub MORE_TICKETS: u32 = "kerberos.additional_tickets", "additional-tickets";
    pub TICKET: Group = "kerberos.ticket_element", "ticket";
    pub TICKET_VERSION: u32 = "kerberos.tkt_vno", "tkt-vno";
    pub ENCRYPTED: Group = "kerberos.enc_part_element", "enc-part";
    pub AUTHENTICATOR: Group = "kerberos.authenticator_element", "authenticator";
    pub ENCRYPTION: i32 = "kerberos.etype", "etype", names(ENCRYPTIONS);
    pub KEY_VERSION: u32 = "kerberos.kvno", "kvno";
    pub CIPHER: Bytes = "kerberos.cipher", "cipher";
    pub CLIENT_TIME: Timestamp = "kerberos.ctime", "ctime";
    pub CLIENT_MICROS: u32 = "kerberos.cusec", "cusec";
    pub SERVER_TIME: Timestamp = "kerberos.stime", "stime";
    pub SERVER_MICROS: u32 = "kerberos.susec", "susec";
    pub ERROR: i32 = "kerberos.error_code", "error-code", names(&[
        (6, "Unknown client"), (7, "Unknown server"), (12, "Refused by policy"), (13, "Bad option"), (14, "No encryption type in common"),
        (18, "Client revoked"), (23, "Password expired"), (24, "Pre-authentication failed"), (25, "Pre-authentication required"),
        (31, "Integrity check failed"), (32, "Ticket expired"), (37, "Clock skew too great"), (41, "Message modified"),
        (52, "Response too big for UDP"), (60, "Generic error"), (68, "Wrong realm"),
    ]);
    pub ERROR_TEXT: Str = "kerberos.e_text", "e-text";
    pub ERROR_DATA: Bytes = "kerberos.e_data", "e-data";
}

/// Declares the bits of each BIT STRING, from its first, and `BIT_FIELDS`.
macro_rules! bit_strings {
    ($($id:ident = $prefix:literal [$($name:literal)*];)*) => {
        $(pub static $id: &[Field<bool>] = &[$(Field::<bool>::new(concat!($prefix, $name), $name)),*];)*
        pub static BIT_FIELDS: &[&FieldDef] = &[$($(&const { Field::<bool>::new(concat!($prefix, $name), $name).def },)*)*];
    };
}

bit_strings! {
    AP_BITS = "kerberos.APOptions." ["reserved" "use.session.key" "mutual.required"];
    KDC_BITS = "kerberos.KDCOptions." [
        "reserved" "forwardable" "forwarded" "proxiable" "proxy" "allow.postdate" "postdated" "unused7" "renewable" "unused9" "unused10"
        "opt.hardware.auth" "unused12" "unused13" "constrained.delegation" "canonicalize" "request.anonymous" "unused17" "unused18"
        "unused19" "unused20" "unused21" "unused22" "unused23" "unused24" "unused25" "disable.transited.check" "renewable.ok"
        "enc.tkt.in.skey" "unused29" "renew" "validate"
    ];
}

//! SSH's fields.

use crate::prelude::*;

fields! {
    pub DIRECTION: bool = "ssh.direction", "From the server";
    pub BANNER: Str = "ssh.protocol", "Protocol";
    pub LENGTH: u32 = "ssh.packet_length", "Packet Length";
    pub PADDING_LENGTH: u8 = "ssh.padding_length", "Padding Length";
    pub CODE: u8 = "ssh.message_code", "Message Code", names(&[
        (1, "Disconnect"), (2, "Ignore"), (3, "Unimplemented"), (4, "Debug"), (20, "Key Exchange Init"), (21, "New Keys"),
    ]);
    pub PADDING: Bytes = "ssh.padding_string", "Padding";
    pub SEQUENCE: u32 = "ssh.seq_num", "Sequence number";
    pub SEALED_LENGTH: Bytes = "ssh.packet_length_encrypted", "Packet Length (encrypted)";
    pub SEALED: Bytes = "ssh.encrypted_packet", "Encrypted Packet";
    pub REASON: u32 = "ssh.disconnect_reason", "Reason", hex();
    pub DESCRIPTION_LENGTH: u32 = "ssh.disconnect_description_length", "Description length";
    pub DESCRIPTION: Str = "ssh.disconnect_description", "Description";
    pub COOKIE: Bytes = "ssh.cookie", "Cookie";
    pub KEX_LENGTH: u32 = "ssh.kex_algorithms_length", "Length";
    pub KEX: Str = "ssh.kex_algorithms", "Key exchanges";
    pub HOST_KEYS_LENGTH: u32 = "ssh.server_host_key_algorithms_length", "Length";
    pub HOST_KEYS: Str = "ssh.server_host_key_algorithms", "Host key types";
    pub CIPHERS_UP_LENGTH: u32 = "ssh.encryption_algorithms_client_to_server_length", "Length";
    pub CIPHERS_UP: Str = "ssh.encryption_algorithms_client_to_server", "Ciphers, client to server";
    pub CIPHERS_DOWN_LENGTH: u32 = "ssh.encryption_algorithms_server_to_client_length", "Length";
    pub CIPHERS_DOWN: Str = "ssh.encryption_algorithms_server_to_client", "Ciphers, server to client";
    pub MACS_UP_LENGTH: u32 = "ssh.mac_algorithms_client_to_server_length", "Length";
    pub MACS_UP: Str = "ssh.mac_algorithms_client_to_server", "MACs, client to server";
    pub MACS_DOWN_LENGTH: u32 = "ssh.mac_algorithms_server_to_client_length", "Length";
    pub MACS_DOWN: Str = "ssh.mac_algorithms_server_to_client", "MACs, server to client";
    pub COMPRESSION_UP_LENGTH: u32 = "ssh.compression_algorithms_client_to_server_length", "Length";
    pub COMPRESSION_UP: Str = "ssh.compression_algorithms_client_to_server", "Compression, client to server";
    pub COMPRESSION_DOWN_LENGTH: u32 = "ssh.compression_algorithms_server_to_client_length", "Length";
    pub COMPRESSION_DOWN: Str = "ssh.compression_algorithms_server_to_client", "Compression, server to client";
    pub LANGUAGES_UP_LENGTH: u32 = "ssh.languages_client_to_server_length", "Length";
    pub LANGUAGES_UP: Str = "ssh.languages_client_to_server", "Languages, client to server";
    pub LANGUAGES_DOWN_LENGTH: u32 = "ssh.languages_server_to_client_length", "Length";
    pub LANGUAGES_DOWN: Str = "ssh.languages_server_to_client", "Languages, server to client";
    pub GUESS_FOLLOWS: u8 = "ssh.first_kex_packet_follows", "First KEX Packet Follows";
    pub RESERVED: Bytes = "ssh.kex.reserved", "Reserved";
    pub CLIENT_OFFER: Str = "ssh.kex.hassh_algorithms", "HASSH algorithms";
    pub CLIENT_HASH: Str = "ssh.kex.hassh", "HASSH";
    pub SERVER_OFFER: Str = "ssh.kex.hasshserver_algorithms", "HASSH server algorithms";
    pub SERVER_HASH: Str = "ssh.kex.hasshserver", "HASSH server";
    pub NUMBER_LENGTH: u32 = "ssh.mpint_length", "Number length";
    pub LEAST: u32 = "ssh.dh_gex.min", "Least bits";
    pub PREFERRED: u32 = "ssh.dh_gex.nbits", "Preferred bits";
    pub MOST: u32 = "ssh.dh_gex.max", "Most bits";
    pub MODULUS: Bytes = "ssh.dh_gex.p", "Modulus (p)";
    pub GENERATOR: Bytes = "ssh.dh_gex.g", "Generator (g)";
    pub CLIENT_NUMBER: Bytes = "ssh.dh.e", "Client's number (e)";
    pub SERVER_NUMBER: Bytes = "ssh.dh.f", "Server's number (f)";
    pub CLIENT_POINT_LENGTH: u32 = "ssh.ecdh.q_c_length", "Length";
    pub CLIENT_POINT: Bytes = "ssh.ecdh.q_c", "Client's ephemeral key";
    pub SERVER_POINT_LENGTH: u32 = "ssh.ecdh.q_s_length", "Length";
    pub SERVER_POINT: Bytes = "ssh.ecdh.q_s", "Server's ephemeral key";
    pub KEY_LENGTH: u32 = "ssh.host_key.length", "Host key length";
    pub KEY_TYPE_LENGTH: u32 = "ssh.host_key.type_length", "Length";
    pub KEY_TYPE: Str = "ssh.host_key.type", "Host key type";
    pub KEY: Bytes = "ssh.host_key.data", "Host key";
    pub RSA_EXPONENT: Bytes = "ssh.host_key.rsa.e", "RSA exponent";
    pub RSA_MODULUS: Bytes = "ssh.host_key.rsa.n", "RSA modulus";
    pub CURVE_LENGTH: u32 = "ssh.host_key.ecdsa.id_length", "Length";
    pub CURVE: Str = "ssh.host_key.ecdsa.id", "Curve";
    pub POINT_LENGTH: u32 = "ssh.host_key.ecdsa.q_length", "Length";
    pub POINT: Bytes = "ssh.host_key.ecdsa.q", "ECDSA key";
    pub EDWARDS_LENGTH: u32 = "ssh.host_key.eddsa.key_length", "Length";
    pub EDWARDS: Bytes = "ssh.host_key.eddsa.key", "EdDSA key";
    pub SIGNATURE_LENGTH: u32 = "ssh.host_sig.length", "Signature length";
    pub SIGNATURE_TYPE_LENGTH: u32 = "ssh.host_sig.type_length", "Length";
    pub SIGNATURE_TYPE: Str = "ssh.host_sig.type", "Signature type";
    pub RSA_SIGNATURE: Bytes = "ssh.host_sig.rsa", "RSA signature";
    pub SIGNATURE: Bytes = "ssh.host_sig.data", "Signature";
}

//! Decrypted fields, beside tshark's under the same key log.

//! TLS and QUIC with their keys, and what runs inside them.

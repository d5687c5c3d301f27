//! The protocols of switches, routers, names and management.

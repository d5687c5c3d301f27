//! Command lines written for tshark.

//! Live capture, on loopback in a network namespace of the test's own.

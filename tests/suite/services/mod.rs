//! Files, mail, secure channels, devices and services.
